"""Some rows and columns of a file, each row with the number by which its user would find it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from flexsky_sources.errors import DataError
from flexsky_sources.tables.store import CellStore


@dataclass(frozen=True, slots=True)
class Grid:
    origin: str  # the file, and the sheet if it has sheets
    format: str
    store: CellStore
    positions: NDArray[np.intp]
    unit: str = "row"  # what `positions` count
    delimiter: str | None = None
    # How many cells each line had, where the format lets that vary.
    widths: NDArray[np.intp] | None = None
    indexes: dict[str, int] = field(default_factory=dict)  # where the store has each named column
    id_name: str | None = None  # the column that the format itself makes the id
    notes: list[str] = field(default_factory=list)
    stored_rows: range | NDArray[np.intp] | None = None  # None for all

    @property
    def height(self) -> int:
        return len(self.positions)

    @property
    def names(self) -> list[str]:
        return list(self.indexes)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.positions[row]}"

    def error(self, row: int, problem: str) -> DataError:
        return DataError(f"{self.origin}, {self.place(row)}: {problem}")

    def note(self, message: str) -> None:
        self.notes.append(f"{self.origin}: {message}")

    def rows(self, chosen: slice | NDArray[np.intp]) -> Self:
        stored = self._stored_rows()
        if isinstance(chosen, slice):
            stored = stored[chosen]
        else:
            stored = stored.start + chosen if isinstance(stored, range) else stored[chosen]
        widths = None if self.widths is None else self.widths[chosen]
        return replace(self, stored_rows=stored, positions=self.positions[chosen], widths=widths)

    def named(self, names: dict[int, str]) -> Self:
        """Keep the columns at these indexes, under these names."""
        return replace(self, indexes={name: index for index, name in names.items()})

    def row(self, row: int, width: int | None = None) -> list[str]:
        """The row's first `width` texts, or all, without their outer spaces."""
        assert self.store.row is not None
        width = min(width or self.store.width, self.store.width)
        cells = self.store.row(int(self._stored_rows()[row]))[:width]
        return [cell.strip() if cell else "" for cell in cells] + [""] * (width - len(cells))

    def column(self, name: str) -> pl.Series:
        return self.column_at(self.indexes[name])

    def column_at(self, index: int) -> pl.Series:
        # Not under its own name, as Polars would take one such as * or ^a$ for a pattern.
        cells = self._kept(self.store.column(index)).alias("cells")
        return cells.cast(pl.String) if cells.dtype in (pl.Categorical, pl.Enum) else cells

    def typed_in(self, name: str) -> pl.Series | None:
        """Where the column has typed numbers, if it has any."""
        if self.store.typed is None:
            return None
        where = self._kept(self.store.typed(self.indexes[name])).fill_null(False)
        return where if where.any() else None

    def untyped(self, name: str) -> pl.Series:
        """The column with its typed numbers left empty."""
        cells, where = self.column(name), self.typed_in(name)
        return cells if where is None else blanked(cells, where)

    def _stored_rows(self) -> range | NDArray[np.intp]:
        return range(self.store.height) if self.stored_rows is None else self.stored_rows

    def _kept(self, cells: pl.Series) -> pl.Series:
        rows = self._stored_rows()
        return cells.slice(rows.start, len(rows)) if isinstance(rows, range) else cells.gather(rows)


def blanked(cells: pl.Series, where: pl.Series) -> pl.Series:
    return pl.select(pl.when(where).then(None).otherwise(cells).alias(cells.name)).to_series()


def numbered(rows: int) -> NDArray[np.intp]:
    return np.arange(1, rows + 1)


def quoted(text: str) -> str:
    """Somebody's text, short enough for a message."""
    return repr(text if len(text) <= 50 else text[:49] + "…")
