"""Best ranks and shares on a region that is a line segment, by a sweep along it."""

from collections import Counter
from fractions import Fraction

import numpy as np

from flexsky.explain.contest import Contest, Floats, Indices, Wholes
from flexsky.weights.integers import Vector, dot, primitive

_ROUNDING = 1e-15  # of a difference between two floats in [0, 1], with room for one division
_QUICK_BITS = 256  # the rank scale's numbers can run to thousands of digits


class Sweep:
    """Position 0 is one corner of the region and position 1 the other.

    Scores are linear in the position, so each rival passes a member at most once.
    """

    def __init__(self, contest: Contest, k: int) -> None:
        self.k = k
        first, second = contest.corners
        # Scaled to the same sum of weights, so that lengths are true lengths.
        self.start = [value * dot(second, contest.masses) for value in first]
        self.end = [value * dot(first, contest.masses) for value in second]
        self.at_start, self.at_end = contest.scores(self.start), contest.scores(self.end)
        self.start_places = np.unique(self.at_start, return_inverse=True)[1]
        self.rough = [_to_unit_range(self.at_start), _to_unit_range(self.at_end)]

    def best(self, member: int, always_ahead: int, rivals: Indices) -> tuple[Vector | None, float]:
        """A member's best point, if that is in the top k, and its share of the top k."""
        # Early rivals are ahead only before some position, and late ones only after one.
        is_early = self.start_places[rivals] < self.start_places[member]
        early = self._last_to_leave(member, rivals[is_early], 0)
        late = self._last_to_leave(member, rivals[~is_early], 1)
        rivals = np.concatenate([early, late])
        gap = abs(self.at_start[rivals] - self.at_start[member])
        closing = gap + abs(self.at_end[rivals] - self.at_end[member])
        keys = _sort_keys(gap, closing)
        # The sort is stable. At a tie nobody is ahead, so rivals leave before others arrive.
        order = np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)
        steps = np.where(order < len(early), -1, 1)
        ahead = always_ahead + len(early) + np.concatenate([[0], steps.cumsum()])
        fewest = ahead.min()
        if fewest >= self.k:
            return None, 0.0

        def position(event: int) -> Fraction:
            """`ahead[i]` holds from event i to event i + 1. The first and last are the ends."""
            if 0 < event <= len(order):
                return Fraction(gap[order[event - 1]], closing[order[event - 1]])
            return Fraction(event > 0)

        turns = np.flatnonzero(np.diff(ahead < self.k, prepend=False, append=False)).tolist()
        share = sum(map(position, turns[1::2]), Fraction(0)) - sum(map(position, turns[::2]))

        widths = np.diff((gap / closing).astype(np.float64)[order], prepend=0, append=1)
        widest = int(np.where(ahead == fewest, widths, -1).argmax())
        part, parts = (position(widest) + position(widest + 1)).as_integer_ratio()
        point = [
            (2 * parts - part) * a + part * b for a, b in zip(self.start, self.end, strict=True)
        ]
        return primitive(point), float(share)

    def _last_to_leave(self, member: int, rivals: Indices, side: int) -> Indices:
        """Of rivals that are ahead at one end, some that include the k who stay ahead longest.

        Wherever another is ahead so are those k, and the member is out of the top k anyway.
        """
        if len(rivals) <= 2 * self.k:
            return rivals
        here, there = self.rough[side], self.rough[1 - side]
        lead, lag = here[member] - here[rivals], there[rivals] - there[member]
        at_least = (lead - _ROUNDING) / (lag + _ROUNDING)
        at_most = (lead + _ROUNDING) / np.maximum(lag - _ROUNDING, 1e-300)
        kept: Indices = rivals[at_most >= np.partition(at_least, -self.k)[-self.k]]
        return kept


def _sort_keys(above: Wholes, below: Wholes) -> list[int]:
    """Integers in exactly the order of some fractions, and equal only where those are."""
    # Unequal fractions with denominators below 2ⁿ differ by more than 2⁻²ⁿ.
    enough = 2 * below.max(initial=1).bit_length()
    keys: list[int] = ((above << min(enough, _QUICK_BITS)) // below).tolist()
    if enough <= _QUICK_BITS:
        return keys
    counts = Counter(keys)
    return [
        key << enough - _QUICK_BITS if counts[key] == 1 else (above[at] << enough) // below[at]
        for at, key in enumerate(keys)
    ]


def _to_unit_range(scores: Wholes) -> Floats:
    lowest = scores.min()
    return np.asarray((scores - lowest) / (scores.max() - lowest or 1), dtype=np.float64)
