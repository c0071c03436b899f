"""Reads a column of durations, such as 1h 5m, 2h and 58m, as seconds."""

from collections.abc import Callable
from decimal import Decimal

import polars as pl

from flexsky_sources.column import Column
from flexsky_sources.notation.durations import SHORT_CLOCK, has_years, read_duration
from flexsky_sources.notation.numbers import LOOKALIKES, STYLES, DecimalMark
from flexsky_sources.tables.cells import exact
from flexsky_sources.tables.cells.numbers import WrittenNumbers
from flexsky_sources.tables.cells.spelling import example, refuse

_ZERO = "^0+$"  # the only number that needs no unit


class WrittenDurations:
    def __init__(self, cells: pl.Series) -> None:
        self._cells = cells
        text = cells.str.replace_many(LOOKALIKES).str.to_lowercase()
        self._text = text.str.replace_all("  +", " ")

    def count(self) -> int:
        """How many cells are durations. None are if all that could be are in m, as metres are."""
        valid = [
            text
            for text in self._text.drop_nulls()
            if any(read_duration(text, mark) is not None for mark in STYLES)
        ]
        if pl.Series(valid, dtype=pl.String).str.contains("^[^a-z:]*m$").all():
            return 0
        return len(valid) + int(self._text.str.contains(_ZERO).sum())

    def has_several_parts(self) -> bool:
        return bool(self._text.str.contains("[0-9] ?[a-z:]+ ?[0-9]").any())

    def read(
        self,
        flag: DecimalMark | None,
        settle: Callable[[], DecimalMark | None],
        note: Callable[[str], None],
    ) -> Column:
        """`settle` asks the rest of the file for its decimal mark."""
        cells, text = self._cells, self._text
        fractions = text.str.extract("^(?:[^:p]*[^0-9.,:p])?([0-9]*[.,][0-9.,]*[0-9])[^:]*$")
        mark = WrittenNumbers(fractions).mark(flag, settle)
        distinct = text.drop_nulls().unique()
        m_is_month = any(map(has_years, distinct.filter(distinct.str.contains("[yja]"))))
        seconds = {
            each: _plain(read_duration(each, mark, m_is_month=m_is_month))
            for each in distinct.to_list()
        }
        plain = text.replace_strict(seconds, default=None, return_dtype=pl.String)
        is_zero = text.str.contains(_ZERO)
        problem = "is not a duration. Write it as 1h 5m or 1:05:00, or empty it to mean no value."
        refuse(plain.is_null() & ~is_zero, cells, problem)
        if m_is_month and text.str.contains("[0-9] ?(?:h|s|min)|:").any():
            problem = "could have minutes or months. Write min or mo."
            refuse(text.str.contains("[0-9] ?m(?:[^a-z]|$)"), cells, problem)
        plain = text.zip_with(is_zero, plain)
        short = text.str.contains(SHORT_CLOCK)
        if (short | is_zero).all():
            return exact.from_decimals(plain, cells, "clock")
        if short.any():
            others = ~(short | is_zero | text.str.contains("^[-+0-9:.,]*$"))
            if others.any():
                problem = f"could start with hours or minutes, beside {example(others, cells)}."
                refuse(short, cells, f"{problem} Write it as 1h 5m or 1:05:00.")
            note(f"{example(short, cells)} and its like are read as minutes and seconds")
        return exact.from_decimals(plain, cells, "duration")


def _plain(seconds: Decimal | None) -> str | None:
    return None if seconds is None else f"{seconds:f}"
