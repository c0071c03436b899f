"""One member's search for its best rank, on a region of two or more dimensions."""

from collections import Counter
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flexsky.explain.contest import Contest, Floats, Indices
from flexsky.explain.coordinates import Coordinates
from flexsky.weights.integers import Vector, primitive

MARGIN = 1e-12  # well above the rounding in a sum of 64 products of numbers in [−1, 1]


class RankSearch:
    """Rows that the member would like to keep at 0 or more, and the price of breaking each.

    A rival's row is negative where the rival is ahead, and costs one place for each rival that
    has it. The region's faces come first, at a price that no point in the top k can pay.
    """

    def __init__(
        self,
        contest: Contest,
        coordinates: Coordinates,
        member: int,
        always_ahead: int,
        rivals: Indices,
        k: int,
    ) -> None:
        self.contest, self.coordinates = contest, coordinates
        self.member, self.always_ahead = member, always_ahead
        differences = Counter(map(tuple, (contest.costs[rivals] - contest.costs[member]).tolist()))
        self._whole_rows = [*contest.faces, *differences]
        self.rows: Floats = coordinates.rows(self._whole_rows)
        self.prices = np.array(
            [k] * len(contest.faces) + list(differences.values()), dtype=np.int32
        )
        self.to_beat = k - always_ahead
        """The price of `best`, or until there is one the price that is just out of the top k."""
        self.best: Vector | None = None

    @cached_property
    def exact_rows(self) -> list[Vector]:
        return [primitive(row) for row in self._whole_rows]

    def price(self, broken: NDArray[np.bool_]) -> NDArray[np.int32]:
        return np.asarray(np.einsum("...r,r", broken, self.prices))

    def offer(self, point: Vector) -> None:
        """Keep a point of the region if, counted exactly, it is the best so far."""
        price = self.contest.standing(self.member, point).ahead - self.always_ahead
        if price < self.to_beat:
            self.to_beat, self.best = price, point
