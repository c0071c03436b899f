"""Vectors of Python integers, which are exact like fractions and many times faster."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from operator import mul

import numpy as np
from numpy.typing import NDArray

Vector = tuple[int, ...]


def dot(a: Sequence[int], b: Sequence[int]) -> int:
    total: int = sum(map(mul, a, b))
    return total


def primitive(vector: Sequence[int]) -> Vector:
    """The shortest whole vector in the same direction."""
    divisor = math.gcd(*vector)
    return tuple(vector) if divisor <= 1 else tuple([value // divisor for value in vector])


def whole(vector: Sequence[Fraction | Decimal | int]) -> Vector:
    """The shortest whole vector in the direction of a rational one."""
    ratios = [value.as_integer_ratio() for value in vector]
    unit = math.lcm(*[below for _, below in ratios])
    return primitive([above * (unit // below) for above, below in ratios])


def shares(vector: Sequence[int]) -> tuple[Fraction, ...]:
    """The vector scaled to sum 1."""
    total = sum(vector)
    return tuple([Fraction(value, total) for value in vector])


def nearest(vector: Sequence[int]) -> tuple[float, ...]:
    """The floats nearest to the vector's `shares`."""
    total = sum(vector)
    return tuple([value / total for value in vector])


def cancel(vector: Vector, amount: int, pivot: Vector, step: int) -> Vector:
    """The mix of two vectors that is 0 on a row, where they are `amount` and `step` > 0."""
    return primitive([step * a - amount * b for a, b in zip(vector, pivot, strict=True)])


def bits(mask: int) -> list[int]:
    """The members of a set that is kept as one bit for each."""
    members = []
    while mask:
        members.append(top := mask.bit_length() - 1)
        mask ^= 1 << top
    return members


def directions(vectors: Sequence[Sequence[int]]) -> NDArray[np.float64]:
    """Each vector as floats, scaled into [−1, 1] first so that no size overflows."""
    largest = [max(map(abs, vector)) or 1 for vector in vectors]
    return np.array(
        [[v / top for v in vector] for vector, top in zip(vectors, largest, strict=True)]
    )
