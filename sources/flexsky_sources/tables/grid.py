"""A file's cells, each row with the number by which its user would find it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from flexsky_sources.errors import DataError


@dataclass(frozen=True, slots=True)
class Grid:
    origin: str  # the file, and the sheet if it has sheets
    format: str
    cells: pl.DataFrame
    positions: NDArray[np.intp]
    unit: str = "row"  # what `positions` count
    delimiter: str | None = None
    # How many cells each line had, where the format lets that vary.
    widths: NDArray[np.intp] | None = None
    # True for text that stands for a typed number, to which no local convention applies.
    typed: pl.DataFrame | None = None
    # Kept apart from `cells`, as Polars would take a name such as * or ^a$ for a pattern.
    names: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.positions[row]}"

    def error(self, row: int, problem: str) -> DataError:
        return DataError(f"{self.origin}, {self.place(row)}: {problem}")

    def note(self, message: str) -> None:
        self.notes.append(f"{self.origin}: {message}")

    def rows(self, chosen: slice | NDArray[np.intp]) -> Self:
        return replace(
            self,
            cells=self.cells[chosen, :],
            positions=self.positions[chosen],
            widths=None if self.widths is None else self.widths[chosen],
            typed=None if self.typed is None else self.typed[chosen, :],
        )

    def named(self, names: dict[int, str]) -> Self:
        """Keep the columns at these indexes, under these names."""
        columns = [pl.nth(index).alias(str(index)) for index in names]
        typed = None if self.typed is None else self.typed.select(columns)
        return replace(self, cells=self.cells.select(columns), typed=typed, names=[*names.values()])

    def column(self, name: str) -> pl.Series:
        cells = self.cells.to_series(self.names.index(name))
        return cells.cast(pl.String) if cells.dtype in (pl.Categorical, pl.Enum) else cells

    def typed_in(self, name: str) -> pl.Series | None:
        """Where the column has typed numbers, if it has any."""
        if self.typed is None:
            return None
        where = self.typed.to_series(self.names.index(name)).fill_null(False)
        return where if where.any() else None

    def untyped(self, name: str) -> pl.Series:
        """The column with its typed numbers left empty."""
        cells, where = self.column(name), self.typed_in(name)
        return cells if where is None else blanked(cells, where)


def blanked(cells: pl.Series, where: pl.Series) -> pl.Series:
    return pl.select(pl.when(where).then(None).otherwise(cells).alias(cells.name)).to_series()


def numbered(rows: int) -> NDArray[np.intp]:
    return np.arange(1, rows + 1)


def quoted(text: str) -> str:
    """Somebody's text, short enough for a message."""
    return repr(text if len(text) <= 50 else text[:49] + "…")
