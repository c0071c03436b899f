"""Numbers as people write them: 1,234.5 and 1.234,5, $12, (3.5), 12%, 70 kg.

The patterns that are plain strings suit both Python and Polars.
"""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

DecimalMark = Literal["point", "comma"]

LOOKALIKES = {
    **{chr(0xFF10 + digit): str(digit) for digit in range(10)},  # full width
    **{"\uff0e": ".", "\uff0c": ",", "\uff05": "%", "’": "'"},
    **dict.fromkeys("−–\uff0d", "-"),
    **dict.fromkeys("\u00a0\u2009\u202f", " "),
}
_EXPONENT = "(?:[eE][+-]?[0-9]{1,9})?"
DIGITS = f"[.,]?[0-9](?:[0-9., ']*[0-9])?{_EXPONENT}"
_CURRENCY = (
    "[A-Z]{0,3}[$¢-¥\u20a0-\u20bf]|kr\\.?|zł|Rs\\.?"
    "|USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|KRW|HKD|SGD|ZAR"
)
# What may stand around the digits, which are replaced by a 0. "12,-" is a price with no cents.
_SURROUND = re.compile(
    rf"[-+(]? *(?P<before>{_CURRENCY})? *[-+(]?0(?:\.|(?P<round>[.,]-))?[-)]? *"
    rf"(?P<after>%|{_CURRENCY}|°?[^\W\d_][\w/.]*|°)?[-)]?"
)
INFINITY = r"(?i)^[+-]?(inf|infinity|∞)$"
# Nobody who puts these signs first writes three decimals after a comma.
PRICE_IN_THOUSANDS = "^[-(]?[$£¥][1-9][0-9]{0,2},[0-9]{3}\\)?$"
# More likely two numbers, as 600 and 3000 are, than one whose decimals end in a needless zero.
PAIR = "^[1-9][0-9]*,[1-9][0-9]{2,}0$|^[1-9][0-9]{3,},[1-9][0-9]0$"


def _style(decimal: str, thousands: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+"
    lakhs = f"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    return f"^(?:[0-9]*|{grouped}|{lakhs})(?:[{decimal}][0-9]+)?{_EXPONENT}$"


STYLES: dict[DecimalMark, str] = {"point": _style(".", ","), "comma": _style(",", ".")}
TO_PLAIN: dict[DecimalMark, dict[str, str]] = {
    "point": {",": "", " ": "", "'": ""},
    "comma": {".": "", " ": "", "'": "", ",": "."},
}
_FITS = {mark: re.compile(style).fullmatch for mark, style in STYLES.items()}
_TO_PLAIN = {mark: str.maketrans(table) for mark, table in TO_PLAIN.items()}
_TO_ASCII = str.maketrans(LOOKALIKES)


class Surround(NamedTuple):
    sign: str
    unit: str


def read_surround(text: str) -> Surround | None:
    """The sign and unit of a number whose digits have been replaced by a 0."""
    found = _SURROUND.fullmatch(text)
    if not found or text.count("(") != text.count(")"):
        return None
    minuses = text.count("-") + text.count("(") - bool(found["round"])
    if minuses + text.count("+") > 1:
        return None
    return Surround("-" * minuses, " ".join(filter(None, [found["before"], found["after"]])))


def is_currency(unit: str) -> bool:
    return re.fullmatch(_CURRENCY, unit) is not None


def without_lookalikes(text: str) -> str:
    return text if text.isascii() else text.translate(_TO_ASCII)


def plain_digits(digits: str, mark: DecimalMark) -> str | None:
    """The digits as in 1234.5, or None if they do not fit this decimal mark."""
    return digits.translate(_TO_PLAIN[mark]) if _FITS[mark](digits) else None


def read_number(text: str, mark: DecimalMark) -> tuple[Decimal, str] | None:
    """The value and its unit, or None if the text is no number with this decimal mark."""
    found = re.search(DIGITS, text)
    if not found or (mark == "comma" and re.match(PRICE_IN_THOUSANDS, text)):
        return None
    surround = read_surround(f"{text[: found.start()]}0{text[found.end() :]}")
    digits = plain_digits(found[0], mark)
    if surround is None or digits is None:
        return None
    mantissa, _, exponent = digits.lower().partition("e")
    power = int(exponent or 0) - (2 if surround.unit == "%" else 0)
    return Decimal(f"{surround.sign}{mantissa}e{power}"), surround.unit
