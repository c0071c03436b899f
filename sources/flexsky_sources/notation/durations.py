"""Lengths of time as people and programs write them: 1h 5m, 2 days, PT1H5M, 1:05:00."""

import decimal
import re
from decimal import Decimal

from flexsky_sources.notation.numbers import DecimalMark, plain_digits

_MINUTE, _HOUR, _DAY = 60, 3_600, 86_400
_YEAR = 31_557_600  # 365¼ days
_MONTH = _YEAR // 12
_SPELLINGS: dict[int | str, str] = {
    "1e-9": "ns nsec nanosecond nanoseconds",
    "1e-6": "us µs μs usec microsecond microseconds",
    "1e-3": "ms msec msecs millis millisecond milliseconds",
    1: "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos 秒",
    _MINUTE: "m mn min mins minute minutes minuten minuto minutos minuti 分",
    _HOUR: "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore 時間",
    _DAY: "d day days tag tage jour jours día días dia dias giorno giorni",
    7 * _DAY: "w wk wks week weeks woche wochen semaine semaines semana semanas",
    _MONTH: "mo mos mon mons mth mths month months monat monate mois mes meses",
    _YEAR: "y yr yrs year years jahr jahre an ans año años",
}
SECONDS_IN = {
    spelling: Decimal(seconds)
    for seconds, spellings in _SPELLINGS.items()
    for spelling in spellings.split()
}
# Hours and minutes, or minutes and seconds. Python and Polars both read this.
SHORT_CLOCK = "^[+-]?[0-9]{1,9}:[0-5][0-9]$"

_AMOUNT = r"[.,]?[0-9](?:[0-9.,]{0,30}[0-9])?"
_PART = re.compile(rf"({_AMOUNT})[ -]?([^\W\d_]+)\.?(?:,? and |, | |:)?")
_CLOCK = re.compile(
    r"(?:(?P<days>[0-9]{1,9})(?:[-.]|:(?=.*:.*:)))?(?:(?P<hours>[0-9]{1,9}):(?=[0-5][0-9]:))?"
    r"(?P<minutes>[0-9]{1,9}):(?P<seconds>[0-5][0-9](?:[.,][0-9]{1,9})?) ?(?P<unit>[^\W\d_]*)\.?"
)
_ISO = re.compile(rf"p((?:{_AMOUNT}[ymwd])*)(?:t((?:{_AMOUNT}[hms])+))?")
_EXACT = decimal.Context(prec=100)


def read_duration(text: str, mark: DecimalMark, *, m_is_month: bool = False) -> Decimal | None:
    """The seconds in lower-case text, or None. A clock of two parts is minutes and seconds."""
    sign = -1 if text.startswith("-") else 1
    text = text[1:] if text.startswith(("+", "-")) else text
    if iso := _ISO.fullmatch(text):
        calendar, clock = iso[1].replace("m", "mo"), iso[2] or ""
        text, mark, m_is_month = (calendar + clock).replace(",", "."), "point", False
    with decimal.localcontext(_EXACT):
        seconds = _sum_of_parts(text, mark, m_is_month) if text else None
        return None if seconds is None else sign * seconds


def has_years(text: str) -> bool:
    """Whether an m in this lower-case text, or beside it, is a month, as in 1y 6m."""
    units = {SECONDS_IN.get(unit) for _, unit in _PART.findall(text)}
    return _YEAR in units and _HOUR not in units and not text.startswith("p")


def _sum_of_parts(text: str, mark: DecimalMark, m_is_month: bool) -> Decimal | None:
    total, start = Decimal(0), 0
    last_unit: Decimal | None = None
    while part := _PART.match(text, start):
        amount = plain_digits(part[1], mark)
        unit = SECONDS_IN.get("mo" if m_is_month and part[2] == "m" else part[2])
        if amount is None or unit is None or (last_unit is not None and unit >= last_unit):
            return None
        total, start, last_unit = total + Decimal(amount) * unit, part.end(), unit
    rest = text[start:]
    if not rest:
        return total
    if last_unit == _HOUR and re.fullmatch("[0-5]?[0-9]", rest):  # as in 1h30
        return total + int(rest) * _MINUTE
    clock = _read_clock(rest.removeprefix("+")) if last_unit is None or last_unit >= _DAY else None
    if clock is None or (last_unit is not None and rest.count(":") < 2):
        return None
    return total + clock


def _read_clock(text: str) -> Decimal | None:
    found = _CLOCK.fullmatch(text)
    if not found or (found["days"] and not found["hours"]):
        return None
    minutes = (int(found["days"] or 0) * 24 + int(found["hours"] or 0)) * 60 + int(found["minutes"])
    seconds = minutes * 60 + Decimal(found["seconds"].replace(",", "."))
    # A unit after a clock is that of its first part: 1:30 h, 3:45 min.
    usual_unit = _HOUR if found["hours"] else _MINUTE
    unit = SECONDS_IN.get(found["unit"]) if found["unit"] else usual_unit
    if unit == usual_unit:
        return seconds
    return seconds * 60 if unit == _HOUR else None
