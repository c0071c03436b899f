"""A table whose columns can be ranked."""

import unicodedata
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

import polars as pl

from flexsky_sources.column import Column
from flexsky_sources.errors import DataError
from flexsky_sources.suggestions import did_you_mean
from flexsky_sources.tables.cells.spelling import BadCell
from flexsky_sources.tables.cells.values import ValueReader
from flexsky_sources.tables.formats.typed import as_text
from flexsky_sources.tables.grid import Grid, quoted
from flexsky_sources.tables.options import ReadOptions

_NAMES_SHOWN = 20


class Table:
    """A column is read when it is asked for, so a fault in one that nobody uses does no harm.

    `format` is csv, trec, workbook, parquet or json. `notes` says what was skipped or assumed,
    and grows as columns are read. `id_name` is the column that the format itself makes the id,
    if any: a run's docno, or the keys of a JSON object.
    """

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.format = grid.format
        self.names = grid.names
        self.id_name = grid.id_name
        self.notes = grid.notes
        self._grid = grid
        self._reader = ValueReader(grid, options)
        self._columns: dict[str, Column] = {}

    def __len__(self) -> int:
        return self._grid.height

    def resolve(self, name: str) -> str:
        """The table's own spelling of a name, whatever its case and outer spaces."""
        if name.strip() in self._grid.indexes:
            return name.strip()
        matches = self._by_folded_name.get(_folded(name), [])
        if len(matches) == 1:
            return matches[0]
        if matches:
            choices = " or ".join(map(quoted, matches))
            raise DataError(f"{self._grid.origin}: {quoted(name)} could be column {choices}.")
        raise DataError(f"{self._grid.origin} has no column {quoted(name)}. {self._advice(name)}")

    def column(self, name: str) -> Column:
        """The column as numbers. A cell that cannot be one is an error that names its row."""
        name = self.resolve(name)
        if name not in self._columns:
            try:
                self._columns[name] = replace(self._reader.read(name), name=name)
            except BadCell as error:
                raise self._error(error.row, name, str(error)) from None
        return self._columns[name]

    def value(self, name: str, text: str) -> Decimal:
        """What a text typed by the user amounts to in this column, by the column's conventions."""
        column = self.column(name)
        try:
            return self._reader.read_like(column, text)
        except ValueError as problem:
            place = f"{self._grid.origin}, column {quoted(column.name)}"
            raise DataError(f"{place}: {quoted(text)} {problem}.") from None

    def grades(self, name: str) -> list[str] | None:
        """The categories in their order, if the file declares one for this column."""
        dtype = self._grid.store.column(self._grid.indexes[self.resolve(name)]).dtype
        return dtype.categories.to_list() if isinstance(dtype, pl.Enum) else None

    def is_rankable(self, name: str) -> bool:
        return self._reader.is_rankable(self.resolve(name))

    def rankable(self) -> list[str]:
        """The columns of numbers, dates or booleans, even those that `column` finds fault with."""
        return [name for name in self.names if self._reader.is_rankable(name)]

    def place(self, row: int) -> str:
        """Where the user finds the row at this index, such as "line 7"."""
        return self._grid.place(row)

    def ids(self, name: str | None) -> list[str] | list[int]:
        """The ids as written, or the row numbers. They are integers where that changes none."""
        if name is None:
            return list(range(1, len(self) + 1))
        name = self.resolve(name)
        ids = self.series(name)
        if ids.has_nulls():
            raise self._error(ids.is_null().arg_true()[0], name, "the id is empty.")
        # Fifteen digits are safe in any client's JSON parser.
        keys = ids.cast(pl.Int64) if ids.str.contains("^(0|[1-9][0-9]{0,14})$").all() else ids
        if keys.n_unique() < len(keys):
            row = (~keys.is_first_distinct()).arg_true()[0]
            first = self.place((ids == ids[row]).arg_true()[0])
            problem = f"the id {quoted(ids[row])} repeats {first}. Each row needs its own."
            raise self._error(row, name, problem)
        return keys.to_list()

    def texts(self, name: str) -> list[str | None]:
        """The cells as written, without outer spaces. An empty one is None."""
        return self.series(name).to_list()

    def series(self, name: str) -> pl.Series:
        """`texts`, without a Python object for each cell."""
        return _trimmed(self._grid.column(self.resolve(name)))

    def cell(self, name: str, row: int) -> str | None:
        """One of `texts`."""
        text: str | None = _trimmed(self._grid.column(self.resolve(name)).slice(row, 1)).item()
        return text

    @cached_property
    def _by_folded_name(self) -> dict[str, list[str]]:
        names = defaultdict(list)
        for name in self.names:
            names[_folded(name)].append(name)
        return names

    def _error(self, row: int, name: str, problem: str) -> DataError:
        place = f"{self._grid.origin}, {self.place(row)}, column {quoted(name)}"
        return DataError(f"{place}: {problem}")

    def _advice(self, name: str) -> str:
        known = self._by_folded_name
        if "," in name and all(_folded(part) in known for part in name.split(",")):
            return "Give each column its own flag."
        guess = did_you_mean(_folded(name), self.names)
        shown = ", ".join(map(quoted, self.names[:_NAMES_SHOWN]))
        more = len(self.names) - _NAMES_SHOWN
        advice = f"{guess} Its columns are {shown}{f' and {more} more' if more > 0 else ''}."
        if not guess and self.format in ("csv", "workbook"):
            advice += f" If their names are in another {self._grid.unit}, pass --header."
        return advice.lstrip()


def _trimmed(cells: pl.Series) -> pl.Series:
    return as_text(cells).str.strip_chars().replace("", None)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
