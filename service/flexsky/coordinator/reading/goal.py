"""What a query must know beyond its members: their order on a page, and their values."""

from dataclasses import dataclass

import numpy as np

from flexsky.coordinator.reading.intake import Intake
from flexsky.engine.arrays import Bools, Ints
from flexsky.engine.order import Places, places
from flexsky.engine.scoring import Scorer
from flexsky.query import Query
from flexsky.weights.region import Region


@dataclass(frozen=True, slots=True)
class Cells:
    """Some values of some objects: `wanted` has a row for each list and a column for each slot."""

    slots: Ints
    wanted: Bools


def narrowed(query: Query, region: Region) -> tuple[Region, int]:
    """The region and the k that the engine needs for this query.

    The first n objects in the order of pages lie in ND_n. So if k is at least n, a page that ends
    at n is part of the top n at the centre, which takes far less reading than ND_k.
    """
    end = query.offset + (query.limit or 0)
    if query.limit and query.k >= end and not query.explains:
        return region.at_centre(), end
    return region, query.k


class Goal:
    def __init__(self, query: Query, region: Region, intake: Intake) -> None:
        self._query, self._intake = query, intake
        self.page = (query.offset, query.offset + query.limit) if query.limit else None
        self._mean = Scorer(intake.engine.lists, [region.mean()]) if self.page else None

    def places(self, certain: Ints, undecided: Ints) -> Places:
        """Where the answer's certain and undecided members stand in the order of pages."""
        assert self._mean is not None
        slots = np.concatenate([certain, undecided])
        is_certain = np.arange(len(slots)) < len(certain)
        return places(self._intake.engine, self._mean, slots, is_certain, self._intake.ids.ids)

    def results(self) -> Ints:
        """The objects that are certain to be in the answer, supposing that it is ND_k."""
        engine = self._intake.engine
        if self.page is None or not len(engine.buffer.confirmed):
            return engine.buffer.confirmed
        found = self.places(engine.buffer.confirmed, engine.buffer.open)
        return found.slots[found.within(*self.page) & np.isin(found.slots, engine.buffer.confirmed)]

    def unmet(self) -> Cells:
        """The values that are still needed, once the engine is done."""
        engine, query = self._intake.engine, self._query
        slots = engine.buffer.confirmed
        if query.explains or (query.complete and self.page is None):
            return Cells(slots, engine.lacking(slots))
        if self.page is None:
            return Cells(slots[:0], np.zeros((len(engine.lists), 0), bool))

        assert self._mean is not None
        found = self.places(slots, slots[:0])
        near = found.may_be_within(*self.page)
        unplaced = near & (found.least < found.most)
        lacking = engine.lacking(found.slots)
        moving = np.array([[costs.uncertain] for costs in engine.lists])
        # The centre decides first, and the mean of the corners only between ties.
        wanted = lacking & unplaced & moving & engine.centre.weighted[:, None]
        if not wanted.any():
            wanted = lacking & unplaced & moving & self._mean.weighted[:, None]
        if query.complete:
            wanted |= lacking & found.within(*self.page)
        return Cells(found.slots, wanted)
