"""A quick way through the usual JSON: flat records, with no key that the first one lacks.

Values stay raw JSON until Polars has them. Whatever it is unsure of, it leaves to `records`.
"""

import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import Any

import msgspec
import polars as pl

from flexsky_sources.file_limits import FileLimits
from flexsky_sources.tables.formats.records import encodable
from flexsky_sources.tables.grid import Grid, numbered
from flexsky_sources.tables.header import name_columns
from flexsky_sources.tables.store import CellStore

_FIRST_RECORD = re.compile(rb"\s*(?P<array>\[\s*)?(?P<record>\{[^{}]*\})")
_ABSENT = msgspec.Raw(b"")
_BATCH_BYTES = 2**20  # of JSON Lines, held as Python objects at a time
_BATCH_CELLS = 100_000


def read_flat_records(data: bytes, origin: str, limits: FileLimits) -> Grid | None:
    first = _FIRST_RECORD.match(data)
    if not first:
        return None
    try:
        keys = msgspec.json.decode(first["record"], type=dict[str, str | float | bool | None])
        if not keys:
            return None
        lines = data.count(b"\n")
        most_rows = data.count(b"{") if first["array"] else min(lines, data.count(b"{"))
        limits.check(origin, "columns", len(keys))
        limits.check(origin, "rows", most_rows)
        limits.check(origin, "cells", most_rows * len(keys))
        batches = _batches(data, _record_type(list(keys)), is_array=bool(first["array"]))
        raw = pl.concat([_raw_values(batch) for batch in batches if batch])
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return None
    height, width = len(raw) // len(keys), len(keys)
    # A surplus of keys in the text means that one is repeated, or nested.
    if (raw != "").sum() != data.count(b'":') or (not first["array"] and height != lines):
        return None
    store = CellStore(
        height,
        width,
        column=cache(lambda index: _texts(raw.gather_every(width, index))),
        typed=cache(lambda index: raw.gather_every(width, index).str.contains("^[-0-9]")),
    )
    grid = Grid(origin, "json", store, numbered(height), "record" if first["array"] else "line")
    return name_columns(grid, dict(enumerate(keys)))


def _record_type(keys: list[str]) -> type[msgspec.Struct]:
    fields = {f"field{number}": key for number, key in enumerate(keys)}
    return msgspec.defstruct(
        "Record",
        [(field, msgspec.Raw, _ABSENT) for field in fields],
        rename=fields,
        forbid_unknown_fields=True,
        gc=False,
    )


def _batches(data: bytes, record: type[msgspec.Struct], *, is_array: bool) -> Iterator[list[Any]]:
    if is_array:
        records = msgspec.json.decode(data, type=list[record])  # type: ignore[valid-type]
        size = _BATCH_CELLS // len(record.__struct_fields__) + 1
        yield from (records[start : start + size] for start in range(0, len(records), size))
        return
    decoder, start = msgspec.json.Decoder(record), 0
    while start < len(data):
        end = data.find(b"\n", start + _BATCH_BYTES) + 1 or len(data)
        yield decoder.decode_lines(data[start:end])
        start = end


def _raw_values(records: list[Any]) -> pl.Series:
    """Every value of these records in one series, row after row."""
    values = chain.from_iterable(map(msgspec.structs.astuple, records))
    joined = b"\0".join(values).decode()  # JSON never holds a zero byte
    return pl.Series([joined]).str.split("\0").explode()


def _texts(raw: pl.Series) -> pl.Series:
    texts = raw.replace(["", "null"], None).str.strip_prefix('"').str.strip_suffix('"')
    escaped = (raw.str.starts_with('"') & raw.str.contains("\\", literal=True)).arg_true()
    strings = json.loads(f"[{','.join(raw.gather(escaped))}]")
    return texts.scatter(escaped, list(map(encodable, strings)))
