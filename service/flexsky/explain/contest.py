"""The members of ND_k and the region, restated in whole numbers with no dimension to spare."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexsky.weights.integers import Vector, cancel, directions, dot, primitive, whole
from flexsky.weights.region import Region
from flexsky.weights.simplex import unit_rows

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Wholes = NDArray[np.object_]  # Python integers, of any size

_FEW_TIES = 32


class TooLarge(Exception):
    """The answer is past the size that can be explained. The message says what to change."""


class Standing(NamedTuple):
    """How many others score strictly better than a member, and how many the same."""

    ahead: int
    level: int


class Contest:
    """Who scores what, where.

    If the region has dimension n, then n + 1 of the weights decide all the others. A *point* is
    any whole vector in the direction of those. The region is the points with every face·x ≥ 0,
    and member s scores costs[s]·x, up to a scale and a shift that are the same for all members.
    """

    def __init__(
        self, costs: Sequence[Sequence[Fraction]], region: Region, checkpoint: Callable[[], None]
    ) -> None:
        self.checkpoint = checkpoint
        corners = []
        for corner in region.corners:
            checkpoint()
            corners.append(whole(corner))
        self.free, self.basis = _span(corners, checkpoint)
        self.dimension = len(self.free) - 1
        self.corners = [self.point(corner) for corner in corners]
        self.masses = tuple([sum(vector) for vector in self.basis])
        """What each coordinate of a point adds to the sum of its weights."""
        faces = [*unit_rows(len(self.free)), *map(self._restate, region.rows)]
        self.faces = [face for face in dict.fromkeys(map(primitive, faces)) if any(face)]

        unit = math.lcm(*{cost.denominator for row in costs for cost in row})
        restated = []
        for row in costs:
            checkpoint()
            restated.append(self._restate([c.numerator * (unit // c.denominator) for c in row]))
        firsts: dict[Vector, int] = {}
        self.twins = np.array([firsts.setdefault(row, at) for at, row in enumerate(restated)])
        """For each member, the first one that scores the same all over the region."""
        table = np.array(restated, dtype=object)
        self.costs: Wholes = table - table.min(axis=0)
        self._spans = [span or 1 for span in self.costs.max(axis=0)]
        self._scaled = (self.costs / np.array(self._spans, dtype=object)).astype(np.float64)
        self._sorted_scores = lru_cache(maxsize=8)(lambda point: np.sort(self.scores(point)))

    def __len__(self) -> int:
        return len(self.costs)

    def _restate(self, row: Sequence[int]) -> Vector:
        return tuple([dot(row, vector) for vector in self.basis])

    def point(self, weights: Sequence[int]) -> Vector:
        return primitive([weights[at] for at in self.free])

    def weights(self, point: Sequence[int]) -> Vector:
        return primitive([dot(point, column) for column in zip(*self.basis, strict=True)])

    def holds(self, weights: Vector) -> bool:
        """Whether the region holds these weights."""
        point = self.point(weights)
        return self.weights(point) == weights and all(dot(f, point) >= 0 for f in self.faces)

    def scores(self, point: Sequence[int], members: Indices | slice = slice(None)) -> Wholes:
        scores: Wholes = self.costs[members] @ np.array(point, dtype=object)
        return scores

    def rough_scores(self, points: Floats) -> Floats:
        """Every member's score at each point, for comparing by `surely_above`."""
        scores: Floats = np.einsum("pi,si->ps", points * directions([self._spans]), self._scaled)
        return scores

    def standing(self, member: int, point: Vector) -> Standing:
        """Exact. Floats sort out the clear cases."""
        rough = np.einsum("si,i", self._scaled, directions([list(map(mul, point, self._spans))])[0])
        ahead = surely_above(rough) < rough[member]
        near = np.flatnonzero(~ahead & (rough <= surely_above(rough[member])))
        if len(near) == 1:
            return Standing(int(np.count_nonzero(ahead)), 0)
        own = dot(self.costs[member], point)
        if len(near) > _FEW_TIES:  # then the others of this crowd will ask about the same point
            scores = self._sorted_scores(point)
            first, last = scores.searchsorted(own, "left"), scores.searchsorted(own, "right")
            return Standing(int(first), int(last - first - 1))
        scores = self.scores(point, near)
        return Standing(int(ahead.sum() + (scores < own).sum()), int((scores == own).sum()) - 1)

    def places(self) -> NDArray[np.int32]:
        """For each corner, numbers that are in the same order as the members' scores there."""
        places = np.empty((len(self.corners), len(self)), dtype=np.int32)
        for at, corner in enumerate(self.corners):
            self.checkpoint()
            places[at] = np.unique(self.scores(corner), return_inverse=True)[1]
        return places


def surely_above(rough: Floats) -> Floats:
    """A rough score beyond this bound is beyond `rough` in exact arithmetic too.

    Costs and points are not negative, so nothing cancels: each product and sum adds a relative
    error of 10⁻¹⁶, or an absolute one of 10⁻³⁰⁸ where it underflows.
    """
    return rough * (1 + 1e-13) + 1e-290


def _span(corners: list[Vector], checkpoint: Callable[[], None]) -> tuple[list[int], list[Vector]]:
    """Free positions, and a basis of the corners' span that is a multiple of the identity there."""
    basis: dict[int, Vector] = {}
    for vector in corners:
        if len(basis) == len(vector):
            break
        checkpoint()
        for at, pivot in basis.items():
            if vector[at]:
                vector = cancel(vector, vector[at], pivot, pivot[at])
        if any(vector):
            new = next(at for at, value in enumerate(vector) if value)
            vector = vector if vector[new] > 0 else tuple([-value for value in vector])
            basis = {at: cancel(old, old[new], vector, vector[new]) for at, old in basis.items()}
            basis[new] = vector
    free = sorted(basis)
    unit = math.lcm(*[basis[at][at] for at in free])
    return free, [tuple([value * (unit // basis[at][at]) for value in basis[at]]) for at in free]
