"""The rules that a ranked list must keep for an answer to be exact."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from flexsky.connectors.base import Page
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.engine.arrays import Bools, Floats, Ints, with_room
from flexsky.errors import SourceError
from flexsky.fetching.source import SourceOptions
from flexsky.vocabulary import Order

_NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True, slots=True)
class CheckedRows:
    """The rows of a page that count: each has a value, and is the first with its id."""

    slots: Ints
    values: Floats
    long_values: Mapping[int, Decimal]
    fields: Mapping[str, Sequence[Any]]


class ListCheck:
    """Takes one list's pages in order, and raises a `SourceError` at the first broken rule.

    `order` is the order that was asked for, if any. After the last page either `ended` is true,
    or `cut` says why the list may have more rows than it gave.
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
        self._cursors: set[Hashable] = set()
        self._first_rows = np.zeros(0, np.int32)  # by slot
        self._last: Decimal | None = None

    @property
    def order(self) -> Order:
        return self._stated_order or "asc"

    def accept(self, page: Page) -> CheckedRows:
        self._check_description(page)
        slots = self._ids.slots(page.ids)
        counting = ~self._repeated(page, slots) & ~np.isnan(page.values)
        places = np.flatnonzero(counting)
        rows = CheckedRows(slots, page.values, page.long_values, page.fields)
        if len(places) < len(slots):
            rows = _select(rows, places)
        if len(places):
            self._check_values(page, rows, places)
            self.blanks = len(slots) - 1 - int(places[-1])
        else:
            self.blanks += len(slots)
        self.received += len(page.ids)
        self._note_end(page)
        return rows

    def _check_description(self, page: Page) -> None:
        place = page_after(self.received)
        if (
            page.order
            and page.order != self.order
            and (self._stated_order or self._last is not None)
        ):
            raise self._fault(f"{place} is in {page.order!r} order, not {self.order!r}")
        self._stated_order = self._stated_order or page.order
        if self.version is not None and page.version not in (None, self.version):
            raise self._fault(
                f"its version changed from {_short(self.version)} to {_short(page.version)} "
                f"in {place}. Ask again"
            )
        if self.version is None:
            self.version = page.version
        if self.bounds is None and self._last is None:
            self.bounds = page.range
        if page.total is not None:
            self.total = max(self.total or 0, page.total)
        if page.next is not None:
            if page.next in self._cursors:
                raise self._fault(f"{place} gives a cursor that it gave before, so it never ends")
            self._cursors.add(page.next)

    def _repeated(self, page: Page, slots: Ints) -> Bools:
        rows = np.arange(self.received, self.received + len(slots), dtype=np.int32)
        self._first_rows = with_room(self._first_rows, self._ids.size, _NEVER)
        np.minimum.at(self._first_rows, slots, rows)
        repeated = self._first_rows[slots] < rows
        if repeated.any():
            if self._options.repeats == "error":
                at = int(repeated.argmax())
                raise self._fault(
                    f"{self._row(page, at)} repeats the id of row "
                    f"{self._first_rows[slots[at]] + 1:,}. Paging that repeats rows usually skips "
                    'others: give the sort a unique tie-breaker, or set repeats = "skip"'
                )
            self.repeats += int(repeated.sum())
        return repeated

    def _check_values(self, page: Page, rows: CheckedRows, places: Ints) -> None:
        def value(at: int) -> Decimal:
            long_value = rows.long_values.get(at)
            return Decimal(repr(rows.values.item(at))) if long_value is None else long_value

        def fault(at: int, problem: str) -> SourceError:
            row = self._row(page, int(places[at]))
            return self._fault(f"{row} has the value {_plain(value(at))}, {problem}")

        ascending, last = self.order == "asc", len(places) - 1
        above, below = rows.values[:-1], rows.values[1:]
        suspects = {0, *(np.flatnonzero(below < above if ascending else below > above)[:1] + 1)}
        # Two long decimals can be out of order and still share one float.
        suspects.update(near for at in rows.long_values for near in (at, min(at + 1, last)))
        for at in sorted(map(int, suspects)):
            before = value(at - 1) if at else self._last
            if before is not None and (value(at) < before if ascending else value(at) > before):
                raise fault(at, f"which is out of {self.order!r} order after {_plain(before)}")
        if self.bounds is not None:
            low, high = self.bounds
            if not (low <= value(0) <= high and low <= value(last) <= high):
                at = next(at for at in range(last + 1) if not low <= value(at) <= high)
                raise fault(at, f"outside its range of {_plain(low)} to {_plain(high)}")
        self._last = value(last)

    def _note_end(self, page: Page) -> None:
        most = self._options.max_rows
        if most is not None and self.received >= most:
            self.cut = f"reached its max_rows of {most:,}"
        elif page.next is None:
            if page.cut:
                self.cut = f"gives no more than {self.received:,} rows"
            elif self.total is not None and self.received < self.total:
                self.cut = f"ended after {self.received:,} of its {self.total:,} rows"
            else:
                self.ended = True

    def _row(self, page: Page, at: int) -> str:
        return f"row {self.received + at + 1:,} (id {_short(page.ids[at])})"

    def _fault(self, problem: str) -> SourceError:
        return SourceError(f"Source {self._source!r}: {problem}.", source=self._source)


def page_after(rows: int) -> str:
    return f"the page after row {rows:,}" if rows else "its first page"


def _select(rows: CheckedRows, places: Ints) -> CheckedRows:
    kept = places.tolist()
    return CheckedRows(
        rows.slots[places],
        rows.values[places],
        {at: rows.long_values[was] for at, was in enumerate(kept) if was in rows.long_values},
        {name: [column[was] for was in kept] for name, column in rows.fields.items()},
    )


def _short(text: object) -> str:
    return repr(str(text)[:100])


def _plain(number: Decimal) -> str:
    return str(number).removesuffix(".0")
