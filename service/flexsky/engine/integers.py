"""Vectors of Python integers, which are exact like fractions and many times faster."""

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import mul

Vector = tuple[int, ...]


def dot(a: Sequence[int], b: Sequence[int]) -> int:
    total: int = sum(map(mul, a, b))
    return total


def primitive(vector: Sequence[int]) -> Vector:
    """The shortest whole vector in the same direction."""
    divisor = math.gcd(*vector)
    return tuple(vector) if divisor <= 1 else tuple([value // divisor for value in vector])


def whole(vector: Sequence[Fraction]) -> Vector:
    """The shortest whole vector in the direction of a rational one."""
    unit = math.lcm(*(value.denominator for value in vector))
    return primitive([value.numerator * (unit // value.denominator) for value in vector])


def shares(vector: Sequence[int]) -> tuple[Fraction, ...]:
    """The vector scaled to sum 1."""
    total = sum(vector)
    return tuple([Fraction(value, total) for value in vector])
