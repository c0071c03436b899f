"""The fewest rows that prove an answer, for someone who already knows every list."""

from bisect import bisect_left
from decimal import Decimal

import numpy as np

from flexsky.engine.arrays import Floats
from flexsky.engine.costs import ListCosts
from flexsky.engine.engine import Engine
from flexsky.weights.region import Region


class Hindsight:
    """`costs` has a row for each object and a column, within [0, 1], for each list."""

    def __init__(self, costs: Floats, region: Region, k: int) -> None:
        self._region, self._k, self._size = region, k, len(costs)
        self._slots = np.argsort(costs, axis=0, kind="stable").T.copy()
        self._values = np.sort(costs, axis=0).T.copy()

    def proves(self, depths: list[int]) -> bool:
        engine = Engine(self._region, self._k, "worst")
        for index, depth in enumerate(depths):
            engine.describe(index, ListCosts(bounds=(Decimal(0), Decimal(1))))
            engine.add(index, self._slots[index, :depth], self._values[index, :depth], {})
        for index, depth in enumerate(depths):
            if depth == self._size:
                engine.end(index)
        engine.check(thorough=True)
        return engine.done

    def lockstep_rows(self) -> int:
        """What Algorithm 1 reads with pages of one row."""
        lists = len(self._slots)
        return lists * bisect_left(range(self._size), True, key=lambda n: self.proves([n] * lists))

    def floor(self) -> int:
        """No proof takes fewer rows: each list needs this many even with the others known whole."""
        lists = range(len(self._slots))

        def least(index: int) -> int:
            def enough(depth: int) -> bool:
                return self.proves([depth if each == index else self._size for each in lists])

            return bisect_left(range(self._size), True, key=enough)

        return sum(map(least, lists))
