"""Reads TREC runs, whose lines are `qid Q0 docno rank score tag`."""

import re
from dataclasses import replace

import numpy as np

from flexsky_sources.tables.formats.delimited import read_delimited
from flexsky_sources.tables.grid import Grid
from flexsky_sources.tables.layout import without_empty_rows

_FIRST_LINE = re.compile(rb"\s*\S+[ \t]+[Qq]0[ \t]+\S+[ \t]+[\d.]+[ \t]+\S+[ \t]+\S+[ \t]*\n")
_COLUMNS = {0: "qid", 2: "docno", 3: "rank", 4: "score", 5: "run"}


def is_run(data: bytes) -> bool:
    return _FIRST_LINE.match(data) is not None


def read_run(data: bytes, origin: str) -> Grid:
    grid = without_empty_rows(read_delimited(data, origin, " "))
    assert grid.widths is not None
    for row in np.flatnonzero(grid.widths != 6)[:1]:
        problem = f"{grid.widths[row]} fields, but a TREC run has 6: qid Q0 docno rank score tag."
        raise grid.error(row, problem)
    return replace(grid.named(_COLUMNS), format="trec")
