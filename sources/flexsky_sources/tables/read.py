"""Turns a file into a table."""

import sys
from pathlib import Path

import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.tables.options import ReadOptions
from flexsky_sources.tables.table import Table


def read_table(path: str | Path, options: ReadOptions = ReadOptions()) -> Table:  # noqa: B008
    """Read a file, or standard input for "-"."""
    try:
        data = sys.stdin.buffer.read() if str(path) == "-" else Path(path).read_bytes()
        return Table(pl.read_csv(data, infer_schema=False), format="csv")
    except (OSError, pl.exceptions.PolarsError) as error:
        raise DataError(f"Cannot read {path}: {error}") from None
