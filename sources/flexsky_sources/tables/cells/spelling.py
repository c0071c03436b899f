"""What the readers of numbers, dates and booleans share."""

import polars as pl

from flexsky_sources.tables.grid import quoted

NO_VALUE = frozenset(
    {"", "-", "--", "---", "–", "—", "−", "?", ".", "..", "\\n"}
    | {"na", "n/a", "n.a.", "<na>", "nan", "-nan", "nat", "null", "(null)", "none", "nil"}
    | {"missing", "unknown", "undefined"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
# Most cells fail this at their first character, which is quicker than putting them in lower case.
_NO_VALUE_PATTERN = f"(?i)^(?:{'|'.join(map(pl.escape_regex, sorted(NO_VALUE)))})$"
BOOLEANS = {
    **dict.fromkeys(["true", "t", "yes", "y", "wahr", "vrai", "vero", "verdadero", "1"], 1.0),
    **dict.fromkeys(["false", "f", "no", "n", "falsch", "faux", "falso", "0"], 0.0),
}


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


def blanked(cells: pl.Series, where: pl.Series) -> pl.Series:
    return pl.select(pl.when(where).then(None).otherwise(cells).alias(cells.name)).to_series()


def present(cells: pl.Series) -> pl.Series:
    """The cells without their outer spaces, and null for each spelling of "no value"."""
    cells = cells.str.strip_chars()
    return blanked(cells, cells.str.contains(_NO_VALUE_PATTERN))


def read_booleans(cells: pl.Series) -> pl.Series:
    values = cells.str.to_lowercase().replace_strict(BOOLEANS, default=None)
    refuse(cells.is_not_null() & values.is_null(), cells, "is neither true nor false.")
    return values
