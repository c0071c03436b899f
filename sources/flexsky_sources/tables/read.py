"""Turns a file into a table, telling its format from its content."""

import gzip
import io
import sys
import zlib
from pathlib import Path

import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.tables.encoding import to_utf8
from flexsky_sources.tables.formats import records, trec
from flexsky_sources.tables.formats.delimited import read_delimited
from flexsky_sources.tables.formats.flat_records import read_flat_records
from flexsky_sources.tables.formats.workbook import read_workbook
from flexsky_sources.tables.grid import Grid, numbered
from flexsky_sources.tables.header import name_columns
from flexsky_sources.tables.layout import find_table
from flexsky_sources.tables.options import ReadOptions
from flexsky_sources.tables.table import Table

_GZIP = b"\x1f\x8b"
_PARQUET = b"PAR1\x15"  # with the first byte of a page header, as a CSV may start with PAR1
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx, xlsb and ods; xls
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_DEFAULTS = ReadOptions()


def read_table(path: str | Path, options: ReadOptions = _DEFAULTS) -> Table:
    """Read a file, or standard input for "-". Raises DataError."""
    origin = "standard input" if path == "-" else str(path)
    data = _read_bytes(path, origin)
    if data.startswith(_WORKBOOK):
        _refuse_flags(options, origin, "a workbook", "delimiter", "encoding")
        grid = find_table(read_workbook(data, origin, options.sheet), options)
    elif data.startswith(_PARQUET) or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        _refuse_flags(options, origin, "Parquet", "sheet", "header", "delimiter", "encoding")
        grid = _with_tidy_names(_read_parquet(data, origin))
    else:
        _refuse_flags(options, origin, "text", "sheet")
        notes: list[str] = []
        data = to_utf8(data, origin, options.encoding, notes)
        grid = _read_text(data, origin, options)
        grid.notes[:0] = notes
    return Table(grid, options)


def read_run(path: str | Path, options: ReadOptions = _DEFAULTS) -> Table:
    """As `read_table`, for a file that must be a TREC run."""
    origin = "standard input" if path == "-" else str(path)
    notes: list[str] = []
    data = to_utf8(_read_bytes(path, origin), origin, options.encoding, notes)
    grid = trec.read_trec(data, origin)
    grid.notes[:0] = notes
    return Table(grid, options)


def _read_bytes(path: str | Path, origin: str) -> bytes:
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {origin}: {error.strerror}.") from None
    try:
        return gzip.decompress(data) if data.startswith(_GZIP) else data
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise DataError(f"{origin} is a gzip file that is cut short or damaged: {error}.") from None


def _read_text(data: bytes, origin: str, options: ReadOptions) -> Grid:
    if records.is_json(data) or origin.lower().endswith(_JSON_SUFFIXES):
        _refuse_flags(options, origin, "JSON", "header", "delimiter")
        grid = read_flat_records(data, origin) or records.read_records(data, origin)
        return _with_tidy_names(grid)
    if options.header is None and options.delimiter is None and trec.is_run(data):
        return trec.read_trec(data, origin)
    return find_table(read_delimited(data, origin, options.delimiter, options.header or 1), options)


def _read_parquet(data: bytes, origin: str) -> Grid:
    try:
        cells = pl.read_parquet(io.BytesIO(data))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise DataError(
            f"{origin} is a Parquet file that is cut short or damaged: {cause}"
        ) from None
    return Grid(origin, "parquet", cells, numbered(cells.height))


def _with_tidy_names(grid: Grid) -> Grid:
    return name_columns(grid, dict(enumerate(grid.cells.columns)))


def _refuse_flags(options: ReadOptions, origin: str, format: str, *flags: str) -> None:
    for flag in flags:
        if getattr(options, flag) is not None:
            raise DataError(f"--{flag} does not apply to {origin}, which is {format}.")
