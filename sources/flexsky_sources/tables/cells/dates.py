"""Reads dates and times as people write them: 2026-04-03T10:00Z, 03/04/2026, 3 Apr 2026."""

import re
from collections.abc import Callable
from datetime import date
from typing import get_args

import polars as pl

from flexsky_sources.column import Column
from flexsky_sources.tables.cells import exact
from flexsky_sources.tables.cells.spelling import example, first_bad, refuse
from flexsky_sources.tables.options import DateOrder

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        rf"(?P<first>\d\d?)([-/.])(?P<second>\d\d?)\2{_YEAR}",
        rf"{_DAY}[- /](?P<month>[a-z]+)\.?,?[- /]{_YEAR}",
        rf"(?P<month>[a-z]+)\.?[- /]{_DAY},?[- /]{_YEAR}",
    )
]
_CLOCK = r",?[t ] *[0-9]{1,2}:.*"
_TIME = (
    r"^,?[t ] *(?<hour>[01]?[0-9]|2[0-3]):(?<minute>[0-5][0-9])"
    r"(?::(?<second>[0-5][0-9])(?:[.,](?<fraction>[0-9]{1,9}))?)?\s*(?<half>am|pm)? *"
    r"(?<zone>z|utc|gmt|(?<zone_hours>[+-][01][0-9]):?(?<zone_minutes>[0-5][0-9])?)?$"
)
_EPOCH = date(1970, 1, 1)
_FIRST_SHORT_YEAR = 1969  # as in POSIX strptime


def _days(text: str, order: DateOrder) -> int | None:
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not found:
        return None
    parts = found.groupdict()
    if "first" in parts:
        step = 1 if order == "dmy" else -1
        parts["day"], parts["month"] = [parts["first"], parts["second"]][::step]
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    try:
        month = _MONTHS.get(parts["month"]) or int(parts["month"])
        return (date(year, month, int(parts["day"])) - _EPOCH).days
    except ValueError:
        return None


class WrittenDates:
    """A column of text, read both day first and month first."""

    def __init__(self, cells: pl.Series) -> None:
        self._cells = cells
        text = cells.str.to_lowercase()
        self._clocks = text.str.extract(_CLOCK, 0)
        self._dates = text.str.replace(_CLOCK, "")
        # Even a long column has few distinct days, so Python can afford to read each one.
        distinct = self._dates.drop_nulls().unique().to_list()
        self._days: dict[DateOrder, pl.Series] = {
            order: self._dates.replace_strict(
                {day: _days(day, order) for day in distinct}, default=None, return_dtype=pl.Int64
            )
            for order in get_args(DateOrder)
        }
        self._valid = self._days["dmy"].is_not_null() | self._days["mdy"].is_not_null()

    def count(self) -> int:
        return int(self._valid.sum())

    def orders(self) -> set[DateOrder]:
        """The orders that some cell proves."""
        return {order for order in self._days if self._proves(order).any()}

    def has_short_years(self) -> bool:
        return bool((~self._dates.str.contains("[0-9]{4}")).any())

    def read(self, flag: DateOrder | None, settle: Callable[[], DateOrder | None]) -> Column:
        """Days, or seconds if any cell has a time. `settle` asks the rest of the file."""
        cells = self._cells
        problem = "is not a date. Correct it, or empty the cell to mean no value."
        refuse(cells.is_not_null() & ~self._valid, cells, problem)
        days = self._days[self._order(flag, settle)]
        if self._clocks.null_count() == len(cells):
            return exact.from_floats(days.cast(pl.Float64), cells, "date")
        midnights = pl.lit(days).cast(pl.Int128) * (86_400 * 10**9)  # 64 bits end in 2262
        nanoseconds = pl.select(midnights + self._nanoseconds()).to_series()
        return exact.from_ticks(nanoseconds, 9, cells, "datetime")

    def _proves(self, order: DateOrder) -> pl.Series:
        return self._valid & self._days["mdy" if order == "dmy" else "dmy"].is_null()

    def _order(self, flag: DateOrder | None, settle: Callable[[], DateOrder | None]) -> DateOrder:
        cells, proven = self._cells, self.orders()
        doubtful = self._days["dmy"] != self._days["mdy"]
        if len(proven) == 2:
            other = example(self._proves("dmy"), cells)
            refuse(self._proves("mdy"), cells, f"has the month first, but {other} the day.")
        if not doubtful.any():
            return proven.pop() if proven else "dmy"
        if flag:
            refuse(self._valid & self._days[flag].is_null(), cells, f"does not fit --dates {flag}.")
            return flag
        order = proven.pop() if proven else settle()
        if order is None:
            problem = "could have the day or the month first. Pass --dates dmy or --dates mdy."
            raise first_bad(doubtful, cells, problem)
        return order

    def _nanoseconds(self) -> pl.Series:
        """Each cell's time since its day began in UTC."""
        cells = self._cells
        parts = self._clocks.str.extract_groups(_TIME).struct.unnest()
        hours, zoned = parts["hour"].cast(pl.Int64), parts["zone"].is_not_null()
        invalid = hours.is_null() | (parts["half"].is_not_null() & (hours > 12))
        problem = "has no valid time. Write it as 14:30, 2:30 PM or 14:30:00+01:00."
        refuse(self._clocks.is_not_null() & invalid, cells, problem)
        if zoned.any():
            problem = f"has no time zone, but {example(zoned, cells)} has."
            refuse(cells.is_not_null() & ~zoned, cells, problem)

        def part(name: str) -> pl.Expr:
            return pl.col(name).cast(pl.Int64).fill_null(0)

        half = pl.col("half")
        hour = (part("hour") % 12 + 12 * (half == "pm")).fill_null(part("hour"))
        west = pl.col("zone_hours").str.starts_with("-")
        offset = part("zone_hours") * 60 + part("zone_minutes") * pl.when(west).then(-1).otherwise(
            1
        )
        seconds = (hour * 60 + part("minute") - offset) * 60 + part("second")
        fraction = pl.col("fraction").str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
        return parts.select(seconds * 10**9 + fraction).to_series()
