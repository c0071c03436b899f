"""Turns what a source sent into a page's ids, values and fields, without losing a digit."""

import json
import math
import re
import reprlib
import struct
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Number
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from flexsky.errors import SourceError

Values = tuple[NDArray[np.float64], dict[int, Decimal]]
IntegerId = Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)]

_MOST_DIGITS = 400  # exact arithmetic on a million digits would never finish
_SAFE_DIGITS = 15  # so many survive a trip through a float, short of the very smallest exponents
_FIRST_INEXACT_INTEGER = 2**53
_DEEPEST_FIELD = 20
_LONG_ARRAY = 8_000  # bytes
_DECIMAL = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_NOT_FINITE = re.compile(r"[+-]?(s?nan|inf|infinity)", re.IGNORECASE)
_SURROGATE = re.compile("[\ud800-\udfff]")
_FLOATS = msgspec.json.Decoder(list[float | None])
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789E", b"000000000e")


def parse_json(body: bytes) -> Any:
    """Decode JSON, with a `Decimal` for each number that a float would change."""
    try:
        return json.loads(body, parse_float=float_or_decimal)
    except (json.JSONDecodeError, UnicodeDecodeError):
        if not body:
            raise SourceError("the reply is empty, not JSON") from None
        if body.lstrip().startswith(b"<"):
            raise SourceError("the reply is HTML, not JSON") from None
        raise SourceError("the reply is not JSON") from None
    except (ValueError, ArithmeticError):
        raise SourceError("the reply has a number with too many digits") from None
    except RecursionError:
        raise SourceError("the reply is nested too deeply") from None


def float_or_decimal(text: str) -> float | Decimal:
    """A float if that prints as the same decimal, and otherwise the decimal itself."""
    nearest = float(text)
    printed = repr(nearest)
    if printed == text or Decimal(printed) == Decimal(text):
        return nearest
    return Decimal(text)


def read_ids(raw: Sequence[Any]) -> list[str] | list[int]:
    """All ints if they all fit in 64 bits, which joins faster, and otherwise all strings."""
    with suppress(msgspec.ValidationError, UnicodeEncodeError):
        numbers: list[int] = msgspec.convert(raw, list[IntegerId])
        return numbers
    all_text = set(map(type, raw)) == {str}
    texts = list(raw) if all_text else [_id_text(each) for each in raw]
    try:
        "".join(texts).encode()
    except UnicodeEncodeError:
        raise SourceError("an id is not valid Unicode") from None
    return texts


def _id_text(raw: object) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | Integral):
        raise SourceError(f"an id is {describe(raw)}, but ids are strings or integers")
    return str(raw)


def read_values(ids: Sequence[str | int], raw: Sequence[Any]) -> Values:
    """A page's `values` and `long_values`, from numbers, numeric strings and Nones."""
    _require_one_each(ids, raw, "values")
    if (floats := _as_exact_floats(raw)) is not None:
        return floats, {}
    values = np.full(len(raw), np.nan)
    long_values = {}
    for index, each in enumerate(raw):
        if type(each) is float and math.isfinite(each):
            values[index] = each
        elif not _is_absent(each):
            try:
                number = _read_decimal(each)
            except ValueError as problem:
                raise bad_value(ids[index], str(problem)) from None
            values[index] = nearest = float(number)
            if Decimal(repr(nearest)) != number:
                long_values[index] = number
    return values, long_values


def decimal_at(values: NDArray[np.float64], long_values: Mapping[int, Decimal], at: int) -> Decimal:
    """One of the `Values` as its source wrote it. An absent one is NaN."""
    long_value = long_values.get(at)
    return Decimal(repr(values.item(at))) if long_value is None else long_value


def as_decimals(
    values: NDArray[np.float64], long_values: Mapping[int, Decimal]
) -> list[Decimal | None]:
    """All of them, with None for the absent."""
    exact = (decimal_at(values, long_values, at) for at in range(len(values)))
    return [None if value.is_nan() else value for value in exact]


def packed(numbers: Sequence[object], code: Literal["d", "q"]) -> NDArray[Any]:
    """A read-only array of floats or of 64-bit integers, made twice as quickly as NumPy would."""
    return np.frombuffer(struct.Struct(f"{len(numbers)}{code}").pack(*numbers), code)


def bad_value(id_: str | int, problem: str) -> SourceError:
    return SourceError(f"the value of id {str(id_)[:100]!r} {problem}")


def is_number_text(text: str) -> bool:
    """Whether a text spells a number as programs do, be it NaN or infinity."""
    text = text.strip()
    return bool(_DECIMAL.fullmatch(text) or _NOT_FINITE.fullmatch(text))


def _is_absent(raw: object) -> bool:
    return raw is None or (isinstance(raw, str) and raw == "")


def _as_exact_floats(raw: Sequence[Any]) -> NDArray[np.float64] | None:
    """The usual case in one step: only finite floats, and integers that floats hold exactly."""
    if not set(map(type, raw)) <= {float, int}:
        return None
    try:
        floats = np.array(raw, dtype=np.float64)
    except OverflowError:
        return None
    return floats if (np.abs(floats) < _FIRST_INEXACT_INTEGER).all() else None


