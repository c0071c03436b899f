"""The weight region W: what `weights`, `spread` and `constraints` allow, as exact corners."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from operator import add
from typing import Literal

from flexsky.errors import QueryError, suggest
from flexsky.weights.constraints import parse_constraint, quote
from flexsky.weights.corners import TooManyCorners, find_corners
from flexsky.weights.integers import Vector, dot, nearest, primitive, shares, whole
from flexsky.weights.simplex import Conflict, unit_rows

_FEW_LISTS = 8  # few enough to try every choice of bounds


@dataclass(frozen=True, slots=True)
class Region:
    """A polytope of weights, one for each name, that are not negative and sum to 1.

    It is given twice: as the hull of `corners`, and as the w with every row·w ≥ 0.
    """

    names: tuple[str, ...]
    corners: tuple[tuple[Fraction, ...], ...]
    centre: tuple[Fraction, ...]
    rows: tuple[Vector, ...]
    spread: Decimal | Literal["full"] = "full"

    def mean(self) -> tuple[Fraction, ...]:
        """The mean of the corners."""
        return shares(_mean([whole(corner) for corner in self.corners]))

    def at_centre(self) -> "Region":
        """The region of the centre alone, for work that needs no `rows`."""
        return Region(self.names, (self.centre,), self.centre, (), Decimal(0))


class EmptyRegion(QueryError):
    """No weights satisfy all the preferences."""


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
    box = _Box(given, spread)
    owners: dict[Vector, int] = {}  # each row, and the constraint that first states it
    for at, text in enumerate(constraints):
        for row in parse_constraint(text, names, f"constraints.{at}"):
            if max(row) < 0:
                raise _empty(constraints, [at], "full")
            owners.setdefault(row, at)

    try:
        found = box.corners(list(owners), max_corners)
    except TooManyCorners:
        raise _too_complex(max_corners, bool(constraints)) from None
    if isinstance(found, Conflict):
        blamed = {at for position, at in enumerate(owners.values()) if position in found.rows}
        raise _empty(constraints, sorted(blamed), spread)

    is_given = bool(weights) or spread != "full"
    centre = given if is_given and all(dot(row, given) >= 0 for row in owners) else _mean(found)
    corners = tuple(map(shares, sorted(found, key=nearest, reverse=True)))
    return Region(tuple(names), corners, shares(centre), (*box.rows(), *owners), spread)


def _given_weights(names: Sequence[str], weights: Mapping[str, Decimal]) -> Vector:
    for name in weights:
        if name not in names:
            raise QueryError(
                f"There is a weight for {quote(name)}, but no list of that name. "
                f"{suggest(name, names)}",
                field=f"weights.{name}",
            )
    given = whole([weights.get(name, 1) for name in names])
    if not any(given):
        raise QueryError("Every weight is 0. Make at least one positive.", field="weights")
    return given


class _Box:
    """The weights within a spread s of the given ones, g.

    For s ≤ 1 they are w = (1 − s)·g + s·v, where v is any weights with v ≤ 2g. For a larger s
    they are w = v with v ≤ (1 + s)·g. Corners are sought among the v, which need no lower bounds.
    """

    def __init__(self, given: Vector, spread: Decimal | Literal["full"]) -> None:
        off, one = (1, 1) if spread == "full" else spread.as_integer_ratio()
        total = sum(given)
        self.floor = [max(one - off, 0) * weight for weight in given]
        self.spare = min(off, one) * total
        self.total = one * total  # what floor, spare and rooms are parts of
        self.rooms = [
            self.spare if spread == "full" else (one + off) * weight - least
            for weight, least in zip(given, self.floor, strict=True)
        ]

    def rows(self) -> list[Vector]:
        size = len(self.floor)
        lower = [_bound(size, at, -self.total, -least) for at, least in enumerate(self.floor)]
        return lower + [
            _bound(size, at, self.total, self.floor[at] + room) for at, room in self.caps()
        ]

    def caps(self) -> list[tuple[int, int]]:
        return [(at, room) for at, room in enumerate(self.rooms) if room < self.spare]

    def corners(self, rows: list[Vector], most: int) -> list[Vector] | Conflict:
        """The corners of the box's part where `rows` hold, or those rows that rule it all out."""
        floor, spare, size = self.floor, self.spare, len(self.floor)
        if not spare:
            broken = [at for at, row in enumerate(rows) if dot(row, floor) < 0]
            return Conflict(broken[:1]) if broken else [tuple(floor)]
        if not rows and size <= _FEW_LISTS:
            if len(corners := self.own_corners()) > most:
                raise TooManyCorners
            return corners
        own = unit_rows(size) + [_bound(size, at, spare, room) for at, room in self.caps()]
        found = find_corners(own + [self.row_over_v(row) for row in rows], most)
        if isinstance(found, Conflict):
            return Conflict([at - len(own) for at in found.rows if at >= len(own)])
        return [self.weights(v) for v in found]

    def own_corners(self) -> list[Vector]:
        """The everyday case, done directly: at a corner, all weights but one are at a bound."""
        corners = set()
        for raised in product(*[(0, room) for room in self.rooms]):
            if (left := self.spare - sum(raised)) > 0:
                for at, room in enumerate(self.rooms):
                    if not raised[at] and left <= room:
                        corner = list(map(add, self.floor, raised))
                        corner[at] += left
                        corners.add(primitive(corner))
        return list(corners)

    def row_over_v(self, row: Vector) -> Vector:
        at_floor = dot(row, self.floor)
        return primitive([at_floor + self.spare * value for value in row])

    def weights(self, v: Vector) -> Vector:
        total = sum(v)
        return primitive([a * total + self.spare * b for a, b in zip(self.floor, v, strict=True)])


def _bound(size: int, at: int, factor: int, limit: int) -> Vector:
    """The row for factor·w[at] ≤ limit."""
    row = [limit] * size
    row[at] -= factor
    return primitive(row)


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


def _empty(
    constraints: Sequence[str], blamed: list[int], spread: Decimal | Literal["full"]
) -> EmptyRegion:
    *others, last = [quote(constraints[at]) for at in blamed]
    if len(others) > 3:
        others[2:] = [f"{len(others) - 2} more"]
    fault = f"{last} together with {' and '.join(others)}" if others else last
    if spread == "full":
        detail = f"No weights satisfy {fault}. Weights are never negative, and they sum to 1."
    elif spread:
        detail = (
            f"No weights within a spread of {spread} satisfy {fault}. "
            "Widen the spread, or change the weights or the constraint."
        )
    else:
        detail = f"The given weights break {fault}. Change either, or add a spread."
    return EmptyRegion(detail, field=f"constraints.{blamed[-1]}")


def _too_complex(max_corners: int, constrained: bool) -> QueryError:
    if constrained:
        advice = "Use fewer lists, fewer constraints or shorter numbers."
    else:
        advice = 'Use fewer lists, a spread of 0 or "full", or tie weights together, as in a = b.'
    return QueryError(
        f"The weight region is too complex for the limit of {max_corners:,} corners "
        f"(max_corners). {advice}",
        field="constraints" if constrained else "spread",
    )
