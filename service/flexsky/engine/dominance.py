"""Exact F-dominance between bounds. Floats decide what they safely can, and ranks the rest."""

import numpy as np

from flexsky.engine.arrays import Bools, Checkpoint, Floats, Ints
from flexsky.engine.counting import Counter, within_reach
from flexsky.engine.scoring import Scorer

_MOST_SCORES = 2_000_000  # held at once for each side, however many corners there are


class Judge:
    def __init__(self, scorer: Scorer, checkpoint: Checkpoint) -> None:
        self._scorer = scorer
        self._checkpoint = checkpoint
        self._counter = Counter(checkpoint)

    @property
    def tests(self) -> int:
        return self._counter.tests

    def dominated(self, bounds: Ints, rivals: Ints, k: int, *, among_them: bool = False) -> Bools:
        """Which of the bounds at least k of the rivals F-dominate.

        `among_them` promises that each bound ties with a rival, namely itself.
        """
        verdict = np.zeros(bounds.shape[1], bool)
        if rivals.shape[1] < k or not len(verdict):
            return verdict
        margin = self._scorer.margin()
        maybe = np.flatnonzero(self._reached(bounds, rivals, margin, k + among_them))
        if len(maybe):
            verdict[maybe] = self._reached(bounds.take(maybe, axis=1), rivals, -margin, k)
            unsure = maybe[~verdict[maybe]]
            if len(unsure):
                verdict[unsure] = self._exactly(bounds.take(unsure, axis=1), rivals, margin, k)
        return verdict

    def _reached(self, bounds: Ints, rivals: Ints, shift: Floats, k: int) -> Bools:
        """Whether k rivals score no more than the bound plus `shift`, at every corner."""
        score = self._scorer.scores
        size = max(_MOST_SCORES // len(shift), 1)
        if len(shift) <= 2 or max(bounds.shape[1], rivals.shape[1]) <= size:
            return self._counter.below(score(rivals), score(bounds) + shift, k) >= k
        counts = np.zeros(bounds.shape[1], np.intp)
        for start in range(0, rivals.shape[1], size):
            block = score(rivals[:, start : start + size])
            live = np.flatnonzero(counts < k)
            for part in np.array_split(live, len(live) // size + 1):
                targets = score(bounds.take(part, axis=1)) + shift
                counts[part] += self._counter.below(block, targets, k)
        return counts >= k

    def _exactly(self, bounds: Ints, rivals: Ints, margin: Floats, k: int) -> Bools:
        score = self._scorer.scores
        rivals = rivals.compress(within_reach(score(rivals), score(bounds) + margin), axis=1)
        ranks = self._scorer.ranks(np.hstack([bounds, rivals]), self._checkpoint)
        # Break each corner's ties by the sum over all corners. "No worse anywhere and better
        # somewhere" then becomes "less everywhere".
        totals = ranks.sum(axis=0)
        keys = ranks * (totals.max() + 1) + totals
        count = bounds.shape[1]
        return self._counter.below(keys[:, count:], keys[:, :count] - 1, k) >= k
