"""What a file's other columns say of its decimal mark and of the order in its dates."""

from functools import cached_property

import polars as pl

from flexsky_sources.notation.dates import DateOrder
from flexsky_sources.notation.numbers import DecimalMark
from flexsky_sources.tables.cells.dates import WrittenDates
from flexsky_sources.tables.cells.numbers import WrittenNumbers
from flexsky_sources.tables.cells.spelling import sample_of
from flexsky_sources.tables.grid import Grid

_COLUMNS_ASKED = 200  # so that a very wide file costs no more than a wide one


class Conventions:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid

    def settle_mark(self, name: str, cells: pl.Series) -> DecimalMark | None:
        """The decimal mark for a column that has only the likes of 1,234 or 1.234."""
        has_commas = cells.str.contains(",", literal=True).any()
        # Semicolons are the sign of a spreadsheet that keeps the comma for decimals.
        if not has_commas and "comma" not in self.marks and self._grid.delimiter != ";":
            return "point"
        if len(self.marks) != 1:
            return None
        (mark,) = self.marks
        self._grid.note(f"{name!r} is read with a decimal {mark}, as other columns have.")
        return mark

    def settle_order(self, name: str) -> DateOrder | None:
        if len(self.orders) != 1:
            return None
        (order,) = self.orders
        first = "day" if order == "dmy" else "month"
        self._grid.note(f"{name!r} is read with the {first} first, as other columns have it.")
        return order

    @cached_property
    def marks(self) -> set[DecimalMark]:
        """The decimal marks that some column of numbers proves."""
        columns = [(WrittenNumbers(sample), len(sample)) for sample in self._samples("[.,]")]
        return {mark for column, n in columns if column.count() == n for mark in column.marks()}

    @cached_property
    def orders(self) -> set[DateOrder]:
        """The orders that some column of dates proves."""
        samples = self._samples("[0-9][-/.] ?[0-9]+[-/.]")
        columns = [(WrittenDates(sample), len(sample)) for sample in samples]
        return {order for column, n in columns if column.count() == n for order in column.orders()}

    def _samples(self, telling: str) -> list[pl.Series]:
        """Samples of those columns of text in which this pattern occurs."""
        grid = self._grid
        names = grid.names[:_COLUMNS_ASKED]
        columns = (grid.untyped(name) for name in names if grid.column(name).dtype == pl.String)
        return [sample for sample in map(sample_of, columns) if sample.str.contains(telling).any()]
