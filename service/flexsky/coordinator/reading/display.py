"""The fields that one list offers for display, kept until it is known whose are wanted."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from flexsky.engine.arrays import Bools, Ints

Columns = Mapping[str, Sequence[Any]]


class DisplayFields:
    def __init__(self) -> None:
        self.names: set[str] = set()
        self.unheard = True  # whether the list has yet to show what fields it has
        self._by_mark: dict[str, list[Any]] = {}
        self._looked_up: dict[int, tuple[Columns, int]] = {}  # by slot

    def keep_rows(self, first_mark: int, columns: Columns) -> None:
        for name, entries in columns.items():
            column = self._by_mark.setdefault(name, [])
            column += [None] * (first_mark - len(column))
            column += entries
        self.names.update(columns)
        self.unheard = False

    def keep_lookups(self, slots: Ints, places: Ints, columns: Columns) -> None:
        self.unheard = False
        if columns:
            entries = zip(repeat(columns), places.tolist())
            self._looked_up.update(zip(slots.tolist(), entries, strict=True))
            self.names.update(columns)

    def were_looked_up(self, slots: Ints) -> Bools:
        return np.fromiter(map(self._looked_up.__contains__, slots.tolist()), bool, len(slots))

    def of(self, slot: int, row_mark: int | None) -> dict[str, Any]:
        """An object's fields, from its look-up or else from the row with this mark."""
        if slot in self._looked_up:
            columns, place = self._looked_up[slot]
            return {name: column[place] for name, column in columns.items()}
        if row_mark is None:
            return {}
        return {
            name: column[row_mark]
            for name, column in self._by_mark.items()
            if row_mark < len(column)
        }
