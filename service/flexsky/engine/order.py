"""The total order that pages go through, and how much of it the bounds prove.

Objects are ordered by score at the region's centre, then at the mean of its corners, then by id as
text. The mean gives every corner some weight, so an object comes after all that F-dominate it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flexsky.engine.arrays import Bools, Ints
from flexsky.engine.engine import Engine
from flexsky.engine.scoring import Scorer


@dataclass(frozen=True, slots=True)
class Places:
    """Members in their likeliest order, each with the least and the most that can precede it."""

    slots: Ints
    least: Ints
    most: Ints

    def within(self, start: int, stop: int) -> Bools:
        return (self.least >= start) & (self.most < stop)

    def may_be_within(self, start: int, stop: int) -> Bools:
        return (self.most >= start) & (self.least < stop)


def places(
    engine: Engine, mean: Scorer, slots: Ints, certain: Bools, ids: Callable[[Ints], list[str]]
) -> Places:
    """Where each of these objects stands among them, if only the `certain` ones are sure to count.

    An object's true key lies between those of its best and worst bounds, so one certainly precedes
    another if its worst key is below the other's best.
    """
    count = len(slots)
    if not count:
        return Places(slots, slots, slots)
    bounds = np.hstack([engine.buffer.best(slots), engine.buffer.worst(slots)])
    by_id = np.empty(count, np.intp)
    by_id[sorted(range(count), key=ids(slots).__getitem__)] = np.arange(count)
    at_centre, at_mean = (each.ranks(bounds, lambda: None)[0] for each in (engine.centre, mean))
    keys = np.empty(2 * count, np.intp)
    # The sort is stable, so an object whose two keys are equal has its worst just after its best.
    keys[np.lexsort([np.tile(by_id, 2), at_mean, at_centre])] = np.arange(2 * count)
    best, worst = keys[:count], keys[count:]

    least = np.sort(worst[certain]).searchsorted(best)
    most = np.sort(best).searchsorted(worst) - 1
    if engine.growing:  # any number of unseen objects may come before one that trails the threshold
        with_threshold = np.hstack([bounds[:, count:], engine.buffer.threshold()])
        ranks = engine.centre.ranks(with_threshold, lambda: None)[0]
        most[ranks[:-1] >= ranks[-1]] = np.iinfo(most.dtype).max
    order = np.argsort(worst)
    return Places(slots[order], least[order], most[order])
