"""What the readers of numbers, dates and booleans share."""

import polars as pl

from flexsky_sources.notation.words import BOOLEANS, NO_VALUE
from flexsky_sources.tables.grid import blanked, quoted

_SAMPLE = 500
# Most cells fail this at their first character, which is quicker than putting them in lower case.
_NO_VALUE_PATTERN = f"(?i)^(?:{'|'.join(map(pl.escape_regex, sorted(NO_VALUE)))})$"


class BadCell(Exception):
    """A cell that cannot be read. Its table adds the place."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


def first_bad(bad: pl.Series, cells: pl.Series, problem: str) -> BadCell:
    row = bad.arg_true()[0]
    return BadCell(row, f"{quoted(str(cells[row]))} {problem}")


def refuse(bad: pl.Series, cells: pl.Series, problem: str) -> None:
    if bad.any():
        raise first_bad(bad, cells, problem)


def example(chosen: pl.Series, cells: pl.Series) -> str:
    return quoted(cells[chosen.arg_true()[0]])


def present(cells: pl.Series) -> pl.Series:
    """The cells without their outer spaces, and null for each spelling of "no value"."""
    cells = cells.str.strip_chars()
    return blanked(cells, cells.str.contains(_NO_VALUE_PATTERN))


def sample_of(cells: pl.Series) -> pl.Series:
    """Some cells that have a value, from all over the column."""
    sample = present(_spread(cells)).drop_nulls()
    if len(sample) * 10 < _SAMPLE < len(cells):
        return _spread(present(cells).drop_nulls())
    return sample


def _spread(cells: pl.Series) -> pl.Series:
    return cells.sample(_SAMPLE, seed=0) if len(cells) > _SAMPLE else cells


def read_booleans(cells: pl.Series) -> pl.Series:
    values = cells.str.to_lowercase().replace_strict(BOOLEANS, default=None)
    refuse(cells.is_not_null() & values.is_null(), cells, "is neither true nor false.")
    return values
