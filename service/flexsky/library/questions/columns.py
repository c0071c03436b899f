"""A table as a question sees it, whether it is a file or a frame in memory."""

import math
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from flexsky.engine.arrays import Floats
from flexsky.engine.scales import Bounds
from flexsky_sources.column import Column, Kind
from flexsky_sources.ranking import exact_value, rank_rows

Rows = NDArray[np.intp]
ABSENT = -1


class Numbers:
    """A column in floats, whose exact values are worked out only where they are needed.

    `rough` is NaN where a row has no value. Elsewhere it is the value to the precision of
    `float_type`, and of two rows that differ in it, the lower has the lower value.
    If it is `faithful`, rows that agree in it have the same value too.
    """

    float_type: type[np.floating[Any]] = np.float64

    def __init__(self, column: Column) -> None:
        self.name, self.rough = column.name, column.values
        self.kind: Kind = column.kind
        self.unit = column.unit
        self.faithful = not column.long_values
        self.long_values = column.long_values

    def exact(self, rows: Rows) -> Column:
        long_values = {}
        if self.long_values:
            found = enumerate(map(self.long_values.get, rows.tolist()))
            long_values = {at: value for at, value in found if value is not None}
        return Column(self.name, self.rough[rows], long_values)

    def nearest(self, rows: Rows) -> Floats:
        """The values to the full precision of a float."""
        return self.rough[rows]

    @cached_property
    def has_gaps(self) -> bool:
        return math.isnan(self._lowest)

    @cached_property
    def rough_bounds(self) -> tuple[float, float]:
        """NaN if there is no value."""
        if self.has_gaps:
            ends = (each.reduce(self.rough, initial=np.nan) for each in (np.fmin, np.fmax))
            return float(next(ends)), float(next(ends))
        return self._lowest, float(self.rough.max())

    @cached_property
    def bounds(self) -> Bounds | None:
        """The lowest and the highest value, if there is any."""
        low, high = self.rough_bounds
        return None if math.isnan(low) else (self._extreme(low, 0), self._extreme(high, -1))

    def signs(self, value: Decimal) -> Floats:
        """For each row -1, 0 or 1 as it is below, at or above the value, exactly, or else NaN."""
        limits, point = np.finfo(self.float_type), float(value)
        with np.errstate(over="ignore"):
            gaps = self.rough - point
        doubt = 4 * (abs(point) * float(limits.eps) + float(limits.smallest_subnormal))
        near = np.flatnonzero(np.abs(gaps) <= doubt)
        asked, copies = near, np.arange(len(near))
        if self.faithful:
            _, firsts, copies = np.unique(self.rough[near], return_index=True, return_inverse=True)
            asked = near[firsts]
        column = self.exact(asked)
        exact = [exact_value(column, at) for at in range(len(asked))]
        gaps[near] = np.array([(each > value) - (each < value) for each in exact], float)[copies]
        signs: Floats = np.sign(gaps)
        return signs

    @cached_property
    def _lowest(self) -> float:
        """NaN wins, which saves a pass to look for it."""
        return float(self.rough.min()) if len(self.rough) else math.nan

    def _extreme(self, rough: float, end: int) -> Decimal:
        if self.faithful and self.float_type is np.float64:
            return Decimal(repr(rough))
        rows = np.flatnonzero(self.rough == rough)
        column = self.exact(rows[:1] if self.faithful else rows)
        return exact_value(column, int(rank_rows(column, "asc")[end]))


@dataclass(frozen=True, slots=True)
class Categories:
    """A column as its distinct `values`, and each row's index among them or else `ABSENT`."""

    values: Sequence[Hashable]
    codes: Rows

    @classmethod
    def of(cls, cells: Sequence[Hashable | None]) -> Self:
        values = [value for value in dict.fromkeys(cells) if value is not None]
        codes: dict[Hashable, int] = {value: code for code, value in enumerate(values)}
        codes[None] = ABSENT
        return cls(values, np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells)))

    @property
    def texts(self) -> list[str]:
        return [str(value) for value in self.values]

    def spread(self, entries: Iterable[Any], absent: Any) -> NDArray[Any]:
        """For each row, the entry of its value."""
        by_row: NDArray[Any] = np.array([*entries, absent])[self.codes]
        return by_row


class Columns(Protocol):
    """Only `has` and `resolve` take a name as the user wrote it."""

    blanks: Container[str]
    """Texts, in lower case, that stand for no value."""

    def __len__(self) -> int: ...

    def has(self, name: str) -> bool: ...

    def resolve(self, name: str, field: str) -> str:
        """The table's own spelling, or an error that blames this part of the question."""

    def holds_text(self, name: str) -> bool:
        """Whether the cells are compared as they are written, and not as numbers."""

    def numbers(self, name: str) -> Numbers: ...

    def categories(self, name: str) -> Categories: ...

    def own_grades(self, name: str) -> Sequence[Hashable] | None:
        """The values from lowest to highest, if the column's type puts them in order."""

    def value(self, name: str, text: str) -> Decimal:
        """What typed text means in the column's units. Raises `ValueError` with a sentence."""

    def cells(self, name: str, rows: Rows) -> list[Any]:
        """These cells for display, as values that JSON can hold."""

    def ids(self, name: str | None, groups: Rows | None) -> NDArray[Any] | None:
        """Each row's id, distinct within its group. None stands for the numbers from 1."""

    def fault(self, name: str, row: int, problem: str) -> Exception:
        """The error for a cell. `problem` continues a sentence about it, as in "holds 7"."""

    def spell(self, option: str, name: str, value: Sequence[str] = ()) -> str:
        """How this edge's users give an option for a column, such as `--log price`."""


def find_repeat(ids: Sequence[str], groups: Rows | None) -> tuple[int, int] | None:
    """The first row that repeats an id within its group, and the row that it repeats."""
    keys: Sequence[Hashable] = ids
    if groups is not None:
        keys = list(zip(ids, groups.tolist(), strict=True))
    if len(set(keys)) == len(keys):
        return None
    firsts: dict[Hashable, int] = {}
    pairs = ((row, firsts.setdefault(key, row)) for row, key in enumerate(keys))
    return next((row, first) for row, first in pairs if row != first)
