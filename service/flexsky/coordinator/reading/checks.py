"""The rules that a ranked list must keep for an answer to be exact."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from flexsky.connectors.base import ListChanged, Page
from flexsky.connectors.values import decimal_at
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.engine.arrays import Bools, Floats, Ints, with_room
from flexsky.errors import SourceError
from flexsky.fetching.source import SourceOptions
from flexsky.results import Notice
from flexsky.vocabulary import Order

_NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True, slots=True)
class CheckedRows:
    """The rows of a page that count: each has a value, and is the first with its id.

    `blank_slots` are the ids of the rows without a value.
    """

    slots: Ints
    values: Floats
    long_values: Mapping[int, Decimal]
    fields: Mapping[str, Sequence[Any]]
    blank_slots: Ints


class ListCheck:
    """Takes one list's pages in order, and raises a `SourceError` at the first broken rule.

    `order` is the order that was asked for, if any. After the last page either `ended` is true,
    or `cut` says why the list may have more rows than it gave. With `accepts_changes`, a `live`
    list that changes is marked `changed`, and from then on rows that break a rule are left out.
    """

    def __init__(
        self, source: str, options: SourceOptions, order: Order | None, ids: IdIndex
    ) -> None:
        self._source, self._options, self._ids = source, options, ids
        self._stated_order = order
        self.bounds = options.range
        self.total: int | None = None
        self.version: str | None = None
        self.received = 0
        self.repeats = 0
        self.blanks = 0  # rows since the last that counted
        self.ended = False
        self.cut: str | None = None
        self.why_cut: str | None = None
        self.notices: list[Notice] = []
        self.accepts_changes = self.changed = False
        self._live = False
        self._latest_total: int | None = None
        self._cursors: set[Hashable] = set()
        self._first_rows = np.zeros(0, np.int32)  # by slot
        self.last: Decimal | None = None

    @property
    def order(self) -> Order:
        return self._stated_order or "asc"

    def accept(self, page: Page) -> CheckedRows:
        self._check_description(page)
        slots = self._ids.slots(page.ids)
        first, blank = ~self._repeated(page, slots), np.isnan(page.values)
        counting = first & ~blank
        if self.changed:
            counting &= self._continues_the_order(page.values)
        places = np.flatnonzero(counting)
        rows = CheckedRows(slots, page.values, page.long_values, page.fields, slots[:0])
        if len(places) < len(slots):
            rows = _select(rows, places, slots[first & blank])
        if len(places):
            self._check_values(page, rows, places)
            self.blanks = len(slots) - 1 - int(places[-1])
        else:
            self.blanks += len(slots)
        self.received += len(page.ids)
        self._note_end(page)
        return rows

    def shown(self) -> Bools:
        """By slot, which ids the pages have had."""
        return np.not_equal(
            with_room(self._first_rows, self._ids.size, _NEVER)[: self._ids.size], _NEVER
        )

    def note_version(self, version: str | None, place: str) -> None:
        if self.version is None:
            self.version = version
        elif version not in (None, self.version):
            self._note_change(
                f"its version changed from {short(self.version)} to {short(version)} in {place}. "
                "Ask again"
            )

    def _note_change(self, problem: str) -> None:
        if not (self._live and self.accepts_changes):
            raise ListChanged(self.fault(problem).detail, source=self._source)
        self.changed = True

    def _continues_the_order(self, values: Floats) -> Bools:
        sign = 1 if self.order == "asc" else -1
        low, high = map(float, self.bounds or (-np.inf, np.inf))
        keys = np.where((low <= values) & (values <= high), sign * values, -np.inf)
        start = -np.inf if self.last is None else sign * float(self.last)
        return np.isfinite(keys) & (keys >= np.maximum.accumulate(np.maximum(keys, start)))

    def _check_description(self, page: Page) -> None:
        place = page_after(self.received)
        if (
            page.order
            and page.order != self.order
            and (self._stated_order or self.last is not None)
        ):
            raise self.fault(f"{place} is in {page.order!r} order, not {self.order!r}")
        self._stated_order = self._stated_order or page.order
        self._live |= page.live
        self.note_version(page.version, place)
        self.notices += [notice for notice in page.notices if notice not in self.notices]
        if self.bounds is None and self.last is None:
            self.bounds = page.range
        if page.total is not None:
            # An added row shows as a repeat. A deleted one makes paging skip, and leaves only this.
            if page.total < (self._latest_total or 0) and not page.marks_rows:
                self._note_change(
                    f"its total fell from {self._latest_total:,} to {page.total:,} in {place}, so "
                    "paging may have skipped rows. Ask again, and check that total counts the "
                    "whole list"
                )
            self.total, self._latest_total = max(self.total or 0, page.total), page.total
        if page.next is not None:
            if page.next in self._cursors:
                raise self.fault(f"{place} gives a cursor that it gave before, so it never ends")
            self._cursors.add(page.next)

    def _repeated(self, page: Page, slots: Ints) -> Bools:
        rows = np.arange(self.received, self.received + len(slots), dtype=np.int32)
        self._first_rows = with_room(self._first_rows, self._ids.size, _NEVER)
        np.minimum.at(self._first_rows, slots, rows)
        repeated = self._first_rows[slots] < rows
        if repeated.any():
            if self._options.repeats == "error" and not self.changed:
                at = int(repeated.argmax())
                raise self.fault(
                    f"{self._row(page, at)} repeats the id of row "
                    f"{self._first_rows[slots[at]] + 1:,}. Paging that repeats rows usually skips "
                    'others: give the sort a unique tie-breaker, or set repeats = "skip"'
                )
            self.repeats += int(repeated.sum())
        return repeated

    def _check_values(self, page: Page, rows: CheckedRows, places: Ints) -> None:
        def value(at: int) -> Decimal:
            return decimal_at(rows.values, rows.long_values, at)

        def fault(at: int, problem: str) -> SourceError:
            row = self._row(page, int(places[at]))
            return self.fault(f"{row} has the value {plain(value(at))}, {problem}")

        ascending, last = self.order == "asc", len(places) - 1
        above, below = rows.values[:-1], rows.values[1:]
        suspects = {0, *(np.flatnonzero(below < above if ascending else below > above)[:1] + 1)}
        # Two long decimals can be out of order and still share one float.
        suspects.update(near for at in rows.long_values for near in (at, min(at + 1, last)))
        for at in sorted(map(int, suspects)):
            before = value(at - 1) if at else self.last
            if before is not None and (value(at) < before if ascending else value(at) > before):
                raise fault(at, f"which is out of {self.order!r} order after {plain(before)}")
        if self.bounds is not None:
            low, high = self.bounds
            if not (low <= value(0) <= high and low <= value(last) <= high):
                at = next(at for at in range(last + 1) if not low <= value(at) <= high)
                raise fault(at, f"outside its range of {plain(low)} to {plain(high)}")
        self.last = value(last)

    def _note_end(self, page: Page) -> None:
        most = self._options.max_rows
        if most is not None and self.received >= most:
            self.cut = f"reached its max_rows of {most:,}"
        elif page.next is None:
            if page.cut:
                self.cut = f"gives no more than {self.received:,} rows"
                self.why_cut = page.why_cut
            elif self.total is not None and self.received < self.total and not self.changed:
                self.cut = f"ended after {self.received:,} of its {self.total:,} rows"
            else:
                self.ended = True

    def _row(self, page: Page, at: int) -> str:
        return f"row {self.received + at + 1:,} (id {short(page.ids[at])})"

    def fault(self, problem: str) -> SourceError:
        return SourceError(f"Source {self._source!r}: {problem}.", source=self._source)


def page_after(rows: int) -> str:
    return f"the page after row {rows:,}" if rows else "its first page"


def select_long_values(long_values: Mapping[int, Decimal], places: Ints) -> dict[int, Decimal]:
    """Those at these places, by their new ones."""
    if not long_values:
        return {}
    return {at: long_values[was] for at, was in enumerate(places.tolist()) if was in long_values}


def _select(rows: CheckedRows, places: Ints, blank_slots: Ints) -> CheckedRows:
    kept = places.tolist()
    return CheckedRows(
        rows.slots[places],
        rows.values[places],
        select_long_values(rows.long_values, places),
        {name: [column[was] for was in kept] for name, column in rows.fields.items()},
        blank_slots,
    )


def short(text: object) -> str:
    return repr(str(text)[:100])


def plain(number: Decimal) -> str:
    return str(number).removesuffix(".0")
