"""A quick way through the usual JSON: flat records, with no key that the first one lacks.

Values stay raw JSON until Polars has them. Whatever it is unsure of, it leaves to `records`.
"""

import re
from operator import attrgetter

import msgspec
import polars as pl

from flexsky_sources.tables.grid import Grid, numbered

_FIRST_RECORD = re.compile(rb"\s*(?P<array>\[\s*)?(?P<record>\{[^{}]*\})")
_ABSENT = msgspec.Raw(b"")


def read_flat_records(data: bytes, origin: str) -> Grid | None:
    first = _FIRST_RECORD.match(data)
    if not first:
        return None
    try:
        keys = msgspec.json.decode(first["record"], type=dict[str, str | float | bool | None])
        fields = {f"field{number}": key for number, key in enumerate(keys)}
        record = msgspec.defstruct(
            "Record",
            [(field, msgspec.Raw, _ABSENT) for field in fields],
            rename=fields,
            forbid_unknown_fields=True,
            gc=False,
        )
        if first["array"]:
            rows = msgspec.json.decode(data, type=list[record])  # type: ignore[valid-type]
        else:
            rows = msgspec.json.Decoder(record).decode_lines(data)
        raw = pl.DataFrame({field: _series(list(map(attrgetter(field), rows))) for field in fields})
        # A surplus of keys in the text means that one is repeated, or nested.
        members = sum((column != "").sum() for column in raw)
        if not keys or members != data.count(b'":'):
            return None
        if not first["array"] and len(rows) != data.count(b"\n"):
            return None
        cells = pl.DataFrame(list(map(_texts, raw))).rename(fields)
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return None
    typed = raw.select(pl.all().str.contains("^[-0-9]")).rename(fields)
    unit = "record" if first["array"] else "line"
    return Grid(origin, "json", cells, numbered(len(rows)), unit, typed=typed)


def _series(values: list[msgspec.Raw]) -> pl.Series:
    joined = b"\0".join(values).decode()  # JSON never holds a zero byte
    return pl.Series([joined]).str.split("\0").explode()


def _texts(raw: pl.Series) -> pl.Series:
    texts = raw.replace(["", "null"], None).str.strip_prefix('"').str.strip_suffix('"')
    escaped = (raw.str.starts_with('"') & raw.str.contains("\\", literal=True)).arg_true()
    return texts.scatter(escaped, list(map(msgspec.json.decode, raw.gather(escaped))))
