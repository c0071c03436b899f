"""Reads Parquet, one column at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.file_limits import FileLimits
from flexsky_sources.tables.grid import Grid, numbered
from flexsky_sources.tables.header import name_columns
from flexsky_sources.tables.store import CellStore, in_blocks

_MOST_READ_SINGLY = 200  # each read parses the footer again, and that describes every column


def is_parquet(data: bytes) -> bool:
    # A CSV may start with PAR1 too, but not with the first byte of a page header after it.
    return data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"PAR1"))


def read_parquet(data: bytes, origin: str, limits: FileLimits) -> Grid:
    with _damage_reported(origin):
        names = list(pl.read_parquet_schema(data))
        limits.check(origin, "columns", len(names))
        height = pl.scan_parquet(data).select(pl.len()).collect().item()
    limits.check(origin, "rows", height)

    def parse(indexes: range) -> pl.DataFrame:
        with _damage_reported(origin):
            return pl.read_parquet(data, columns=list(indexes))

    @cache
    def singly(index: int) -> pl.Series:
        return parse(range(index, index + 1)).to_series()

    column = singly if len(names) <= _MOST_READ_SINGLY else in_blocks(parse, len(names))
    grid = Grid(origin, "parquet", CellStore(height, len(names), column), numbered(height))
    return name_columns(grid, dict(enumerate(names)))


@contextmanager
def _damage_reported(origin: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise DataError(
            f"{origin} is a Parquet file that is cut short or damaged: {cause}"
        ) from None
