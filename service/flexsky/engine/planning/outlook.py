"""What reading on would bring, judged by today's front and each list's likely costs."""

from collections.abc import Sequence

import numpy as np

from flexsky.engine.arrays import Bools, Floats, Ints, columns_with_all, evenly_spaced, smallest
from flexsky.engine.counting import Counter
from flexsky.engine.engine import Engine
from flexsky.engine.planning.access import Access
from flexsky.engine.planning.profile import Profile

_MOST_CORNERS = 32
_MOST_RIVALS = 64  # beyond k
_SAMPLE = 48  # open objects
_LADDER = 2.0 ** np.concatenate([np.arange(0, 4, 0.2), np.arange(4, 16, 0.5), [40]])
_DESCENTS = 3
_FAR = 1e150  # stands for an unbounded cost, so that sums stay defined


class Outlook:
    """Each list has a ladder of depths. A *choice* is a rung for each, in a column of an array."""

    def __init__(self, engine: Engine, access: Sequence[Access]) -> None:
        self._engine, self._access = engine, access
        self._corners = slice(None, None, len(engine.region.corners) // _MOST_CORNERS + 1)
        self._weights = engine.corners.weights[self._corners]
        front = engine.buffer.worst(engine.front.slots)
        strongest = smallest(engine.centre.scores(front)[0], engine.k + _MOST_RIVALS)
        self._front = engine.corners.scores(front.take(strongest, axis=1))[self._corners]
        self._lists = np.arange(len(access))[:, None]
        self._depths = np.array([[costs.depth] for costs in engine.lists]) * np.ones(len(_LADDER))
        self._costs = np.empty_like(self._depths)
        self._unread = np.ones_like(self._depths)  # the share of the list below each rung
        for index, (costs, each) in enumerate(zip(engine.lists, access, strict=True)):
            self._costs[index] = costs.costs[costs.threshold]
            if each.readable and costs.depth and engine.corners.weighted[index]:
                profile = Profile(costs, each.total, engine.roles.filters[index])
                self._depths[index] = np.minimum(costs.depth * _LADDER, profile.last_useful_depth)
                self._costs[index] = np.maximum(
                    self._costs[index], profile.cost_at(self._depths[index])
                )
                self._unread[index] = 1 - self._depths[index] / profile.last_useful_depth
        np.clip(self._costs, -_FAR, _FAR, out=self._costs)

    def cheapest(self, slots: Ints, asks: Bools) -> tuple[Floats, Floats] | None:
        """The depths that settle everything at the least price, and the threshold there.

        `asks` marks what could be looked up of the open objects, `slots`.
        None if no depths would do, as far as this front can tell.
        """
        count, rungs = self._depths.shape
        even = np.tile(np.arange(rungs), (count, 1))
        if (pivot := self._pivot(self._costs)) is None:
            return None
        sample = evenly_spaced(np.arange(len(slots)), _SAMPLE)
        scaled_asks = asks[:, sample].astype(float) * (len(slots) / max(len(sample), 1))

        def cheapest_of(choices: Ints) -> Ints:
            return choices[
                :, int(self._prices(choices, pivot, slots[sample], scaled_asks).argmin())
            ]

        # Start from even depths or even rises, then move one list at a time while that pays.
        best = cheapest_of(np.hstack([even, self._even_rises()]))
        for _ in range(min(_DESCENTS + count // 2, 2 * count - 1)):
            choices = np.tile(best[:, None], count * rungs)
            for index in range(count):
                choices[index, index * rungs : (index + 1) * rungs] = even[0]
            before, best = best, cheapest_of(choices)
            if (best == before).all():
                break
        return self._depths[self._lists[:, 0], best], self._costs[self._lists[:, 0], best]

    def survivors(self, slots: Ints, threshold: Floats) -> Bools:
        """Which of the objects the front would not yet drop at this threshold."""
        known, unread = self._known_costs(slots)
        scores = self._weights @ np.where(unread, threshold[:, None], known)
        counts = Counter(self._engine.checkpoint).below(self._front, scores, self._engine.k)
        return counts < self._engine.k

    def _known_costs(self, slots: Ints) -> tuple[Floats, Bools]:
        engine = self._engine
        pairs = zip(engine.lists, engine.buffer.worst(slots), strict=True)
        costs = np.array([each.costs[marks] for each, marks in pairs])
        return np.clip(costs, -_FAR, _FAR), engine.lacking(slots)

    def _pivot(self, thresholds: Floats) -> Floats | None:
        """Scores that k of the front are at or below: the k that first beat a rising threshold."""
        k = self._engine.k
        if self._front.shape[1] < k:
            return None
        leads = ((self._weights @ thresholds)[:, :, None] - self._front[:, None, :]).min(axis=0)
        beaten = np.flatnonzero((leads >= 0).sum(axis=1) >= k)
        if not len(beaten):
            return None
        pivot: Floats = self._front[:, smallest(-leads[beaten[0]], k)].max(axis=1)
        return pivot

    def _even_rises(self) -> Ints:
        """The choices at which every list has added the same to the score."""
        rises = self._weights.mean(axis=0)[:, None] * (self._costs - self._costs[:, :1])
        levels = evenly_spaced(np.unique(rises), len(_LADDER))
        return np.minimum([rise.searchsorted(levels) for rise in rises], len(_LADDER) - 1)

    def _prices(self, choices: Ints, pivot: Floats, sample: Ints, asks: Floats) -> Floats:
        """For each choice, the price of its rows and of the look-ups that it leaves to be made."""
        engine, weights = self._engine, self._weights
        depths, thresholds = self._depths[self._lists, choices], self._costs[self._lists, choices]
        rows = depths - self._depths[:, :1]
        prices: Floats = np.array([each.row_price for each in self._access]) @ rows
        lookup_prices = np.array([[each.lookup_price] for each in self._access])
        cell_prices = lookup_prices * self._unread[self._lists, choices]

        known, unread = self._known_costs(sample)
        fixed = weights @ np.where(unread, 0, known) - pivot[:, None]
        leads = fixed[:, None, :] + thresholds.T @ (weights[:, :, None] * unread)
        prices += ((leads.min(axis=0) < 0) * (cell_prices.T @ asks)).sum(axis=1)
        if not engine.growing:
            return prices

        # A new row's object stays open unless its own cost is nearly as high as the threshold's.
        later = np.zeros(len(prices))
        slack = weights @ thresholds - pivot[:, None]
        for index in np.flatnonzero(rows.any(axis=1)).tolist():
            counts = weights[:, index] > 0
            allowed = (slack[counts] / weights[counts, index, None]).min(axis=0, initial=np.inf)
            rung = self._costs[index].searchsorted(thresholds[index] - allowed)
            deepest = self._depths[index].take(rung, mode="clip")
            still_open = np.minimum(deepest, depths[index]) - self._depths[index, 0]
            later += still_open * (cell_prices.sum(axis=0) - cell_prices[index])
        prices += later + (later > 0) * max(each.round_price for each in self._access)
        return np.where(columns_with_all(slack >= 0), prices, np.inf)
