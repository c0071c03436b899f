"""Turns a file into a table, telling its format from its content."""

from pathlib import Path

from flexsky_sources.errors import DataError
from flexsky_sources.tables.encoding import to_utf8
from flexsky_sources.tables.formats.delimited import read_delimited
from flexsky_sources.tables.formats.flat_records import read_flat_records
from flexsky_sources.tables.formats.parquet import is_parquet, read_parquet
from flexsky_sources.tables.formats.records import is_json, read_records
from flexsky_sources.tables.formats.trec import is_run, read_trec
from flexsky_sources.tables.formats.workbook import is_workbook, read_workbook
from flexsky_sources.tables.grid import Grid
from flexsky_sources.tables.layout import find_table
from flexsky_sources.tables.options import ReadOptions
from flexsky_sources.tables.table import Table
from flexsky_sources.tables.unpacking import read_bytes

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_DEFAULTS = ReadOptions()


def read_table(path: str | Path, options: ReadOptions = _DEFAULTS) -> Table:
    """Read a file, or standard input for "-". Raises DataError."""
    origin = _origin(path)
    data = read_bytes(path, origin, options.limits)
    if is_workbook(data):
        _refuse_flags(options, origin, "a workbook", "delimiter", "encoding")
        grid = find_table(read_workbook(data, origin, options.sheet, options.limits), options)
    elif is_parquet(data):
        _refuse_flags(options, origin, "Parquet", "sheet", "header", "delimiter", "encoding")
        grid = read_parquet(data, origin, options.limits)
    else:
        _refuse_flags(options, origin, "text", "sheet")
        notes: list[str] = []
        data = to_utf8(data, origin, options.encoding, notes)
        grid = _read_text(data, origin, options)
        grid.notes[:0] = notes
    return Table(grid, options)


def read_run(path: str | Path, options: ReadOptions = _DEFAULTS) -> Table:
    """As `read_table`, for a file that must be a TREC run."""
    origin = _origin(path)
    notes: list[str] = []
    data = to_utf8(read_bytes(path, origin, options.limits), origin, options.encoding, notes)
    grid = read_trec(data, origin, options.limits)
    grid.notes[:0] = notes
    return Table(grid, options)


def _origin(path: str | Path) -> str:
    return "standard input" if path == "-" else str(path)


def _read_text(data: bytes, origin: str, options: ReadOptions) -> Grid:
    limits = options.limits
    if is_json(data) or origin.lower().endswith(_JSON_SUFFIXES):
        _refuse_flags(options, origin, "JSON", "header", "delimiter")
        return read_flat_records(data, origin, limits) or read_records(data, origin, limits)
    if options.header is None and options.delimiter is None and is_run(data):
        return read_trec(data, origin, limits)
    return find_table(read_delimited(data, origin, options), options)


def _refuse_flags(options: ReadOptions, origin: str, format: str, *flags: str) -> None:
    for flag in flags:
        if getattr(options, flag) is not None:
            raise DataError(f"--{flag} does not apply to {origin}, which is {format}.")
