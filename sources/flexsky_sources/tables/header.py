"""Finds the row that names the columns, and makes names of it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import polars as pl

from flexsky_sources.notation import NO_VALUE
from flexsky_sources.tables.grid import Grid, quoted

ROWS_SEEN = 100
# Looser than the readers of values: it only has to tell a value from a column's name.
_VALUE = re.compile(
    r"(?:[A-Z]{3} |[A-Z]{1,2}\$)?[\W_]*\d.*|[+-]?inf(?:inity)?|true|false|yes|no"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? \d+\w*,? \d+.*",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"-?\d*[.,]\d+")
_YEAR = re.compile(r"(?:19|20)\d\d")


def top_rows(cells: pl.DataFrame) -> list[list[str]]:
    top = cells.head(ROWS_SEEN).select(pl.all().str.strip_chars().fill_null(""))
    return list(map(list, top.rows()))


def is_word(cell: str) -> bool:
    return cell.lower() not in NO_VALUE and not _VALUE.fullmatch(cell)


def is_title(row: Sequence[str]) -> bool:
    filled = list(filter(None, row))
    return len(row) > 2 and len(filled) == 1 and is_word(filled[0])


def find_header(rows: Sequence[Sequence[str]]) -> int | None:
    """The row with the most words above columns of values, among those fuller than all above."""
    candidates: list[int] = []
    fullest = 0
    for index, row in enumerate(rows):
        if (filled := sum(map(bool, row))) > fullest:
            candidates.append(index)
            fullest = filled
    body = zip(*rows[len(rows) // 2 :], strict=True)
    valued = [index for index, column in enumerate(body) if _holds_values(column)]
    if not valued:
        return next((index for index in candidates if sum(map(bool, rows[index])) > 1), 0)

    def names(index: int) -> int:
        cells = [rows[index][column] for column in valued]
        fractions = sum(1 for cell in cells if _FRACTION.fullmatch(cell))
        years = list(filter(_YEAR.fullmatch, cells))
        words = sum(map(is_word, cells))
        # As in "country, 2024, 2025".
        if len(years) > 1 and words + len(years) == len(cells) and years == sorted(set(years)):
            return len(cells) if any(map(is_word, rows[index])) else 0
        return 0 if is_title(rows[index]) or fractions >= words else words

    best = max(reversed(candidates), key=names)
    return best if names(best) else None


def _holds_values(column: Sequence[str]) -> bool:
    values = sum(1 for cell in column if _VALUE.fullmatch(cell))
    return values > 0 and values >= sum(map(is_word, column))


def name_columns(grid: Grid, headings: Mapping[int, str]) -> Grid:
    """Keep these columns. One without a heading is c1, c2, …, and twins are told apart."""
    names = {
        index: " ".join(unicodedata.normalize("NFC", heading).split()) or f"c{index + 1}"
        for index, heading in headings.items()
    }
    for name, count in Counter(names.values()).items():
        if count > 1:
            twins = [index for index in names if names[index] == name]
            for index in twins:
                while names[index] in (name, *(names[other] for other in names if other != index)):
                    names[index] += f"_c{index + 1}"
            renamed = ", ".join(quoted(names[index]) for index in twins)
            grid.note(f"{count} columns are named {quoted(name)}, so they are called {renamed}.")
    return grid.named(names)
