"""Decides what each column holds, and reads it with the conventions of its file."""

from functools import cached_property
from typing import Literal

import polars as pl

from flexsky_sources.column import Column
from flexsky_sources.tables.cells import exact
from flexsky_sources.tables.cells.dates import WrittenDates
from flexsky_sources.tables.cells.numbers import WrittenNumbers, is_plain
from flexsky_sources.tables.cells.spelling import BOOLEANS, blanked, present, read_booleans, refuse
from flexsky_sources.tables.formats import typed
from flexsky_sources.tables.grid import Grid
from flexsky_sources.tables.options import DateOrder, DecimalMark, ReadOptions

_SAMPLE = 500
_Content = Literal["number", "date", "boolean"]


class ValueReader:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._grid = grid
        self._options = options

    def is_rankable(self, name: str) -> bool:
        cells = self._grid.column(name)
        if cells.dtype != pl.String:
            return typed.is_rankable(cells.dtype)
        sample = _sample(cells)
        content, count = _content(sample)
        if content == "boolean":
            # Yes, no and maybe are categories, not booleans with a stray word.
            return bool(present(cells.unique()).str.to_lowercase().is_in(list(BOOLEANS)).all())
        return count > 0 and count * 2 >= len(sample)

    def read(self, name: str) -> Column:
        """Raises BadCell for the first cell that is not like the rest."""
        cells = self._grid.column(name)
        if cells.dtype != pl.String:
            return typed.read_typed(cells)
        if is_plain(cells, self._options.decimal):
            return exact.from_decimals(cells, cells)
        cells = present(cells)
        sample = _sample(cells)
        content, count = _content(sample)
        if count == 0:
            problem = "is text, like most of its column. Rank by numbers, dates or booleans."
            refuse(cells.is_in(sample.implode()), cells, problem)
        if content == "boolean":
            return exact.from_floats(read_booleans(cells), cells, "boolean")
        return self._dates(name, cells) if content == "date" else self._numbers(name, cells)

    def _numbers(self, name: str, cells: pl.Series) -> Column:
        written, flag = self._untyped(cells), self._options.decimal
        if is_plain(written, flag):
            return exact.from_decimals(cells, cells)
        numbers = WrittenNumbers(cells, self._typed(cells))
        plain = numbers.plain(flag, lambda: self._settle_mark(name, written))
        return exact.from_decimals(plain, cells)

    def _dates(self, name: str, cells: pl.Series) -> Column:
        dates = WrittenDates(cells)
        column = dates.read(self._options.dates, lambda: self._settle_order(name))
        if dates.has_short_years():
            self._grid.note(f"two-digit years in {name!r} are read as 1969 to 2068.")
        return column

    def _settle_mark(self, name: str, cells: pl.Series) -> DecimalMark | None:
        """The decimal mark for a column that has only the likes of 1,234 or 1.234."""
        has_commas = cells.str.contains(",", literal=True).any()
        # Semicolons are the sign of a spreadsheet that keeps the comma for decimals.
        if not has_commas and "comma" not in self._marks and self._grid.delimiter != ";":
            return "point"
        if len(self._marks) != 1:
            return None
        (mark,) = self._marks
        self._grid.note(f"{name!r} is read with a decimal {mark}, as other columns have.")
        return mark

    def _settle_order(self, name: str) -> DateOrder | None:
        if len(self._orders) != 1:
            return None
        (order,) = self._orders
        first = "day" if order == "dmy" else "month"
        self._grid.note(f"{name!r} is read with the {first} first, as other columns have it.")
        return order

    @cached_property
    def _marks(self) -> set[DecimalMark]:
        columns = [(WrittenNumbers(sample), len(sample)) for sample in self._samples()]
        return {mark for column, n in columns if column.count() == n for mark in column.marks()}

    @cached_property
    def _orders(self) -> set[DateOrder]:
        columns = [(WrittenDates(sample), len(sample)) for sample in self._samples()]
        return {order for column, n in columns if column.count() == n for order in column.orders()}

    def _samples(self) -> list[pl.Series]:
        return [
            _sample(self._untyped(cells)) for cells in self._grid.cells.select(pl.col(pl.String))
        ]

    def _untyped(self, cells: pl.Series) -> pl.Series:
        where = self._typed(cells)
        return cells if where is None else blanked(cells, where)

    def _typed(self, cells: pl.Series) -> pl.Series | None:
        return None if self._grid.typed is None else self._grid.typed[cells.name].fill_null(False)


def _sample(cells: pl.Series) -> pl.Series:
    """Some cells that have a value, from all over the column."""
    sample = present(_spread(cells)).drop_nulls()
    if len(sample) * 10 < _SAMPLE < len(cells):
        return _spread(present(cells).drop_nulls())
    return sample


def _spread(cells: pl.Series) -> pl.Series:
    return cells.sample(_SAMPLE, seed=0) if len(cells) > _SAMPLE else cells


def _content(sample: pl.Series) -> tuple[_Content, int]:
    """What most of these cells are, and how many are that."""
    if sample.cast(pl.Float64, strict=False).null_count() == 0:
        return "number", len(sample)
    counts: dict[_Content, int] = {
        "number": WrittenNumbers(sample).count(),
        "date": WrittenDates(sample).count(),
        "boolean": int(sample.str.to_lowercase().is_in(list(BOOLEANS)).sum()),
    }
    return max(counts.items(), key=lambda item: item[1])
