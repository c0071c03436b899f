"""What one list has said of each id, on its pages and in look-ups. The two must agree."""

from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from flexsky.connectors.values import decimal_at
from flexsky.coordinator.reading.checks import CheckedRows, ListCheck, plain, short
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.engine.arrays import Bools, Floats, Ints, with_room
from flexsky.errors import SourceError

_UNHEARD, _LOOKED_UP, _PAGED = range(3)


class Ledger:
    """Raises a `SourceError` at the first contradiction. NaN stands for an absent id."""

    def __init__(self, check: ListCheck, ids: IdIndex) -> None:
        self._check, self._ids = check, ids
        self._heard = np.zeros(0, np.int8)  # these three by slot
        self._values: Floats = np.zeros(0)
        self._positions = np.zeros(0, np.int64)  # 0 where unknown, or of no account
        self._long_values: dict[int, Decimal] = {}
        self._due: Ints = np.zeros(0, np.intp)  # found by look-up, and on no page so far
        self._depth = 0

    def note_rows(self, rows: CheckedRows) -> None:
        """Call it after the check has accepted the page."""
        blanks = rows.blank_slots
        positions = np.arange(self._depth + 1, self._depth + 1 + len(rows.slots))
        self._note(_PAGED, rows.slots, rows.values, rows.long_values, positions)
        if len(blanks):
            self._note(_PAGED, blanks, np.full(len(blanks), np.nan), {}, None)
        self._depth += len(rows.slots)
        self._due = self._due[self._heard[self._due] == _LOOKED_UP]
        self._refuse_passed_over(self._due)

    def note_lookups(
        self,
        slots: Ints,
        values: Floats,
        long_values: Mapping[int, Decimal],
        positions: Ints | None,
    ) -> Bools:
        """Which of the ids are news."""
        news = self._note(_LOOKED_UP, slots, values, long_values, positions)
        found = slots[news & ~np.isnan(values)]
        self._refuse_out_of_range(found)
        self._refuse_passed_over(found)
        self._due = np.concatenate([self._due, found])
        return news

    def _note(
        self,
        how: int,
        slots: Ints,
        values: Floats,
        long_values: Mapping[int, Decimal],
        positions: Ints | None,
    ) -> Bools:
        self._heard = with_room(self._heard, self._ids.size)
        self._values = with_room(self._values, self._ids.size)
        self._positions = with_room(self._positions, self._ids.size)
        news: Bools = self._heard[slots] == _UNHEARD
        if not news.all():
            self._compare(how, np.flatnonzero(~news), slots, values, long_values, positions)
        self._heard[slots] = np.maximum(self._heard[slots], how)
        self._values[slots] = values
        self._long_values.update((slots.item(at), value) for at, value in long_values.items())
        if positions is not None:
            self._positions[slots] = positions
        return news

    def _compare(
        self,
        how: int,
        again: Ints,
        slots: Ints,
        values: Floats,
        long_values: Mapping[int, Decimal],
        positions: Ints | None,
    ) -> None:
        old, new = self._values[slots[again]], values[again]
        doubtful = ~((old == new) | (np.isnan(old) & np.isnan(new)))
        if long_values or self._long_values:
            doubtful |= ~np.isnan(new)
        for at in again[doubtful].tolist():
            slot = slots.item(at)
            said = self._value(slot), decimal_at(values, long_values, at)
            if said[0] != said[1]:
                before, now = ("no value" if each.is_nan() else plain(each) for each in said)
                raise self._contradiction(slot, how, before, now)
        if positions is not None:
            old_places, new_places = self._positions[slots[again]], positions[again]
            for at in np.flatnonzero((old_places != new_places) & (old_places * new_places > 0)):
                before, now = (f"position {each[at]:,}" for each in (old_places, new_places))
                raise self._contradiction(slots.item(again[at]), how, before, now)

    def _refuse_out_of_range(self, found: Ints) -> None:
        if self._check.bounds is None:
            return
        (low, high), values = self._check.bounds, self._values[found]
        at_an_end = (values == float(low)) | (values == float(high))
        suspects = self._worth_a_close_look(
            found, (values < float(low)) | (values > float(high)), at_an_end
        )
        for slot in suspects:
            if not low <= self._value(slot) <= high:
                raise self._fault(slot, f"outside its range of {plain(low)} to {plain(high)}")

    def _refuse_passed_over(self, due: Ints) -> None:
        """An id that the pages have not shown must lie at or below their last row."""
        last = self._check.last
        if len(due) and self._check.ended:
            raise self._fault(due.item(0), "but the list has ended without it")
        if not len(due) or last is None:
            return
        sign = 1 if self._check.order == "asc" else -1
        keys, edge = sign * self._values[due], sign * float(last)
        for slot in self._worth_a_close_look(due, keys < edge, keys == edge):
            value = self._value(slot)
            if value < last if sign > 0 else value > last:
                raise self._fault(slot, f"but its pages have come to {plain(last)} without it")
        positions = self._positions[due]
        for slot in due[(positions > 0) & (positions <= self._depth)].tolist():
            position = self._positions[slot]
            raise self._fault(slot, f"and position {position:,}, where its pages have another id")

    def _worth_a_close_look(self, slots: Ints, wrong: Bools, on_the_edge: Bools) -> list[int]:
        """Those that floats show to be wrong, and one for each decimal that floats cannot judge."""
        edge = slots[on_the_edge]
        if not self._long_values:
            edge = edge[np.unique(self._values[edge], return_index=True)[1]]
        return [*slots[wrong][:1].tolist(), *edge.tolist()]

    def _value(self, slot: int) -> Decimal:
        return decimal_at(self._values, self._long_values, slot)

    def _fault(self, slot: int, problem: str) -> SourceError:
        value = plain(self._value(slot))
        return self._check.fault(
            f"a look-up gives id {self._id(slot)} the value {value}, {problem}"
        )

    def _contradiction(self, slot: int, how: int, before: str, now: str) -> SourceError:
        first, second = (
            "a page" if each == _PAGED else "a look-up" for each in (self._heard[slot], how)
        )
        return self._check.fault(
            f"{first} gave id {self._id(slot)} {before}, and {second} gives it {now}. "
            "Check that its look-ups ask about the same list as its pages, and ask again"
        )

    def _id(self, slot: int) -> str:
        return short(self._ids.ids(np.array([slot]))[0])
