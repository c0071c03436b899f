"""Guesses how many more rows each list must give. A bad guess never costs a result."""

import math
from collections.abc import Sequence

import numpy as np

from flexsky.engine.arrays import Floats, smallest
from flexsky.engine.engine import Engine
from flexsky.engine.planning.profile import Profile
from flexsky.engine.scoring import HEADROOM

_MOST_CORNERS = 32
_MOST_RIVALS = 256  # beyond k
_CLEAR_AFFINITY = 3
_DOUBT = 4  # shared objects; an overlap that is off by fewer may well be chance
_STEPS = 2.0 ** np.arange(-2, 12, 1 / 16)


class Forecast:
    """`rows` holds the guess for each list, and `gaps` the score that those rows should add."""

    def __init__(self, engine: Engine, totals: Sequence[int | None]) -> None:
        self._engine = engine
        self._weights = np.maximum(
            engine.centre.weights[0], engine.corners.weights.mean(axis=0) / 2
        )
        self._profiles = {
            index: Profile(costs, total)
            for index, (costs, total) in enumerate(zip(engine.lists, totals, strict=True))
            if costs.depth and self._weights[index]
        }
        self.rows = np.zeros(len(totals))
        self.gaps = np.zeros(len(totals))
        self._affinity = 1.0
        if not self._profiles:
            return
        with np.errstate(all="ignore"):  # endless and undefined guesses end up as "all of it"
            self._affinity = self._measure_affinity()
            self.gaps = self._while_growing() if engine.growing else self._while_shrinking()
            self.gaps[np.isnan(self.gaps)] = np.inf
            for index, profile in self._profiles.items():
                if self.gaps[index] > 0:
                    rise = self.gaps[index] / self._weights[index]
                    self.rows[index] = profile.depth_for(rise) - profile.depth

    @property
    def agreeing(self) -> bool:
        return self._affinity > _CLEAR_AFFINITY

    @property
    def disagreeing(self) -> bool:
        return self._affinity < 1 / _CLEAR_AFFINITY

    @property
    def least_growth(self) -> float:
        """Times the depth. The more the lists disagree, the further the guess falls short."""
        return min(0.6 / self._affinity, 4.5) if self.disagreeing else 0.25

    def _expected_overlap(self, depths: Floats) -> Floats:
        """How many objects independent lists would all show within these depths."""
        size = max(profile.size for profile in self._profiles.values())
        shares: Floats = np.prod(depths / size, axis=0)
        return size * shares

    def _measure_affinity(self) -> float:
        """Above 1 if the lists agree on who is good, and below it if they disagree."""
        depths = np.array([profile.depth for profile in self._profiles.values()])
        return float((self._engine.overlap + _DOUBT) / (self._expected_overlap(depths) + _DOUBT))

    def _while_growing(self) -> Floats:
        """Find the score below which k objects are to be expected.

        The top of one list stays open until the other lists have each risen by about that score.
        """
        if not self.agreeing and not self._engine.corners.support[:, list(self._profiles)].all():
            # Where a weight can be zero, no rise in that list drops anything: it must be searched.
            return np.where(self._weights > 0, np.inf, 0)
        profiles, weights = self._profiles.values(), self._weights[list(self._profiles)]
        risen = weights * [profile.risen for profile in profiles]
        scores = _STEPS * (risen[risen > 0].min() if risen.any() else HEADROOM)
        rises = (scores - risen[:, None]) / weights[:, None]
        depths = np.array(
            [profile.depth_for(rise) for profile, rise in zip(profiles, rises, strict=True)]
        )
        # Of the objects within those depths of every list, this share also have that low a sum.
        shapes = [1 / max(profile.power, 0.5) for profile in profiles]
        share = math.exp(sum(math.lgamma(1 + s) for s in shapes) - math.lgamma(1 + sum(shapes)))
        expected = self._expected_overlap(depths) * share * self._affinity
        step = min(int(np.searchsorted(expected, self._engine.k)), len(scores) - 1)
        # Where that score has come and gone, go on with the lists that have risen least.
        gaps = np.zeros(len(self.gaps))
        gaps[list(self._profiles)] = max(scores[step], 1.2 * risen.min()) - risen
        return gaps

    def _while_shrinking(self) -> Floats:
        """Find how far the lists that a witness lacks must rise for today's front to drop it."""
        engine = self._engine
        rivals = engine.buffer.worst(engine.front.slots)
        lacking = engine.lacking(engine.witnesses) & (self._weights > 0)[:, None]
        if rivals.shape[1] < engine.k:
            return np.where(lacking.any(axis=1), np.inf, 0)
        strongest = smallest(engine.centre.scores(rivals)[0], engine.k + _MOST_RIVALS)
        corners = slice(None, None, len(engine.region.corners) // _MOST_CORNERS + 1)
        worst = engine.corners.scores(rivals.take(strongest, axis=1))[corners]
        best = engine.corners.scores(engine.buffer.best(engine.witnesses))[corners]
        # What each corner's score gains when each lacking list adds 1 to the score at the centre.
        rates = engine.corners.weights[corners] @ np.where(lacking, 1 / self._weights[:, None], 0)
        behind = worst[:, None, :] - best[:, :, None]
        gaps = np.where(behind > 0, behind / rates[:, :, None], 0).max(axis=0)
        gaps = np.partition(gaps, engine.k - 1, axis=1)[:, engine.k - 1]
        widest: Floats = np.where(lacking, gaps, 0).max(axis=1, initial=0)
        return widest
