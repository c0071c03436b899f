"""Finds the row that names the columns, and any row of units below it, and makes the names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence

from flexsky_sources.notation import NO_VALUE, read_alone
from flexsky_sources.notation.durations import SECONDS_IN, SHORT_CLOCK
from flexsky_sources.notation.numbers import is_currency
from flexsky_sources.tables.grid import Grid, quoted

ROWS_SEEN = 100
COLUMNS_SEEN = 200
Rows = Sequence[Sequence[str]]

# Looser than the readers of values: it only has to tell a value from a column's name.
_VALUE = re.compile(
    r"(?:[A-Z]{3} |[A-Z]{1,2}\$)?[\W_]*\d.*|[+-]?inf(?:inity)?|true|false|yes|no|PT?\d\w*[DHMS]"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? \d+\w*,? \d+.*",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"-?\d*[.,]\d+")
_YEAR = re.compile(r"(?:19|20)\d\d")
_ID_HEADING = re.compile(
    r"(?:\w+[ _])?(?:id|name)|title|label|code|country|region|state|city|company|product|item",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|in .+|%|‰|°\w?|\S+/\S+|[kcmµ]?[mgl][23²³]?|k?wh?|[kmgt]b|hp|mpg|mph|lbs?|ft"
    r"|dollars?|euros?|pounds?|stars?|points?|percent|#"
    r"|units?|text|string|str|int(?:eger)?|float|double|number|numeric|date|bool(?:ean)?",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"(?:[$£€¥] ?['’]?|['’])000s?")
_RULE = re.compile(r":?-{3,}:?|={3,}")  # as in Markdown
_TWINS_SHOWN = 5


def top_rows(grid: Grid) -> list[list[str]]:
    return [grid.row(row, COLUMNS_SEEN) for row in range(min(grid.height, ROWS_SEEN))]


def is_word(cell: str) -> bool:
    return cell.lower() not in NO_VALUE and not _VALUE.fullmatch(cell)


def is_title(row: Sequence[str]) -> bool:
    filled = list(filter(None, row))
    return len(row) > 2 and len(filled) == 1 and is_word(filled[0])


def has_only_figures(header: Sequence[str]) -> bool:
    """Whether this header could pass for a label and some values."""
    figures = any(map(_VALUE.fullmatch, header))
    return figures and sum(map(is_word, header)) < 2 and not any(map(_YEAR.search, header))


def find_header(rows: Rows) -> int | None:
    """The row with the most names above columns of values, among those fuller than all above."""
    candidates: list[int] = []
    fullest = 0
    for index, row in enumerate(rows):
        if (filled := sum(map(bool, row))) > fullest:
            candidates.append(index)
            fullest = filled
    valued = _valued_columns(rows[len(rows) // 2 :])
    if not valued:
        return next((index for index in candidates if sum(map(bool, rows[index])) > 1), 0)

    def names(index: int) -> int:
        cells = [rows[index][column] for column in valued]
        fractions = sum(1 for cell in cells if _FRACTION.fullmatch(cell))
        words = sum(map(is_word, cells))
        if is_title(rows[index]):
            return 0
        if words < len(cells) and not fractions and _figures_are_names(rows[index:], valued):
            return sum(map(bool, cells))
        return 0 if fractions >= words else words

    best = max(reversed(candidates), key=names)
    return best if names(best) else None


def is_units(rows: Rows) -> bool:
    """Whether the first of these rows, which follow a header, holds units or a rule and no data."""
    first, *below = rows
    if all(map(_RULE.fullmatch, filter(None, first))):
        return True
    first = ["in thousands" if _THOUSANDS.fullmatch(cell) else cell for cell in first]
    valued = _valued_columns(below)
    filled = [column for column, cell in enumerate(first) if cell.lower() not in NO_VALUE]
    units = [column for column in filled if column in valued]
    if not units or not all(
        is_word(first[column]) or _stands_out(first[column], [row[column] for row in below])
        for column in units
    ):
        return False
    # A row of data with words for its values must stay an error, and such a row has a label.
    if labels := [first[column] for column in filled if column not in valued]:
        return all(map(_is_unit, labels)) and any(_is_unit(first[column]) for column in units)
    lacks_a_label = any(is_word(cell) for row in below for cell in row)
    words = [first[column] for column in units if is_word(first[column])]
    return any(map(_is_unit, words)) or len(words) > (0 if lacks_a_label else 1)


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell)) or is_currency(cell) or cell.lower() in SECONDS_IN


def _valued_columns(rows: Rows) -> list[int]:
    return [index for index, column in enumerate(zip(*rows, strict=True)) if _holds_values(column)]


def _holds_values(column: Sequence[str]) -> bool:
    values = sum(1 for cell in column if _VALUE.fullmatch(cell))
    return values > 0 and values >= sum(map(is_word, column))


def _figures_are_names(rows: Rows, valued: Sequence[int]) -> bool:
    """Whether the first row's figures are names, as 2024, 2023 sales and 0-14 are over amounts."""
    first, *below = rows
    if not below:
        return False
    if _ID_HEADING.fullmatch(first[0]) and not _ID_HEADING.fullmatch(below[0][0]):
        return True
    has_bare_years = False
    for column in valued:
        cell, others = first[column], [row[column] for row in below if row[column]]
        if _YEAR.fullmatch(cell) and not all(map(_YEAR.fullmatch, others)):
            has_bare_years = True
        elif cell and not is_word(cell) and not _stands_out(cell, others):
            return False
    if not has_bare_years:
        return True
    # Years could be amounts, so they must run in order: one by one, or beside a word.
    years = [int(year[0]) for column in valued if (year := _YEAR.match(first[column]))]
    in_order = len(years) > 1 and sorted(set(years)) in (years, years[::-1])
    return in_order and (max(years) - min(years) < len(years) or any(map(is_word, first)))


