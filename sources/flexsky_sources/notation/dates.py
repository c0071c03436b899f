"""Dates, months and times as people write them: 2026-04-03T10:00Z, 3 Apr 2026, 2023/10."""

import re
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

DateOrder = Literal["dmy", "mdy"]

EPOCH = date(1970, 1, 1)
SECONDS_A_DAY = 86_400
_FIRST_SHORT_YEAR = 1969  # as in POSIX strptime

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4], name[:5])
    if spelling != "jui"  # juin or juillet
} | {"mrz": 3, "mrt": 3}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FULL_YEAR = r"(?P<year>[12]\d{3})"
_MONTH = r"(?P<month>\d\d?)"
_NAME = r"(?P<month>[a-zäéûç]+)\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
_DAY_FORMS = (
    rf"(?P<year>\d{{4}})([-/.]){_MONTH}\2(?P<day>\d\d?)",
    rf"(?P<first>\d\d?)([-/.]|\. )(?P<second>\d\d?)\2{_YEAR}",
    rf"{_WEEKDAY}{_DAY}(?:[- /]| de | of ){_NAME},?(?:[- /]| de ){_YEAR}",
    rf"{_WEEKDAY}{_NAME}[- /]{_DAY},?[- /]{_YEAR}",
    rf"{_FULL_YEAR}[- /]{_NAME}[- /](?P<day>\d\d?)",
    rf"(?P<day>\d\d){_NAME}{_FULL_YEAR}",
    rf"{_FULL_YEAR}[年년] ?{_MONTH}[月월] ?(?P<day>\d\d?)[日일]",
)
_MONTH_FORMS = (
    rf"{_FULL_YEAR}(?:[-/]| / |[- ]?m){_MONTH}",
    rf"{_MONTH}(?:[-/]| / ){_FULL_YEAR}",
    rf"{_NAME}(?:,? |[-/]| de )?{_FULL_YEAR}",
    rf"{_NAME}(?:[-/]| ?['’])(?P<year>\d\d)",  # but not Oct 23, which may be a day
    rf"{_FULL_YEAR}(?:,? |[-/.])?{_NAME}",
    rf"{_FULL_YEAR}[年년] ?{_MONTH}[月월]",
    rf"{_FULL_YEAR}[- /]?q(?P<quarter>[1-4])",
    rf"q(?P<quarter>[1-4])[- /]{_FULL_YEAR}",
)
_FORMS = [re.compile(form, re.ASCII) for form in (*_DAY_FORMS, *_MONTH_FORMS)]

# Python and Polars both read these two.
CLOCK = r"(?:,?[t ]| at ) *[0-9]{1,2}:.*"
TIME = (
    r"^(?:,?[t ]| at ) *(?P<hour>[01]?[0-9]|2[0-3]):(?P<minute>[0-5][0-9])"
    r"(?::(?P<second>[0-5][0-9])(?:[.,](?P<fraction>[0-9]{1,9}))?)?\s*(?P<half>am|pm)? *"
    r"(?P<zone>z|utc|gmt|(?P<zone_hours>[+-][01][0-9]):?(?P<zone_minutes>[0-5][0-9])?)?$"
)


class Day(NamedTuple):
    number: int  # since 1970
    is_month: bool  # the text names only the month, or quarter, that starts on this day


def read_day(text: str, order: DateOrder) -> Day | None:
    """Read lower-case text that has no time. `order` says how to take 03/04/2026."""
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not found:
        return None
    parts = found.groupdict()
    if "first" in parts:
        step = 1 if order == "dmy" else -1
        parts["day"], parts["month"] = [parts["first"], parts["second"]][::step]
    if "quarter" in parts:
        parts["month"] = str(3 * int(parts["quarter"]) - 2)
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    try:
        month = _MONTHS.get(parts["month"]) or int(parts["month"])
        day = date(year, month, int(parts.get("day", 1)))
    except ValueError:
        return None
    return Day((day - EPOCH).days, is_month="day" not in parts)


def read_time(clock: str) -> tuple[Decimal, bool] | None:
    """The seconds since the day began in UTC of what `CLOCK` found, and whether it has a zone."""
    found = re.match(TIME, clock)
    if not found or (found["half"] and int(found["hour"]) > 12):
        return None
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    zone_hours = found["zone_hours"] or "+00"
    minutes_east = int(zone_hours) * 60 + int(zone_hours[0] + (found["zone_minutes"] or "0"))
    minutes = hour * 60 + int(found["minute"]) - minutes_east
    seconds = Decimal(f"{found['second'] or 0}.{found['fraction'] or 0}")
    return minutes * 60 + seconds, found["zone"] is not None
