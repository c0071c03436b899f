"""The caller's table, whichever library it comes from, as `Columns`."""

import datetime as dt
import math
from collections.abc import Container, Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.errors import QueryError, suggest
from flexsky.library.frames import cells, libraries
from flexsky.library.questions.columns import Categories, Numbers, Rows
from flexsky_sources.notation import read_alone, read_like

_EPOCH = dt.datetime(1970, 1, 1)


class Frame:
    """A column's name is its key as text, so those of a 2-D array are "0", "1" and so on.

    `index` is that of a dict's pandas Series, if they had to be joined.
    """

    blanks: Container[str] = ("",)

    def __init__(self, table: Any) -> None:
        self._table = table
        self._is_matrix = isinstance(table, np.ndarray) and table.ndim == 2
        self._keys: dict[str, list[Hashable]] = {}
        for key in libraries.column_keys(table):
            self._keys.setdefault(str(key), []).append(key)
        self.index = libraries.joined_index(table)
        self._columns: dict[str, Any] = {}
        self._numbers: dict[str, Numbers] = {}

    @property
    def names(self) -> list[str]:
        return list(self._keys)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def has(self, name: str) -> bool:
        return name in self._keys

    def resolve(self, name: str, field: str) -> str:
        if name not in self._columns:
            self._columns[name] = self._fetch(name, field)
            counts = {name: len(column) for name, column in self._columns.items()}
            if len(set(counts.values())) > 1:
                listed = ", ".join(f"{name!r} has {count:,}" for name, count in counts.items())
                raise QueryError(f"The columns have different numbers of rows: {listed}.")
        return name

    def holds_text(self, name: str) -> bool:
        return cells.is_text(self._columns[name])

    def numbers(self, name: str) -> Numbers:
        if name not in self._numbers:
            if self._is_matrix and not self._numbers:
                self._columns = libraries.contiguous(self._columns)
            self._numbers[name] = cells.read_numbers(name, self._columns[name])
        return self._numbers[name]

    def categories(self, name: str) -> Categories:
        try:
            return Categories.of(cells.read_cells(name, self._columns[name]))
        except TypeError:
            raise QueryError(f"The column {name!r} holds lists or the like, not values.") from None

    def has_ordered_type(self, name: str) -> bool:
        return libraries.ordered_categories(self._columns[name]) is not None

    def own_grades(self, name: str) -> Sequence[Hashable] | None:
        """Numbers that rise need no grades, and keep their distances."""
        grades = libraries.ordered_categories(self._columns[name])
        if grades is None or (not cells.is_text(grades) and grades == sorted(grades)):
            return None
        return grades

    def value(self, name: str, text: str) -> Decimal:
        kind = self.numbers(name).kind
        try:
            value = read_like(text, kind)
        except ValueError as problem:
            raise ValueError(f"{text!r:.60} {problem}.") from None
        zone = libraries.time_zone(self._columns[name])
        if zone and read_alone(text).unit != "UTC":  # a time with no zone is in the column's
            local = _EPOCH + dt.timedelta(seconds=math.floor(value))
            value -= int((local.replace(tzinfo=zone).utcoffset() or dt.timedelta()).total_seconds())
        return value

    def cells(self, name: str, rows: Rows) -> list[Any]:
        found = cells.read_cells(name, libraries.take(self._columns[name], rows.tolist()))
        return [cell if isinstance(cell, str | int | float | None) else str(cell) for cell in found]

    def ids(self, name: str | None, groups: Rows | None) -> NDArray[Any] | None:
        if name is None:
            return None
        return np.array(cells.read_labels(name, self._columns[name], groups), object)

    def fault(self, name: str, row: int, problem: str) -> Exception:
        return cells.fault(name, row, problem)

    def spell(self, option: str, name: str, value: Sequence[str] = ()) -> str:
        if not value:
            return f"{option}={name!r}"
        parts = [
            part if part.lstrip("-").replace(".", "").isdigit() else repr(part) for part in value
        ]
        return f"{option}={{{name!r}: [{', '.join(parts)}]}}"

    def _fetch(self, name: str, field: str) -> Any:
        keys = self._keys.get(name, [])
        if not keys:
            hint = suggest(name, self._keys)
            if name in getattr(getattr(self._table, "index", None), "names", ()):
                hint = "It is in the index: call .reset_index() first."
            raise QueryError(f"The table has no column {name!r}. {hint}", field=field)
        if len(keys) > 1:
            raise QueryError(f"The table has {len(keys)} columns named {name!r}.", field=field)
        column = self._table[:, keys[0]] if self._is_matrix else self._table[keys[0]]
        if isinstance(column, str | bytes | Mapping | set) or not hasattr(column, "__len__"):
            kind = type(column).__name__
            raise QueryError(f"The column {name!r} is a {kind}, not a sequence.", field=field)
        if self.index is not None and hasattr(column, "iloc"):
            return libraries.reindexed(column, self.index)
        return column
