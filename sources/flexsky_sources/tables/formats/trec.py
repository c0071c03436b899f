"""Reads TREC runs, whose lines are `qid Q0 docno rank score tag`. A quote is just a character."""

import re

import numpy as np
import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.file_limits import FileLimits
from flexsky_sources.tables.grid import Grid
from flexsky_sources.tables.store import CellStore

_FIRST_LINE = re.compile(
    rb"(?:\s*+#.*+)*+\s*+\S++[ \t]++[Qq][01][ \t]++\S++[ \t]++-?[\d.]++(?:[ \t]++\S++){2}[ \t]*+\n"
)
_COLUMNS = {0: "qid", 2: "docno", 3: "rank", 4: "score", 5: "run"}
_FIELDS = 6


def is_run(data: bytes) -> bool:
    return _FIRST_LINE.match(data) is not None


def read_trec(data: bytes, origin: str, limits: FileLimits) -> Grid:
    limits.check(origin, "rows", data.count(b"\n"))
    lines = pl.Series([data.replace(b"\t", b" ")]).cast(pl.String).str.split("\n").explode()
    if b"  " in data or b"\t" in data:
        lines = lines.str.replace_all("  +", " ")
    lines = lines.str.strip_chars(" ")
    is_result = (lines != "") & ~lines.str.starts_with("#")
    lines, positions = lines.filter(is_result), np.flatnonzero(is_result.to_numpy()) + 1
    if lines.is_empty():
        raise DataError(f"{origin} is empty.")
    fields = lines.str.split_exact(" ", _FIELDS).struct.unnest()
    grid = Grid(origin, "trec", CellStore.of_frame(fields), positions, "line", " ", id_name="docno")
    misshapen = fields.to_series(_FIELDS - 1).is_null() | fields.to_series(_FIELDS).is_not_null()
    if misshapen.any():
        row = misshapen.arg_true()[0]
        count = len(lines[row].split(" "))
        found = "1 field" if count == 1 else f"{count} fields"
        raise grid.error(row, f"{found}, but a TREC run has 6: qid Q0 docno rank score tag.")
    return grid.named(_COLUMNS)
