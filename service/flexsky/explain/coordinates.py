"""Coordinates in which floats can work: the region just fits the cube [−1, 1]ⁿ."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from flexsky.explain.contest import Contest, Floats, Wholes
from flexsky.weights.integers import Vector, directions, dot, primitive, whole


class Coordinates:
    """The point at u is `matrix`·(1, u).

    Only a point's direction matters, so each is scaled until Σ scaleᵢ·xᵢ = 1, where scaleᵢ is a
    typical difference in cost i. Then a list in billions and one in thousandths look alike.
    """

    def __init__(self, contest: Contest) -> None:
        scale = [_typical_difference(column) for column in contest.costs.T]
        size = len(scale)
        corners = np.array(contest.corners, dtype=object)
        totals = corners @ np.array(scale, dtype=object)
        lows, highs = [], []
        for column in corners.T:
            contest.checkpoint()
            low, high = _bounds(column, totals)
            lows.append(low)
            highs.append(high)
        # One coordinate follows from the others. Leaving out the widest wastes the least room.
        widest = max(range(size), key=lambda at: scale[at] * (highs[at] - lows[at]))
        axes = [at for at in range(size) if at != widest]
        rows = [
            [(lows[at] + highs[at]) / 2, *[(highs[at] - lows[at]) / 2 * (at == i) for i in axes]]
            for at in axes
        ]
        rest = [
            ((at == 0) - sum(scale[i] * row[at] for i, row in zip(axes, rows, strict=True)))
            / Fraction(scale[widest])
            for at in range(size)
        ]
        rows.insert(widest, rest)
        flat = whole([value for row in rows for value in row])
        self.matrix: Wholes = np.array(flat, dtype=object).reshape(size, size)

    def rows(self, rows: Sequence[Vector]) -> Floats:
        """Rows over points as rows over (1, u), each entry in [−1, 1] and rounded only once."""
        return directions((np.array(rows, dtype=object) @ self.matrix).tolist())

    def point(self, u: Floats) -> Vector:
        exact = whole([1, *u.tolist()])
        return primitive([dot(row, exact) for row in self.matrix.tolist()])


def _typical_difference(costs: Wholes) -> int:
    """The distance between the quartiles of the distinct costs, which outliers do not move."""
    distinct: list[int] = sorted(set(costs))
    quarter = len(distinct) // 4
    return distinct[-1 - quarter] - distinct[quarter] or 1


def _bounds(above: Wholes, below: Wholes) -> tuple[Fraction, Fraction]:
    """Short fractions just outside the least and the greatest of some unequal ratios."""
    precision = 2 * below.max().bit_length() + 8
    keys = (above << precision) // below
    low, high = keys.min(), keys.max() + 1
    spare = max((high - low).bit_length() - 10, 0)
    unit = Fraction(1 << spare, 1 << precision)
    return (low >> spare) * unit, -(-high >> spare) * unit
