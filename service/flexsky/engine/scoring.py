"""Scores bounds at the corners of the weight region: roughly in floats, or as exact ranks."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from flexsky.engine.arrays import Bools, Checkpoint, Floats, Ints, columns_with_any
from flexsky.engine.costs import ListCosts

# Shrinking every weight by a power of two changes no comparison, and no sum can then overflow.
HEADROOM = 2.0**-32
_ROUNDING = 2.0**-52
_UNDERFLOW = 1e-300
_BLOCK = 8_192  # bounds at once: fresh memory for larger temporaries costs more than the sums


class Scorer:
    """Bounds are the columns of an array of marks, which has one row for each list.

    Lists beyond those that the corners weigh count for nothing.
    """

    def __init__(self, lists: Sequence[ListCosts], corners: Sequence[Sequence[Fraction]]) -> None:
        if unscored := len(lists) - len(corners[0]):
            corners = [(*corner, *[Fraction(0)] * unscored) for corner in corners]
        self._lists = lists
        self._corners = corners
        self.weights: Floats = np.array(corners, float) * HEADROOM
        self.support: Bools = np.array([[weight != 0 for weight in corner] for corner in corners])
        self.weighted = columns_with_any(self.support)  # the lists that count at some corner
        self._errors: Floats = self.weights * (2 * (len(lists) + 8) * _ROUNDING) + _UNDERFLOW

    def scores(self, bounds: Ints) -> Floats:
        """One row for each corner, times `HEADROOM`. Zero times an unbounded cost is zero."""
        if bounds.shape[1] <= _BLOCK:
            return self._score_block(bounds)
        scores = np.empty((len(self.weights), bounds.shape[1]))
        for start in range(0, bounds.shape[1], _BLOCK):
            scores[:, start : start + _BLOCK] = self._score_block(bounds[:, start : start + _BLOCK])
        return scores

    def _score_block(self, bounds: Ints) -> Floats:
        costs = np.empty(bounds.shape)
        bounded = True
        for index, each in enumerate(self._lists):
            each.costs.take(bounds[index], out=costs[index], mode="clip")  # "raise" would copy
            bounded &= each.bounded
        if bounded:
            return self.weights @ costs
        unbounded = np.isinf(costs)
        scores = self.weights @ np.where(unbounded, 0, costs)
        # A best bound can be unbounded only downwards, and a worst bound only upwards.
        signs = self.support @ np.where(unbounded, np.sign(costs), 0)
        return np.where(signs == 0, scores, np.copysign(np.inf, signs))

    def margin(self) -> Floats:
        """For each corner, a difference between two scores that rounding cannot account for.

        A score takes a few roundings for its costs and weights and one more for each list, none
        larger than that of the list's magnitude. Too wide a margin costs time, never a result.
        """
        magnitudes: Floats = np.array([[each.magnitude] for each in self._lists])
        return self._errors @ magnitudes + _UNDERFLOW

    def ranks(self, bounds: Ints, checkpoint: Checkpoint) -> Ints:
        """For each corner, whole numbers that compare just as the exact scores do."""
        pairs = zip(self._lists, bounds, strict=True)
        levels = np.array([each.levels.take(marks) for each, marks in pairs])
        ranks = np.empty((len(self._corners), bounds.shape[1]), np.int64)
        margins = self.margin()
        for corner, scores in enumerate(self.scores(bounds)):
            checkpoint()
            order = np.argsort(scores)
            scores, mattering = scores[order], levels[self.support[corner]].take(order, axis=1)
            near = scores[1:] <= scores[:-1] + margins[corner]
            sorted_ranks = np.concatenate([[0], np.cumsum(~near)])
            # Floats order the runs of near scores. A run of equal levels is a true tie.
            mixed = near & columns_with_any(mattering[:, 1:] != mattering[:, :-1])
            mixed &= np.isfinite(scores[1:])
            if mixed.any():
                unsure = np.flatnonzero(np.isin(sorted_ranks, sorted_ranks[1:][mixed]))
                within = self._exact_ranks(corner, mattering.take(unsure, axis=1), checkpoint)
                sorted_ranks *= len(unsure)
                sorted_ranks[unsure] += within
                sorted_ranks = np.unique(sorted_ranks, return_inverse=True)[1]
            ranks[corner, order] = sorted_ranks
        return ranks

    def _exact_ranks(self, corner: int, levels: Ints, checkpoint: Checkpoint) -> Ints:
        """Rank by scores summed in whole numbers."""
        weighted = [
            pair for pair in zip(self._lists, self._corners[corner], strict=True) if pair[1]
        ]
        columns, units, divisors = [], [], []
        for (each, weight), marks in zip(weighted, levels, strict=True):
            wholes, unit = each.whole_costs(marks, checkpoint)
            columns.append(wholes)
            units.append(weight * unit)
            divisors.append(each.divisors(marks))
        denominator = math.lcm(*(unit.denominator for unit in units))
        factors = [int(unit * denominator) for unit in units]
        table = np.array(columns)
        if np.max(divisors) > 1:
            parts = np.array(divisors).astype(object)
            common = parts.prod(axis=0)  # for each bound
            sums = np.array(factors, object) @ (table * (common // parts))
            # Two fractions that differ do so by at least 1 over the product of their divisors.
            return np.unique(sums * common.max() ** 2 // common, return_inverse=True)[1]
        fits = (int(np.abs(table).max()) + 1) * sum(map(abs, factors)) < 2**63
        kind = np.int64 if fits else object
        return np.unique(np.array(factors, kind) @ table.astype(kind), return_inverse=True)[1]
