"""The numbers of queries and settings, taken exactly as written: 0.1 is one tenth."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, PlainValidator, StrictInt, WithJsonSchema

MOST_POINTS = 100
LEAST_POWER, MOST_POWER = Decimal("0.1"), Decimal(16)
_MOST_DIGITS = 60  # exact arithmetic on 1e999999 would never finish


def read_number(value: object) -> Decimal:
    """The decimal that a number or its text spells. An error ends a sentence about it."""
    try:
        number = Decimal(str(value))
    except (ArithmeticError, ValueError):
        raise ValueError("must be a number, such as 0.1") from None
    if not number.is_finite():
        raise ValueError("must be a finite number")
    if abs(number.adjusted()) > _MOST_DIGITS or len(number.as_tuple().digits) > _MOST_DIGITS:
        raise ValueError(f"must have at most {_MOST_DIGITS} digits, its exponent included")
    return number


def _weight(value: object) -> Decimal:
    if (number := read_number(value)) < 0:
        raise ValueError("must be a finite number, 0 or more")
    return number


def _spread(value: object) -> Decimal | Literal["full"]:
    if value == "full":
        return "full"
    try:
        return _weight(value)
    except ValueError as error:
        raise ValueError(f'{error}, or be "full"') from None


def _power(value: object) -> Decimal:
    if not LEAST_POWER <= (power := read_number(value)) <= MOST_POWER:
        raise ValueError(f"must be from {LEAST_POWER} to {MOST_POWER}")
    return power


def _members(value: object) -> list[object]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return []


def _pair(value: object, form: str) -> tuple[Decimal, Decimal]:
    if len(members := _members(value)) != 2:
        raise ValueError(f"must be {form}")
    try:
        return read_number(members[0]), read_number(members[1])
    except ValueError as error:
        raise ValueError(f"must be {form}, and each {error}") from None


def _span(value: object) -> tuple[Decimal, Decimal]:
    low, high = _pair(value, "[lowest, highest]")
    if low >= high:
        raise ValueError(f"must be [lowest, highest], but {low} is not below {high}")
    return low, high


def _curve(value: object) -> tuple[tuple[Decimal, Decimal], ...]:
    if not 2 <= len(members := _members(value)) <= MOST_POINTS:
        raise ValueError(f"must be 2 to {MOST_POINTS} points, as in [[80, 0], [200, 1]]")
    points = tuple(
        _pair(point, f"[value, cost] at point {number}") for number, point in enumerate(members, 1)
    )
    for number, ((before, _), (after, _)) in enumerate(pairwise(points), 2):
        if after <= before:
            raise ValueError(f"must rise in value, but point {number} has {after} after {before}")
    costs = [cost for _, cost in points]
    if costs not in (sorted(costs), sorted(costs, reverse=True)):
        raise ValueError("must not both rise and fall in cost, since a list is read from one end")
    return points


def _as_json(value: Any) -> Any:
    """A JSON number where that keeps every digit, and otherwise text."""
    if isinstance(value, tuple):
        return [_as_json(member) for member in value]
    if isinstance(value, Decimal) and Decimal(repr(float(value))) == value:
        return float(value)
    return str(value)


_AS_JSON = PlainSerializer(_as_json)
_WEIGHT = {"type": "number", "minimum": 0}
_PAIR = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}

Weight = Annotated[Decimal, PlainValidator(_weight), _AS_JSON, WithJsonSchema(_WEIGHT)]
Spread = Annotated[
    Decimal | Literal["full"],
    PlainValidator(_spread),
    _AS_JSON,
    WithJsonSchema({"anyOf": [_WEIGHT, {"const": "full"}]}),
]
Span = Annotated[tuple[Decimal, Decimal], PlainValidator(_span), _AS_JSON, WithJsonSchema(_PAIR)]
Curve = Annotated[
    tuple[tuple[Decimal, Decimal], ...],
    PlainValidator(_curve),
    _AS_JSON,
    WithJsonSchema({"type": "array", "items": _PAIR, "minItems": 2, "maxItems": MOST_POINTS}),
]
Power = Annotated[
    Decimal,
    PlainValidator(_power),
    _AS_JSON,
    WithJsonSchema({"type": "number", "minimum": float(LEAST_POWER), "maximum": int(MOST_POWER)}),
]
RankConstant = Annotated[StrictInt, Field(ge=0, le=1_000_000)]
