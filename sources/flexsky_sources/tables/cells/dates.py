"""Reads a column of dates, months or moments."""

from collections.abc import Callable
from typing import get_args

import polars as pl

from flexsky_sources.column import Column, Kind
from flexsky_sources.notation.dates import CLOCK, SECONDS_A_DAY, TIME, DateOrder, read_day
from flexsky_sources.tables.cells import exact
from flexsky_sources.tables.cells.spelling import example, first_bad, present, refuse


def dotted_months(cells: pl.Series) -> pl.Series | None:
    """The cells with slashes, if they are months such as 2023.10 or 09.2023 and no decimals."""
    year, month = "(?:19|20)[0-9]{2}", "(?:0?[1-9]|1[0-2])"
    dotted = rf"^(?:{year}\.{month}|{month}\.{year})$"
    if not present(cells.head(20)).str.contains(dotted).all():
        return None
    cells = present(cells)
    if not cells.str.contains(dotted).all():
        return None
    # No decimal has a zero in front, or a zero at its end where its neighbours are not padded.
    unpadded = cells.str.contains(r"\.10$").any() and cells.str.contains(r"\.[1-9]$").any()
    if unpadded or _end_in_years(cells.drop_nulls()) or cells.str.starts_with("0").any():
        return cells.str.replace(".", "/", literal=True)
    return None


def _end_in_years(cells: pl.Series) -> bool:
    """Whether too many decimals are years for chance. Rates near 1.2 must stay numbers."""
    if cells.str.contains(r"\.20[1-3][0-9]$").all() and cells.n_unique() > 2:
        return True
    are_years = cells.str.contains(r"\.(?:19[5-9]|20[0-3])[0-9]$").all()
    months_differ = cells.str.extract("^([0-9]+)").n_unique() > 1
    return are_years and months_differ and not cells.str.ends_with("00").all()


class WrittenDates:
    """A column of text, read both day first and month first."""

    def __init__(self, cells: pl.Series) -> None:
        self._cells = cells
        text = cells.str.to_lowercase()
        self._clocks = text.str.extract(CLOCK, 0)
        self._dates = text.str.replace(CLOCK, "")
        # Even a long column has few distinct days, so Python can afford to read each one.
        distinct = self._dates.drop_nulls().unique().to_list()
        self._days: dict[DateOrder, pl.Series] = {}
        self._months: set[str] = set()
        for order in get_args(DateOrder):
            days = {text: day for text in distinct if (day := read_day(text, order))}
            self._months |= {text for text, day in days.items() if day.is_month}
            numbers = {text: day.number for text, day in days.items()}
            self._days[order] = self._dates.replace_strict(
                numbers, default=None, return_dtype=pl.Int64
            )
        self._only_months = len(self._months) == len(distinct)
        self._valid = self._days["dmy"].is_not_null() | self._days["mdy"].is_not_null()

    def count(self) -> int:
        return int(self._valid.sum())

    def are_mostly_months(self) -> bool:
        return 2 * int(self._dates.is_in(list(self._months)).sum()) > self.count() > 0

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
            kind: Kind = "month" if self._only_months else "date"
            return exact.from_floats(days.cast(pl.Float64), cells, kind)
        midnights = pl.lit(days).cast(pl.Int128) * (SECONDS_A_DAY * 10**9)  # 64 bits end in 2262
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
        parts = self._clocks.str.extract_groups(TIME).struct.unnest()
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
        sign = pl.when(pl.col("zone_hours").str.starts_with("-")).then(-1).otherwise(1)
        offset = part("zone_hours") * 60 + part("zone_minutes") * sign
        seconds = (hour * 60 + part("minute") - offset) * 60 + part("second")
        fraction = pl.col("fraction").str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
        return parts.select(seconds * 10**9 + fraction).to_series()
