"""The engine's invariants. `CheckedEngine` tests them after every step, and only tests use it."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from flexsky.engine.arrays import Floats, Ints
from flexsky.engine.costs import ListCosts
from flexsky.engine.engine import Engine

_ExactBound = list[Fraction | float]  # a cost for each list, or an infinite float


class CheckedEngine(Engine):
    """An engine that fails an assertion at the first step that breaks an invariant."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._bounds_before: dict[int, tuple[_ExactBound, _ExactBound]] = {}
        self._confirmed_before: set[int] = set()
        self._dropped: set[int] = set()
        self._has_stopped_growing = False
        super().__init__(*arguments, **keywords)

    def describe(self, index: int, costs: ListCosts) -> None:
        super().describe(index, costs)
        self._check_invariants()

    def add(
        self, index: int, slots: Ints, values: Floats, long_values: Mapping[int, Decimal]
    ) -> None:
        super().add(index, slots, values, long_values)
        self._check_invariants()

    def add_looked_up(self, *arguments: Any, **keywords: Any) -> None:
        super().add_looked_up(*arguments, **keywords)
        self._check_invariants()

    def end(self, index: int) -> None:
        super().end(index)
        self._check_invariants()

    def check(self, *, eager: bool = False, sweep: bool = False, thorough: bool = False) -> None:
        super().check(eager=eager, sweep=sweep, thorough=thorough)
        self._check_invariants()

    def _check_invariants(self) -> None:
        self._verdicts_stand()
        self._bounds_only_tighten()
        self._front_holds_the_skyband()

    def _verdicts_stand(self) -> None:
        members = self.buffer.members.tolist()
        confirmed = set(self.buffer.confirmed.tolist())
        assert len(set(members)) == len(members) == self.buffer.size, "the buffer miscounts"
        assert self._confirmed_before <= confirmed, "a confirmed object was dropped"
        self._dropped |= self._bounds_before.keys() - set(members)
        assert self._dropped.isdisjoint(members), "a dropped object came back"
        assert not (self._has_stopped_growing and self.growing), "the growing began again"
        self._confirmed_before, self._has_stopped_growing = confirmed, not self.growing

    def _bounds_only_tighten(self) -> None:
        members = self.buffer.members
        bests, worsts = map(self._exactly, (self.buffer.best(members), self.buffer.worst(members)))
        bounds = dict(zip(members.tolist(), zip(bests, worsts, strict=True), strict=True))
        for slot, (best, worst) in bounds.items():
            old_best, old_worst = self._bounds_before.get(slot, (best, worst))
            for costs in zip(old_best, best, worst, old_worst, strict=True):
                assert sorted(costs) == list(costs), f"the bounds of slot {slot} widened or crossed"
        self._bounds_before = bounds

    def _front_holds_the_skyband(self) -> None:
        """Of the worst bounds that can dominate anything, the front lacks only what k dominate."""
        members, front = self.buffer.members, self.front.slots
        assert self.buffer.holds(front).all(), "the front holds a dropped object"
        assert self.roles.take_part(self.buffer.worst(front)).all(), "one may take no part"
        worst = self.buffer.worst(members)
        finite = np.isfinite(self.corners.scores(worst)).all(axis=0)
        left_out = members[self.roles.take_part(worst) & finite & ~np.isin(members, front)]
        beaten = self.judge.dominated(self.buffer.worst(left_out), self.buffer.worst(front), self.k)
        assert beaten.all(), "the front lacks a member of the k-skyband of the worst bounds"

    def _exactly(self, bounds: Ints) -> list[_ExactBound]:
        columns = []
        for costs, marks in zip(self.lists, bounds.tolist(), strict=True):
            exact = {
                mark: costs.costs.item(mark)
                if np.isinf(costs.costs[mark])
                else costs.exact_cost(mark)
                for mark in set(marks)
            }
            columns.append([exact[mark] for mark in marks])
        return [list(bound) for bound in zip(*columns, strict=True)]
