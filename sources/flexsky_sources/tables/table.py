"""A table whose columns can be ranked."""

import difflib

import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.tables.column import Column


class Table:
    def __init__(self, frame: pl.DataFrame, *, format: str = "frame") -> None:
        self._frame = frame
        self.format = format
        self.names: list[str] = frame.columns
        self.notes: list[str] = []

    def __len__(self) -> int:
        return self._frame.height

    def resolve(self, name: str) -> str:
        known = {own.strip().casefold(): own for own in self.names}
        wanted = name.strip().casefold()
        if wanted in known:
            return known[wanted]
        nearest = difflib.get_close_matches(wanted, known, n=1, cutoff=0)
        raise DataError(f"There is no column {name!r}. Did you mean {known[nearest[0]]!r}?")

    def column(self, name: str) -> Column:
        cells = self._frame[self.resolve(name)]
        if cells.dtype == pl.String:
            cells = cells.replace("NA", None)
        try:
            return Column(cells.name, cells.cast(pl.Float64).to_numpy())
        except pl.exceptions.PolarsError:
            raise DataError(f"Column {cells.name!r} is not numeric.") from None

    def rankable(self) -> list[str]:
        return [
            cells.name
            for cells in self._frame
            if cells.cast(pl.Float64, strict=False).null_count() * 2 < len(cells)
        ]

    def ids(self, name: str | None) -> list[str] | list[int]:
        if name is None:
            return list(range(1, len(self) + 1))
        return self._frame[self.resolve(name)].cast(pl.String).to_list()

    def texts(self, name: str) -> list[str | None]:
        return self._frame[self.resolve(name)].cast(pl.String).to_list()
