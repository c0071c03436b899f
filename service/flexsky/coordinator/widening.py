"""The search for a `size`: the widest spread whose answer has at most that many members.

Above spread 0 a wider spread's answer holds a narrower one's. The search widens in steps that grow
while they cost no reading, since reading for too wide a spread would be wasted.
"""

from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Literal

from flexsky.query import Query
from flexsky.weights.region import EmptyRegion, Region

Spread = Decimal | Literal["full"]

_FULL = 101  # steps are whole percents, and this one


class Widening:
    """Answer for `region`, and call `settle` or `retreat`, until `region` is final."""

    def __init__(self, query: Query, build: Callable[[Spread], Region]) -> None:
        self._build = cache(lambda step: build("full" if step == _FULL else Decimal(step) / 100))
        self._first = self._narrowest_step()
        self._fitting = self._first - 1  # the widest step known to fit
        self._too_wide = _FULL + 1
        self._stride = 1
        # A wider region can tell apart objects that tie on a narrower one of fewer dimensions.
        # Only `full` frees a weight of 0, and constraints may leave just a face of the first step.
        self._doubts_first = bool(query.constraints)
        self._step = _FULL if 0 in (query.weights or {}).values() else self._first
        self.nested = not query.constraints
        self.final = False

    @property
    def region(self) -> Region:
        return self._build(self._step)

    @property
    def fitting(self) -> Region | None:
        """The widest region so far whose answer is small enough."""
        return self._build(self._fitting) if self._fitting >= self._first else None

    @property
    def is_leap(self) -> bool:
        """Whether narrower steps than this one are still undecided."""
        return self.fitting is not None and self._step > self._fitting + 1

    def settle(self, *, fits: bool, read_more: bool) -> None:
        if fits:
            self._fitting = self._step
            self._stride = 1 if read_more else 2 * self._stride
        elif self._step == self._first < _FULL and self._doubts_first:
            self._fitting, self._first, self._doubts_first = self._step, self._step + 1, False
        else:
            self._too_wide = self._step
        self._advance()

    def retreat(self) -> None:
        """Leave a leap undecided, because it takes too much reading."""
        self._stride = 1
        self._advance()

    def _advance(self) -> None:
        self.final = self._fitting + 1 >= self._too_wide
        if not self.final:
            halfway = (self._fitting + self._too_wide) // 2 if self._too_wide <= _FULL else _FULL
            self._step = min(self._fitting + self._stride, halfway)
        elif self.fitting is not None:
            self._step = self._fitting
        else:
            self._step = 0 if self._allows(0) else self._narrowest_step()

    def _narrowest_step(self) -> int:
        """Constraints may rule out the given weights, and all that are near them."""
        if self._allows(1):
            return 1
        self._build(_FULL)  # raises if there is no such step
        return next(step for step in range(2, _FULL + 1) if self._allows(step))

    def _allows(self, step: int) -> bool:
        try:
            self._build(step)
        except EmptyRegion:
            return False
        return True
