"""A table whose columns can be ranked."""

import unicodedata
from dataclasses import replace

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
    and grows as columns are read.
    """

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.format = grid.format
        self.names = grid.names
        self.notes = grid.notes
        self._grid = grid
        self._reader = ValueReader(grid, options)
        self._columns: dict[str, Column] = {}

    def __len__(self) -> int:
        return self._grid.cells.height

    def resolve(self, name: str) -> str:
        """The table's own spelling of a name, whatever its case and outer spaces."""
        if name.strip() in self.names:
            return name.strip()
        matches = [own for own in self.names if _folded(own) == _folded(name)]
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
        ids = self._text(name)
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
        return self._text(name).to_list()

    def _text(self, name: str) -> pl.Series:
        return as_text(self._grid.column(self.resolve(name))).str.strip_chars().replace("", None)

    def _error(self, row: int, name: str, problem: str) -> DataError:
        place = f"{self._grid.origin}, {self.place(row)}, column {quoted(name)}"
        return DataError(f"{place}: {problem}")

    def _advice(self, name: str) -> str:
        known = {_folded(own): own for own in self.names}
        if "," in name and all(_folded(part) in known for part in name.split(",")):
            return "Give each column its own flag."
        guess = did_you_mean(_folded(name), self.names)
        shown = ", ".join(map(quoted, self.names[:_NAMES_SHOWN]))
        more = len(self.names) - _NAMES_SHOWN
        advice = f"{guess} Its columns are {shown}{f' and {more} more' if more > 0 else ''}."
        if not guess and self.format in ("csv", "workbook"):
            advice += f" If their names are in another {self._grid.unit}, pass --header."
        return advice.lstrip()


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
