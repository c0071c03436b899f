"""Writes a column's number as what it stands for."""

import datetime as dt
import math
from decimal import Decimal

from flexsky_sources.notation.dates import EPOCH
from flexsky_sources.notation.quantity import Kind


def show(value: Decimal, kind: Kind) -> str:
    """A text that `read_like` reads back as this finite value."""
    try:
        match kind:
            case "boolean":
                return "true" if value else "false"
            case "date" | "month":
                day = EPOCH + dt.timedelta(days=math.floor(value))
                return str(day)[:7] if kind == "month" and day.day == 1 else str(day)
            case "datetime":
                seconds = math.floor(value)
                moment = dt.datetime.combine(EPOCH, dt.time()) + dt.timedelta(seconds=seconds)
                return f"{moment}{_digits(value - seconds).removeprefix('0')}"
            case "duration":
                return "-" * (value < 0) + _duration(abs(value))
            case "clock":
                larger, smaller = divmod(abs(value), 60)
                return f"{'-' * (value < 0)}{larger:f}:{'0' * (smaller < 10)}{_digits(smaller)}"
    except ArithmeticError:
        pass  # beyond the year 9999
    return _digits(value)


def _duration(seconds: Decimal) -> str:
    if 0 < seconds < 1:
        return f"{_digits(seconds * 1000)}ms"
    parts = []
    for unit, length in (("d", 86_400), ("h", 3_600), ("m", 60)):
        count, seconds = divmod(seconds, length)
        if count:
            parts.append(f"{count:f}{unit}")
    if seconds or not parts:
        parts.append(f"{_digits(seconds)}s")
    return " ".join(parts)


def _digits(value: Decimal) -> str:
    """Every digit, without an exponent unless the number is huge or tiny."""
    if abs(value.adjusted()) > 20:
        return str(value)
    digits = f"{value:f}"
    return digits.rstrip("0").removesuffix(".") if "." in digits else digits
