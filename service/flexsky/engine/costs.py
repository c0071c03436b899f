"""What has been read of one ranked list, as costs: in floats for speed, and exactly on demand.

A *mark* is a place in the list. Mark `WORST` stands for its worst value, mark `BEST` for the best
it could hold, and the rows follow from mark `FIRST`. A bound is then just one mark for each list.
"""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.engine.arrays import Checkpoint, Floats, Ints, with_room
from flexsky.vocabulary import Order, Scale

WORST, BEST, FIRST = 0, 1, 2
_FUSION_CONSTANT = 60
_EXACT_BATCH = 5_000


class ListCosts:
    """A list of which nothing is known yet has no bounds. The `range` scale needs them."""

    def __init__(
        self,
        order: Order = "asc",
        scale: Scale = "raw",
        bounds: tuple[Decimal, Decimal] | None = None,
    ) -> None:
        self.order, self.scale, self.bounds = order, scale, bounds
        self.depth = 0
        self.ended = False
        self._sign = 1 if order == "asc" else -1
        self._long_values: dict[int, Decimal] = {}
        self._values = np.array([math.inf, -math.inf]) * self._sign
        self.costs: Floats = np.array([math.inf, -math.inf])
        # Marks of one level have exactly the same cost. Marks of two levels may too.
        self.levels: Ints = np.array([WORST, BEST], np.int32)
        # The float costs are off by no more than a few roundings of a number this large.
        self.magnitude = 0.0
        self._origin, self._span = Fraction(0), Fraction(1)

        if bounds is not None:
            best, worst = bounds[:: self._sign]
            self._set(WORST, worst)
            self._set(BEST, best)
            if scale == "range":
                self._origin, self._span = Fraction(best), abs(Fraction(worst) - Fraction(best))
        if scale == "rank":
            self.costs[:], self.magnitude = (1, 0), 1.0
        elif bounds is not None:
            self._price(WORST, FIRST)

    @property
    def threshold(self) -> int:
        """The best mark that an unread object can still get."""
        return WORST if self.ended else BEST + self.depth

    @property
    def bounded(self) -> bool:
        """Whether every bound's cost is finite. An unread list has both its ends or neither."""
        return math.isfinite(self.costs.item(WORST))

    @property
    def uncertain(self) -> bool:
        """Whether an unread object's best and worst costs differ."""
        if self.ended:
            return False
        gap = self.costs.item(WORST) - self.costs.item(self.threshold)
        far_apart = gap > 1e-9 * self.magnitude
        return far_apart or self.exact_cost(self.threshold) < self.exact_cost(WORST)

    def extend(self, values: Floats, long_values: Mapping[int, Decimal]) -> Ints:
        """Append rows that continue the order, and return their marks."""
        start, stop = FIRST + self.depth, FIRST + self.depth + len(values)
        self._values = with_room(self._values, stop)
        self.costs = with_room(self.costs, stop)
        self.levels = with_room(self.levels, stop)
        self._values[start:stop] = values
        self._long_values.update((start + row, value) for row, value in long_values.items())
        self._price(start, stop)
        self.depth += len(values)

        marks = np.arange(start, stop, dtype=np.int32)
        steps = marks.copy()
        if self.scale != "rank" and not long_values:
            tied = values == self._values[start - 1 : stop - 1]
            tied[0] &= start - 1 not in self._long_values
            steps[tied] = self.levels[start - 1]
        np.maximum.accumulate(steps, out=self.levels[start:stop])
        return marks

    def end(self) -> None:
        """No row follows. A list without bounds now has a worst value: its last, or else 0."""
        if math.isinf(self.costs[WORST]):
            self._set(WORST, self.value(self.threshold) if self.depth else Decimal(0))
            self._price(WORST, BEST)
        self.ended = True

    def value(self, mark: int) -> Decimal:
        """The decimal as the source wrote it. An unbounded end is infinite."""
        long_value = self._long_values.get(mark)
        return Decimal(repr(self._values.item(mark))) if long_value is None else long_value

    def numbers(self, marks: Ints) -> list[int | float | None]:
        """The values for display: whole numbers in full, and None for an unbounded end."""
        values = self._values[marks]
        shown = values.astype(object)
        sizes = np.abs(values)
        whole = (values == np.rint(values)) & (sizes < 1e15)
        shown[whole] = values[whole].astype(np.int64)
        for at in np.flatnonzero(sizes >= 1e15).tolist():
            value = self.value(marks[at].item())
            if value.is_infinite():
                shown[at] = None
            elif sizes[at] < 1e30 and value == int(value):
                shown[at] = int(value)
        numbers: list[int | float | None] = shown.tolist()
        return numbers

    def exact_cost(self, mark: int) -> Fraction:
        if self.scale == "rank":
            position = max(mark - BEST, 1)
            gain = Fraction(_FUSION_CONSTANT + 1, _FUSION_CONSTANT + position)
            return Fraction(1) if mark == WORST else 1 - gain
        value = Fraction(self.value(mark))
        if self.scale == "raw" or self.bounds is None:
            return self._sign * value
        return abs(value - self._origin) / self._span if self._span else Fraction(0)

    def whole_costs(self, marks: Ints, checkpoint: Checkpoint) -> tuple[NDArray[Any], Fraction]:
        """The exact costs, less one constant, as whole numbers times a unit over the `divisors`."""
        if self.scale == "rank":
            return (marks != WORST).astype(np.int64), Fraction(-_FUSION_CONSTANT - 1)
        values = self._values[marks]
        largest = float(np.abs(values).max())
        if 0 < largest < 1e14 and self._span and not self._long_values:
            # Decimals of up to 15 digits each have a float of their own, so this finds them.
            power = 10 ** min(14 - math.ceil(math.log10(largest)), 22)
            wholes = np.rint(values * float(power))
            if np.array_equal(wholes / float(power), values):
                step = int(np.gcd.reduce(wholes.astype(np.int64)))
                return wholes.astype(np.int64) // step, self._sign * step / (power * self._span)
        distinct, inverse = np.unique(marks, return_inverse=True)
        costs: list[Fraction] = []
        for start in range(0, len(distinct), _EXACT_BATCH):
            checkpoint()
            costs += map(self.exact_cost, distinct[start : start + _EXACT_BATCH].tolist())
        denominator = math.lcm(*(cost.denominator for cost in costs))
        numerators = [cost.numerator * (denominator // cost.denominator) for cost in costs]
        return np.array(numerators, object)[inverse], Fraction(1, denominator)

    def divisors(self, marks: Ints) -> Ints:
        """Positions keep their own denominators, as a common one has a digit for every few rows."""
        if self.scale == "rank":
            return _FUSION_CONSTANT + np.maximum(marks - BEST, 1)
        return np.ones_like(marks)

    def _set(self, mark: int, value: Decimal) -> None:
        self._values[mark] = float(value)
        if self.value(mark) != value:
            self._long_values[mark] = value

    def _price(self, start: int, stop: int) -> None:
        """Work out the float costs of a run of marks, and how far off they may be."""
        values, costs = self._values[start:stop], self.costs[start:stop]
        if self.scale == "rank":
            positions = np.arange(start - BEST, stop - BEST)
            costs[:] = 1 - (_FUSION_CONSTANT + 1) / (_FUSION_CONSTANT + positions)
        elif self.scale == "raw" or self.bounds is None:
            costs[:] = self._sign * values
            self.magnitude = max(self.magnitude, abs(values.item(0)), abs(values.item(-1)))
        elif not self._span:
            costs[:] = 0
        else:
            origin, span = float(self._origin), float(min(self._span, Fraction(10**308)))
            if 1e-290 < span < 1e308 and abs(origin) < 1e12 * span:
                costs[:] = np.abs(values - origin) / span
                # The subtraction cancels digits, so the error follows the values, not the costs.
                self.magnitude = 2 * (abs(origin) / span + 1)
            else:  # floats would overflow, or lose nearly every digit
                costs[:] = [float(self.exact_cost(mark)) for mark in range(start, stop)]
                self.magnitude = 1.0
