"""The weight region W: what `weights`, `spread` and `constraints` allow, as exact corners."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from flexsky.engine.constraints import parse_constraint, quote
from flexsky.engine.corners import TooManyCorners, find_corners
from flexsky.engine.integers import Vector, dot, shares, whole
from flexsky.errors import QueryError, suggest


@dataclass(frozen=True, slots=True)
class Region:
    """A polytope of weights that are not negative and sum to 1, one weight for each name."""

    names: tuple[str, ...]
    corners: tuple[tuple[Fraction, ...], ...]
    centre: tuple[Fraction, ...]


def build_region(
    names: Sequence[str],
    *,
    weights: Mapping[str, Decimal] | None = None,
    spread: Decimal | Literal["full"] | None = None,
    constraints: Sequence[str] = (),
    max_corners: int,
) -> Region:
    """The region that a query's preferences describe, or a `QueryError` naming the field."""
    given = _given_weights(names, weights or {})
    if spread is None:
        spread = Decimal(0) if weights else "full"
    simplex, caps = _spread_bounds(given, spread)
    rows = [
        row
        for at, text in enumerate(constraints)
        for row in parse_constraint(text, names, f"constraints.{at}")
    ]
    if spread == 0:
        corners = [given] if all(dot(row, given) >= 0 for row in rows) else []
    else:
        try:
            corners = find_corners(simplex, rows + caps, max_corners)
        except TooManyCorners:
            raise QueryError(
                f"The weight region has more than {max_corners:,} corners (max_corners).",
                field="constraints" if constraints else "spread",
            ) from None
    if not corners:
        raise QueryError(
            f"No weights satisfy {quote(constraints[-1])}.",
            field=f"constraints.{len(constraints) - 1}",
        )
    is_given = bool(weights) or spread != "full"
    centre = given if is_given and all(dot(row, given) >= 0 for row in rows) else _mean(corners)
    return Region(tuple(names), tuple(map(shares, sorted(corners, reverse=True))), shares(centre))


def _given_weights(names: Sequence[str], weights: Mapping[str, Decimal]) -> Vector:
    for name in weights:
        if name not in names:
            raise QueryError(
                f"There is a weight for {quote(name)}, but no list of that name. "
                f"{suggest(name, names)}",
                field=f"weights.{name}",
            )
    given = whole([Fraction(weights.get(name, 1)) for name in names])
    if not any(given):
        raise QueryError("Every weight is 0. Give at least one list more.", field="weights")
    return given


def _spread_bounds(
    given: Vector, spread: Decimal | Literal["full"]
) -> tuple[list[Vector], list[Vector]]:
    """The corners of the simplex that the lower bounds leave, and a row for each upper bound."""
    lists = range(len(given))
    if spread == "full":
        return [tuple(int(i == j) for j in lists) for i in lists], []
    off, one = spread.as_integer_ratio()
    total = one * sum(given)
    lowest = [max(one - off, 0) * weight for weight in given]
    spare = total - sum(lowest)
    simplex = [tuple([lowest[j] + spare * (i == j) for j in lists]) for i in lists]
    caps = [tuple([(one + off) * given[i] - total * (i == j) for j in lists]) for i in lists]
    return simplex, caps


def _mean(corners: Sequence[Vector]) -> Vector:
    """The mean of the corners, or a mix of them within 2⁻¹²⁸ of it where that is far shorter.

    The exact mean of a few thousand corners can have a denominator of a million digits.
    """
    totals = [sum(corner) for corner in corners]
    enough = max(totals) << 128
    unit = 1
    for total in totals:
        unit = math.lcm(unit, total)
        if unit > enough:
            break
    parts = [unit // total for total in totals]
    return tuple(dot(parts, column) for column in zip(*corners, strict=True))