def read_json_values(ids: Sequence[str | int], array: bytes) -> Values:
    """`read_values` for the text of a JSON array, with no Python step for each usual row."""
    try:
        floats = _FLOATS.decode(array)
    except msgspec.ValidationError:
        floats = None
    if floats is not None and _floats_keep_every_digit(floats, array):
        _require_one_each(ids, floats, "values")
        if b"n" in array:  # a null
            return np.fromiter(floats, np.float64, len(floats)), {}
        return packed(floats, "d"), {}
    raw = parse_json(array)
    if not isinstance(raw, list):
        raise SourceError(f"'values' is {describe(raw)}, not an array")
    return read_values(ids, raw)


def _floats_keep_every_digit(floats: list[float | None], array: bytes) -> bool:
    """Whether the floats print as the very decimals that the array's text has."""
    if len(array) > _LONG_ARRAY and _has_only_short_decimals(array):
        return True
    # With each digit as 0 and no signs or points, -12.5E-3 becomes 000e0.
    shape = array.translate(_DIGITS_AS_ZEROS, b".+-")
    has_long_mantissa = b"0" * (_SAFE_DIGITS + 1) in shape
    has_long_exponent = b"e" in shape and b"e000" in shape  # one byte is the quicker search
    if not (has_long_mantissa or has_long_exponent):
        return True
    printed = msgspec.json.encode(floats)
    if printed == array:
        return True
    if has_long_exponent:  # which may be more than a Decimal takes
        return False
    return all(
        ours == theirs or Decimal(ours.decode()) == Decimal(theirs.decode())
        for ours, theirs in zip(_entries(printed), _entries(array), strict=True)
    )


def _has_only_short_decimals(array: bytes) -> bool:
    if b"e" in array or b"E" in array:
        return False
    commas = np.flatnonzero(np.frombuffer(b"," + array + b",", np.uint8) == ord(","))
    return bool(np.diff(commas).max() <= _SAFE_DIGITS + len(","))


def _entries(array: bytes) -> list[bytes]:
    return array.translate(None, b"[] \t\r\n").split(b",")


def _read_decimal(raw: object) -> Decimal:
    """The decimal that a number or a numeric string spells. An error ends a sentence about it."""
    if isinstance(raw, int) and raw.bit_length() > sys.float_info.max_exp:
        raise ValueError("is too large")
    text = str(raw).strip() if isinstance(raw, str | Number) else ""
    if not _DECIMAL.fullmatch(text):
        if _NOT_FINITE.fullmatch(text):
            raise ValueError("is NaN" if "nan" in text.lower() else "is infinite")
        raise ValueError(f"is {describe(raw)}, not a number")
    if len(text) > _MOST_DIGITS:
        raise ValueError(f"has more than {_MOST_DIGITS} digits")
    nearest = float(text)
    if math.isinf(nearest):
        raise ValueError("is infinite, or too large to tell from it")
    if nearest != 0:
        return Decimal(text)
    mantissa, _, _ = text.lower().partition("e")
    if any(digit in mantissa for digit in "123456789"):
        raise ValueError("is too small to tell from 0")
    return Decimal(0)


def read_range(raw: object) -> tuple[Decimal, Decimal] | None:
    if raw is None:
        return None
    if not isinstance(raw, list) or len(raw) != 2:
        raise SourceError(f"'range' is {describe(raw)}, but must be [lowest, highest]")
    try:
        lowest, highest = map(_read_decimal, raw)
    except ValueError as problem:
        raise SourceError(f"an end of 'range' {problem}") from None
    if lowest > highest:
        raise SourceError(f"'range' is [{lowest}, {highest}], but must be [lowest, highest]")
    return lowest, highest


def read_fields(
    ids: Sequence[str | int], raw: Mapping[str, Sequence[Any]]
) -> dict[str, Sequence[Any]]:
    """Display columns with one entry for each row, all of which can be written as JSON."""
    fields = {}
    for name, column in raw.items():
        _require_one_each(ids, column, f"entries in the field {reprlib.repr(name)}")
        fields[name] = column if _is_json(column) else [_as_json(each) for each in column]
    return fields


def _is_json(column: Sequence[Any]) -> bool:
    """A quick test that passes the usual columns. Encoding finds text that is not valid Unicode."""
    if set(map(type, column)) <= {str, int, bool, type(None)}:
        with suppress(ValueError):
            msgspec.json.encode(column)
            return True
    return False


def _as_json(value: object, depth: int = 0) -> Any:
    if depth > _DEEPEST_FIELD:
        raise SourceError(f"a field is nested more than {_DEEPEST_FIELD} deep")
    match value:
        case None | int():
            return value
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
        case list() | tuple():
            return [_as_json(each, depth + 1) for each in value]
        case dict():
            return {_as_json(str(key)): _as_json(each, depth + 1) for key, each in value.items()}
    return _SURROGATE.sub("\ufffd", str(value))


def _require_one_each(ids: Sequence[object], column: Sequence[object], what: str) -> None:
    if len(ids) != len(column):
        raise SourceError(f"the page has {len(ids)} ids but {len(column)} {what}")


def describe(raw: object) -> str:
    """A short account of a value that is out of place."""
    match raw:
        case None | bool():
            return json.dumps(raw)
        case list():
            return "an array"
        case dict():
            return "an object"
    return reprlib.repr(raw)
