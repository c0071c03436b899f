"""Decides what each column holds, and reads it with the conventions of its file."""

from dataclasses import replace
from decimal import Decimal
from typing import Literal

import polars as pl

from flexsky_sources import notation
from flexsky_sources.column import Column
from flexsky_sources.notation.words import BOOLEANS
from flexsky_sources.tables.cells import exact
from flexsky_sources.tables.cells.conventions import Conventions
from flexsky_sources.tables.cells.dates import WrittenDates, dotted_months
from flexsky_sources.tables.cells.durations import WrittenDurations
from flexsky_sources.tables.cells.numbers import WrittenNumbers, is_plain
from flexsky_sources.tables.cells.spelling import (
    BadCell,
    example,
    present,
    read_booleans,
    refuse,
    sample_of,
)
from flexsky_sources.tables.formats import typed
from flexsky_sources.tables.grid import Grid
from flexsky_sources.tables.options import ReadOptions

_Content = Literal["number", "date", "month", "duration", "boolean"]


class ValueReader:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._grid = grid
        self._options = options
        self._conventions = Conventions(grid)

    def is_rankable(self, name: str) -> bool:
        cells = self._grid.column(name)
        if cells.dtype != pl.String:
            return typed.is_rankable(cells.dtype)
        sample = sample_of(cells)
        content, count = _content(sample)
        if content == "boolean":
            # Yes, no and maybe are categories, not booleans with a stray word.
            return bool(present(cells.unique()).str.to_lowercase().is_in(list(BOOLEANS)).all())
        if content in ("month", "duration"):
            # Many codes, scores and seasons look like these, so every cell must be one.
            return count == len(sample) and self._reads(name)
        return count > 0 and count * 2 >= len(sample)

    def read(self, name: str) -> Column:
        """Raises BadCell for the first cell that is not like the rest."""
        cells = self._grid.column(name)
        if cells.dtype != pl.String:
            return typed.read_typed(cells)
        if (months := dotted_months(cells)) is not None and self._grid.typed_in(name) is None:
            self._grid.note(f"{name!r} is read as months.")
            return self._dates(name, months)
        if is_plain(cells, self._options.decimal):
            return exact.from_decimals(cells, cells)
        cells = present(cells)
        sample = sample_of(cells)
        content, count = _content(sample)
        if count == 0:
            problem = "is text, like most of its column. Rank by numbers, dates or booleans."
            refuse(cells.is_in(sample.implode()), cells, problem)
        if content == "boolean":
            return exact.from_floats(read_booleans(cells), cells, "boolean")
        if content in ("date", "month"):
            return self._dates(name, cells)
        if content == "duration":
            return self._durations(name, cells)
        try:
            return self._numbers(name, cells)
        except BadCell as fault:
            # The sample may have missed the one 2h in a long column of minutes.
            suspects = pl.concat([sample, cells.slice(fault.row, 1)])
            if WrittenDurations(suspects).count() < len(suspects):
                raise
        return self._durations(name, cells)

    def read_like(self, column: Column, text: str) -> Decimal:
        """Read the user's text as a cell of this column. Raises ValueError, as `notation` does."""
        mark, order = self._options.decimal, self._options.dates
        if self._grid.column(column.name).dtype == pl.String:
            cells = present(self._grid.untyped(column.name))
            if column.kind in ("date", "datetime") and order is None:
                orders = WrittenDates(cells).orders() or self._conventions.orders
                order = min(orders) if len(orders) == 1 else None
            elif mark is None and ("," in text or "." in text):
                marks = WrittenNumbers(sample_of(cells)).marks() or self._conventions.marks
                mark = min(marks) if len(marks) == 1 else None
        return notation.read_like(text, column.kind, column.unit, mark=mark, order=order)

    def _reads(self, name: str) -> bool:
        try:
            ValueReader(replace(self._grid, notes=[]), self._options).read(name)
        except BadCell:
            return False
        return True

    def _numbers(self, name: str, cells: pl.Series) -> Column:
        is_typed, flag = self._grid.typed_in(name), self._options.decimal
        written = cells if is_typed is None else present(self._grid.untyped(name))
        if is_plain(written, flag):
            return exact.from_decimals(cells, cells)
        numbers = WrittenNumbers(cells, is_typed)
        plain = numbers.plain(flag, lambda: self._conventions.settle_mark(name, written))
        if flag != "comma":
            self._check_commas(name, numbers, cells)
        return replace(exact.from_decimals(plain, cells), unit=numbers.unit())

    def _check_commas(self, name: str, numbers: WrittenNumbers, cells: pl.Series) -> None:
        """Refuse the likes of 600,3000 where a decimal comma is out of place."""
        bare = numbers.bare_commas()
        if not bare.any():
            return
        beside_points = "point" in self._conventions.marks
        if numbers.looks_like_pairs() or (beside_points and self._grid.delimiter != ";"):
            where = ", in a file with decimal points" if beside_points else ""
            problem = f"could be two numbers{where}. If it is one, pass --decimal comma."
            refuse(bare, cells, problem)
        if beside_points:
            self._grid.note(
                f"{example(bare, cells)} in {name!r} is read with a decimal comma, "
                "though another column has decimal points."
            )

    def _dates(self, name: str, cells: pl.Series) -> Column:
        dates = WrittenDates(cells)
        column = dates.read(self._options.dates, lambda: self._conventions.settle_order(name))
        if dates.has_short_years():
            self._grid.note(f"two-digit years in {name!r} are read as 1969 to 2068.")
        return column

    def _durations(self, name: str, cells: pl.Series) -> Column:
        return WrittenDurations(cells).read(
            self._options.decimal,
            settle=lambda: self._conventions.settle_mark(name, cells),
            note=lambda assumption: self._grid.note(f"in {name!r}, {assumption}."),
        )


def _content(sample: pl.Series) -> tuple[_Content, int]:
    """What most of these cells are, and how many are that."""
    if sample.cast(pl.Float64, strict=False).null_count() == 0:
        return "number", len(sample)
    dates, durations = WrittenDates(sample), WrittenDurations(sample)
    counts: dict[_Content, int] = {
        "number": WrittenNumbers(sample).count(),
        "month" if dates.are_mostly_months() else "date": dates.count(),
        "duration": durations.count(),
        "boolean": int(sample.str.to_lowercase().is_in(list(BOOLEANS)).sum()),
    }
    # Numbers win a tie, except that the Q1 of 2023Q1 and the h30 of 1h30 are no units.
    if counts.get("month") or (counts["duration"] and durations.has_several_parts()):
        counts["number"] = counts.pop("number")
    return max(counts.items(), key=lambda item: item[1])
