"""Reads one text as the number that a file's column would make of it.

A `ValueError` from here ends a sentence that begins with the text.
"""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple, get_args

from flexsky_sources.notation import dates, durations, numbers
from flexsky_sources.notation.dates import DateOrder
from flexsky_sources.notation.numbers import DecimalMark
from flexsky_sources.notation.words import BOOLEANS

Kind = Literal["number", "date", "month", "datetime", "duration", "clock", "boolean"]

_LONGEST = 400
_DOUBTFUL_MARK = "could have decimals or thousands"
_WANTED: dict[Kind, str] = {
    "number": "a number",
    "date": "a date, such as 2026-04-03",
    "month": "a month, such as 2026-04",
    "datetime": "a date or a moment, such as 2026-04-03 14:30",
    "duration": "a duration, such as 1h 5m",
    "clock": "written as its column is, such as 1:30",
    "boolean": "true or false",
}


class Quantity(NamedTuple):
    """Two values compare only if they agree in `kind` and `unit`.

    A moment that names its zone has the unit UTC. `seconds` is the value as a duration, if it
    could be one: 58m is a number with a unit, as it could also be metres.
    """

    value: Decimal
    kind: Kind
    unit: str = ""
    seconds: Decimal | None = None


def read_alone(text: str) -> Quantity:
    """Read a text that has only one meaning, with no column to tell its conventions."""
    text = _tidy(text)
    if re.match(durations.SHORT_CLOCK, text):
        raise ValueError("could be hours and minutes, or minutes and seconds")
    if re.match(numbers.PAIR, text):
        raise ValueError("could be two numbers, or one with a decimal comma")
    if text.isalpha() and text.lower() in BOOLEANS:
        return Quantity(Decimal(BOOLEANS[text.lower()]), "boolean")
    if moment := _moment(text, None):
        return moment
    number, seconds = _number(text, None), _seconds(text, None)
    if seconds is not None and not (number and number.unit in ("m", "M")):
        return Quantity(seconds, "duration", seconds=seconds)
    if number is None:
        raise ValueError("is not a number, a date, a duration or a boolean")
    return number._replace(seconds=seconds)


def read_like(
    text: str,
    kind: Kind,
    unit: str = "",
    *,
    mark: DecimalMark | None = None,
    order: DateOrder | None = None,
) -> Decimal:
    """Read a text that is to be compared with a column of this kind and unit.

    `mark` and `order` settle only what could be read two ways.
    """
    text = _tidy(text)
    value: Decimal | None = None
    if kind == "boolean":
        value = Decimal(BOOLEANS[text.lower()]) if text.lower() in BOOLEANS else None
    elif kind == "number":
        value = _in_unit(text, unit, mark)
    elif kind == "clock":
        value = _seconds(text, mark) if re.match(durations.SHORT_CLOCK, text) else None
    elif kind == "duration":
        value = Decimal(0) if text == "0" else _seconds(text, mark)
    elif moment := _moment(text, order):
        if kind == "datetime":
            value = moment.value * (1 if moment.kind == "datetime" else dates.SECONDS_A_DAY)
        elif moment.kind != "datetime":
            value = moment.value
    if value is None:
        raise ValueError(f"is not {_WANTED[kind]}")
    return value


def _tidy(text: str) -> str:
    if len(text) > _LONGEST:
        raise ValueError(f"has more than {_LONGEST} characters")
    return numbers.without_lookalikes(text).strip()


def _moment(text: str, order: DateOrder | None) -> Quantity | None:
    text = text.lower()
    clock = re.search(dates.CLOCK, text)
    day_text = text[: clock.start()] if clock else text
    days = {each: day for each in get_args(DateOrder) if (day := dates.read_day(day_text, each))}
    if not days:
        return None
    if order is None and len(set(days.values())) > 1:
        raise ValueError("could have the day or the month first")
    day = days.get(order) or next(iter(days.values()))
    if not clock:
        return Quantity(Decimal(day.number), "month" if day.is_month else "date")
    time = dates.read_time(clock[0])
    if time is None or day.is_month:
        raise ValueError("has no valid time, such as 14:30, 2:30 PM or 14:30:00+01:00")
    seconds, has_zone = time
    unit = "UTC" if has_zone else ""
    return Quantity(day.number * dates.SECONDS_A_DAY + seconds, "datetime", unit)


def _number(text: str, mark: DecimalMark | None) -> Quantity | None:
    readings = {each: read for each in numbers.STYLES if (read := numbers.read_number(text, each))}
    if not readings:
        return None
    value, unit = readings.get(mark or "point") or next(iter(readings.values()))
    # By itself 1.234 has decimals, as in any program. But a price seldom has three.
    is_doubtful = len(set(readings.values())) > 1 and ("," in text or numbers.is_currency(unit))
    if is_doubtful and mark is None:
        raise ValueError(_DOUBTFUL_MARK)
    return Quantity(value, "number", unit)


def _seconds(text: str, mark: DecimalMark | None) -> Decimal | None:
    text = text.lower()
    point, comma = (
        durations.read_duration(text, each, m_is_month=durations.has_years(text))
        for each in numbers.STYLES
    )
    if point is None or comma is None or point == comma:
        return comma if point is None else point
    if mark is None and "," in text:
        raise ValueError(_DOUBTFUL_MARK)
    return comma if mark == "comma" else point


def _in_unit(text: str, unit: str, mark: DecimalMark | None) -> Decimal | None:
    number = _number(text, mark)
    if number and number.unit in ("", unit):
        return number.value
    if number and not unit and (number.unit == "%" or numbers.is_currency(number.unit)):
        return number.value  # a workbook shows 0.12 as 12%, and 150 as $150
    seconds = _seconds(text, mark)
    if seconds is not None and unit.lower().rstrip(".") in durations.SECONDS_IN:
        count = Fraction(seconds) / Fraction(durations.SECONDS_IN[unit.lower().rstrip(".")])
        return Decimal(count.numerator) / count.denominator
    if number:
        raise ValueError(f"is not in its column's unit, {unit}" if unit else "is not a bare number")
    return None
