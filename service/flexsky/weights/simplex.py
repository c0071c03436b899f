"""The lexicographic dual simplex method in whole numbers: do any weights satisfy these rows?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flexsky.weights.integers import Vector, cancel, dot


@dataclass(frozen=True, slots=True)
class Corner:
    """A corner of the solutions, and a cone from it that holds them all.

    Edge i leaves the row at position `basis[i]`, and stays on the other rows of the basis.
    """

    point: Vector
    edges: list[Vector]
    basis: list[int]


@dataclass(frozen=True, slots=True)
class Conflict:
    """The positions of some rows that no weights satisfy together."""

    rows: list[int]


def unit_rows(size: int) -> list[Vector]:
    """The rows which say that no weight is negative."""
    return [(0,) * at + (1,) + (0,) * (size - at - 1) for at in range(size)]


def first_corner(rows: Sequence[Vector], on_pivot: Callable[[Vector], None]) -> Corner | Conflict:
    """The lexicographically least weights with every row·w ≥ 0, or the reason there are none.

    The rows must begin with `unit_rows`.
    Every edge points lexicographically up, so each pivot moves up and none can repeat.
    """
    *others, point = unit_rows(len(rows[0]))
    edges = [(*unit[:-1], -1) for unit in others]
    basis = list(range(len(edges)))
    while True:
        slacks = [dot(row, point) for row in rows]
        slack = min(slacks)
        if slack >= 0:
            return Corner(point, edges, basis)
        on_pivot(point)
        entering = slacks.index(slack)
        rates = [dot(rows[entering], edge) for edge in edges]
        leaving = _gentlest(edges, rates)
        if leaving is None:
            return Conflict(
                [entering, *(at for at, rate in zip(basis, rates, strict=True) if rate)]
            )
        pivot, step = edges[leaving], rates[leaving]
        point = cancel(point, slack, pivot, step)
        for at, rate in enumerate(rates):
            if rate and at != leaving:
                edges[at] = cancel(edges[at], rate, pivot, step)
        basis[leaving] = entering


def _gentlest(edges: list[Vector], rates: list[int]) -> int | None:
    """Of the edges that mend the broken row, the one that moves least to do so."""
    best = None
    for at, rate in enumerate(rates):
        if rate > 0 and (
            best is None or [v * rates[best] for v in edges[at]] < [v * rate for v in edges[best]]
        ):
            best = at
    return best