def _stands_out(cell: str, column: Sequence[str]) -> bool:
    """Whether the column's values are all of one sort, and the cell is of another."""
    sorts = {_sort(other) for other in column if other != "0" and _VALUE.fullmatch(other)}
    if len(sorts) != 1 or None in sorts or cell.lower() in NO_VALUE or cell in ("0", "1"):
        return False
    return _sort(cell) not in sorts and not cell.lower().lstrip("+-").startswith("inf")


def _sort(cell: str) -> str | None:
    """What sort of value this is, whatever its decimal mark or its order of day and month."""
    if re.match(SHORT_CLOCK, cell):
        return "duration"
    if re.fullmatch(r"\d\d?([-/.])\d\d?\1\d{2,4}\b.*", cell):
        return "date"
    try:
        quantity = read_alone(re.sub(r"(?<=\d)[.,]\d{3,}(?:[.,]\d+)*", "", cell))
    except ValueError:
        return None
    if quantity.kind == "number" and quantity.seconds is None:
        return "number" if is_currency(quantity.unit) else quantity.unit or "number"
    sorts = {"number": "duration", "month": "date", "datetime": "date", "boolean": "number"}
    return sorts.get(quantity.kind, quantity.kind)


def name_columns(grid: Grid, headings: Mapping[int, str]) -> Grid:
    """Keep these columns. One without a heading is c1, c2, …, and twins are told apart."""
    names = {
        index: " ".join(unicodedata.normalize("NFC", heading).split()) or f"c{index + 1}"
        for index, heading in headings.items()
    }
    bearers = defaultdict(list)
    for index, name in names.items():
        bearers[name].append(index)
    taken = set(bearers)
    for name, twins in bearers.items():
        if len(twins) > 1:
            for index in twins:
                while names[index] in taken:
                    names[index] += f"_c{index + 1}"
                taken.add(names[index])
            renamed = ", ".join(quoted(names[index]) for index in twins[:_TWINS_SHOWN])
            rest = " and so on" if len(twins) > _TWINS_SHOWN else ""
            clash = f"{len(twins)} columns are named {quoted(name)}"
            grid.note(f"{clash}, so they are called {renamed}{rest}.")
    return grid.named(names)
