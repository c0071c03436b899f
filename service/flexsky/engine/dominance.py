"""Exact F-dominance between bounds. Floats decide what they safely can, and ranks the rest."""

import numpy as np

from flexsky.engine.arrays import Bools, Checkpoint, Floats, Ints
from flexsky.engine.counting import Counter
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
        if rivals.shape[1] < k or not bounds.shape[1]:
            return np.zeros(bounds.shape[1], bool)
        margin = self._scorer.margin()
        verdict = self._reached(bounds, rivals, -margin, k)
        unsure = np.flatnonzero(~verdict)
        if len(unsure):
            doubtful = bounds.take(unsure, axis=1)
            unsure = unsure[self._reached(doubtful, rivals, margin, k + among_them)]
        if len(unsure):
            verdict[unsure] = self._exactly(bounds.take(unsure, axis=1), rivals, margin, k)
        return verdict

    def clearly_dominated(self, bounds: Ints, rivals: Ints, k: int) -> Bools:
        """Those that `dominated` names without a close look at ties."""
        return self._reached(bounds, rivals, -self._scorer.margin(), k)

    def possibly_dominated(self, bounds: Ints, rivals: Ints, k: int) -> Bools:
        """Those that `dominated` names, and those that only tie with some of their k rivals."""
        return self._reached(bounds, rivals, self._scorer.margin(), k)

    def _reached(self, bounds: Ints, rivals: Ints, shift: Floats, k: int) -> Bools:
        """Whether k rivals score no more than the bound plus `shift`, at every corner."""
        score, size = self._scorer.scores, max(_MOST_SCORES // len(shift), 1)
        if len(shift) <= 2 or max(bounds.shape[1], rivals.shape[1]) <= size:
            targets = score(bounds)
            targets += shift
            return self._counter.below(score(rivals), targets, k) >= k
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
        # Keep the rivals that may be at or below one of the bounds: the same count, upside down.
        flipped = -(score(bounds) + margin)
        blocks = np.array_split(rivals, rivals.shape[1] * len(margin) // _MOST_SCORES + 1, axis=1)
        rivals = np.hstack(
            [each[:, self._counter.below(flipped, -score(each), 1) > 0] for each in blocks]
        )
        ranks = self._scorer.ranks(np.hstack([bounds, rivals]), self._checkpoint)
        # Break each corner's ties by the sum over all corners. "No worse anywhere and better
        # somewhere" then becomes "less everywhere".
        totals = ranks.sum(axis=0)
        keys = ranks * (totals.max() + 1) + totals
        count = bounds.shape[1]
        return self._counter.below(keys[:, count:], keys[:, :count] - 1, k) >= k
