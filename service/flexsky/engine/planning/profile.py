"""Guesses what one list's costs are further down."""

import math

import numpy as np

from flexsky.engine.arrays import Floats
from flexsky.engine.costs import FIRST, WORST, ListCosts
from flexsky.engine.filters import ValueFilter

_ENOUGH_LANDMARKS = 8


class Profile:
    """A list's cost against its depth: known so far, and a power law from there on."""

    def __init__(
        self, costs: ListCosts, total: int | None, value_filter: ValueFilter | None = None
    ) -> None:
        self._list = costs
        self.depth = depth = costs.depth
        self._costs = costs.row_costs
        quarter, half, last = (self._costs.item((depth - 1) // part) for part in (4, 2, 1))
        self.risen = last - self._costs.item(0)
        self.headroom = costs.costs.item(WORST) - last
        if costs.ended:
            self.size: float = depth
        elif total and total > depth:
            self.size = total
        else:  # suppose that it goes on to its worst value as it began
            spans = self.headroom / self.risen if self.risen else math.inf
            self.size = depth * (min(max(spans, 4), 1e6) if math.isfinite(spans) else 64)
        # The rise at `factor` times the depth is `_scale * (factor ** power - 1)`.
        self.power = 1.0
        if last > half > quarter:
            power = math.log2(last - half) - math.log2(half - quarter)
            if power < 1 - 9 / math.sqrt(depth):  # a straight list strays less than this by chance
                self.power = max(power, 0.1)
        self._scale = (last - half) / (1 - 2**-self.power)
        if self.power == 1:
            self._scale = (last - quarter) / 0.75
        if not self._scale:  # on a plateau, so only the list as a whole shows a slope
            known = math.isfinite(self.headroom) and self.size > depth
            self._scale = self.risen or (self.headroom * depth / self.size if known else 0)
        # Nothing is gained within a run of ties, and a long run is likely to go on for long.
        self._run_ends = depth + 2 * (depth - 1 - int(self._costs.searchsorted(last)))
        self.last_useful_depth = self.size
        bad_end = value_filter.ends(costs.order)[1] if value_filter else None
        if (
            bad_end is not None
            and not costs.by_rank
            and costs.is_better(bad_end, costs.value(WORST))
        ):
            with np.errstate(all="ignore"):
                rise = np.array(max(costs.estimate(bad_end) - last, 0))
                self.last_useful_depth = max(float(self.depth_for(rise)), depth + 1)

    @property
    def straight(self) -> bool:
        """Whether it has risen evenly, and at about the pace that takes it to its worst cost."""
        pace = self.risen / self.depth * (self.size - self.depth)
        return self.power == 1 and self.headroom / 2 <= pace <= 2 * self.headroom

    def depth_for(self, rise: Floats) -> Floats:
        """The depth at which the cost stands `rise` above the threshold, or below it."""
        ahead = self.depth * (1 + np.maximum(rise, 0) / self._scale) ** (1 / self.power)
        ahead = np.fmax(ahead, self._run_ends)
        behind = np.searchsorted(self._costs, self._costs[-1] + rise, side="right")
        depth = np.where(rise < 0, behind, np.where(rise < self.headroom, ahead, self.size))
        return np.fmin(depth, self.size)

    def cost_at(self, depths: Floats) -> Floats:
        """The threshold's cost at these depths, none of which is above the present one."""
        last = self._costs.item(-1)
        if landmarks := self._landmarks():
            places, costs = landmarks
            ahead = np.interp(depths, np.append(self.depth, places), np.append(last, costs))
        else:
            rises = self._scale * ((depths / self.depth) ** self.power - 1)
            ahead = last + np.where(depths > self._run_ends, np.minimum(rises, self.headroom), 0)
        return np.where(depths < self.last_useful_depth, ahead, self._list.costs.item(WORST))

    def _landmarks(self) -> tuple[Floats, Floats] | None:
        """Look-ups that gave their positions have shown what the list costs there."""
        positions = self._list.positions[FIRST : self._list.size]
        ahead = np.flatnonzero(positions > self.depth)
        if len(ahead) < _ENOUGH_LANDMARKS:
            return None
        return np.sort(positions[ahead]).astype(float), np.sort(self._list.costs[FIRST + ahead])
