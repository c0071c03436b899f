"""Why each member of ND_k is there, and which weights suit it best.

Only the members are needed: docs/guides/explanations.md has the proof.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flexsky.explain.boxes import open_cases
from flexsky.explain.conflicts import Conflicts
from flexsky.explain.contest import Contest, Indices, TooLarge
from flexsky.explain.coordinates import Coordinates
from flexsky.explain.decimals import best_weights, written
from flexsky.explain.rank_search import RankSearch
from flexsky.explain.sampling import top_k_shares
from flexsky.explain.sweep import Sweep
from flexsky.weights.integers import Vector, nearest, whole
from flexsky.weights.region import Region

__all__ = ["Explanation", "TooLarge", "explain"]

MOST_RESULTS = 10_000  # on a region that is a line
MOST_RESULTS_ABOVE = 2_000  # on a region of two or more dimensions
_MOST_BOX_DIMENSIONS = 4  # beyond, boxes multiply faster than they save linear programs


@dataclass(frozen=True, slots=True)
class Explanation:
    """One member of ND_k. It is in PO_k exactly when `best_rank` is not None."""

    dominated_by: int
    best_rank: int | None
    best_weights: tuple[float, ...] | None
    top_k_share: float


def explain(
    costs: Sequence[Sequence[Fraction]], region: Region, k: int, *, checkpoint: Callable[[], None]
) -> list[Explanation]:
    """Explain all the members of ND_k, given each one's complete costs, lower being better.

    `checkpoint` is called often, and may raise to stop the work.
    """
    if not costs:
        return []
    _check_size(len(costs), region)
    k = min(k, len(costs))
    contest = Contest(costs, region, checkpoint)
    centre = whole(region.centre)
    if contest.dimension == 0:
        scores = contest.scores(contest.corners[0])
        weights = written(centre) or nearest(centre)
        return [
            Explanation(n, n + 1, weights, 1.0)
            for n in np.sort(scores).searchsorted(scores).tolist()
        ]

    places = contest.places()
    method = Sweep(contest, k) if contest.dimension == 1 else _Search(contest, k)

    def explain_one(member: int) -> Explanation:
        checkpoint()
        # Scores are linear, so what holds at every corner holds everywhere.
        own = places[:, member, None]
        ahead = places < own
        ever, always = ahead.any(axis=0), ahead.all(axis=0)
        dominated_by = int((ever & (places <= own).all(axis=0)).sum())
        point, share = method.best(member, int(always.sum()), np.flatnonzero(ever & ~always))
        if point is None:
            return Explanation(dominated_by, None, None, 0.0)
        rank = contest.standing(member, point).ahead + 1
        return Explanation(dominated_by, rank, best_weights(contest, member, point, centre), share)

    twins = contest.twins.tolist()
    explanations = {member: explain_one(member) for member in dict.fromkeys(twins)}
    return [explanations[member] for member in twins]


def _check_size(results: int, region: Region) -> None:
    most = MOST_RESULTS if len(region.corners) == 2 else MOST_RESULTS_ABOVE
    if len(region.corners) > 1 and results > most:
        raise TooLarge(
            f"There are {results:,} results, and at most {most:,} can be explained on this weight "
            "region. Lower k, or narrow the weights."
        )


class _Search:
    """Does for a region of two or more dimensions what `Sweep` does for a line."""

    def __init__(self, contest: Contest, k: int) -> None:
        self.contest, self.k = contest, k
        self.coordinates = Coordinates(contest)
        self.shares = top_k_shares(contest, k)

    def best(self, member: int, always_ahead: int, rivals: Indices) -> tuple[Vector | None, float]:
        search = RankSearch(self.contest, self.coordinates, member, always_ahead, rivals, self.k)
        conflicts = Conflicts(search)
        if self.contest.dimension <= _MOST_BOX_DIMENSIONS:
            for broken, unsure in open_cases(search):
                conflicts.settle(broken, unsure)
        else:
            conflicts.settle(0, (1 << len(search.rows)) - 1)
        return search.best, float(self.shares[member])
