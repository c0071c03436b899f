"""What is known of one ranked list, as costs: in floats for speed, and exactly on demand.

A *mark* is the place of a value in the list's table. Rows and looked-up values follow from mark
`FIRST`, in order of arrival. A bound is then just one mark for each list.
"""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.engine.arrays import Checkpoint, Floats, Ints, with_room
from flexsky.engine.scales import Bounds, CostRule, Reciprocal
from flexsky.vocabulary import Order

WORST = 0  # the worst that an unknown value can be
ABSENT = 1  # a look-up has shown that the list lacks the object, which then costs as `WORST` does
BEST = 2  # the best value that the list could hold
FLOOR = 3  # the best value that its filter lets through
FIRST = 4

_EXACT_BATCH = 5_000
_RAW = CostRule()


class ListCosts:
    """A list of which nothing is known yet has no bounds, and its costs may then have none."""

    def __init__(
        self, order: Order = "asc", rule: CostRule = _RAW, bounds: Bounds | None = None
    ) -> None:
        self.order, self.rule, self.bounds = order, rule, bounds
        self.depth = 0
        self.ended = False
        self.size = FIRST  # the marks in use
        self.last_row = BEST
        self._function = function = rule.bind(order, bounds)
        self.by_rank = rule.scale == "rank"
        self._reciprocal = isinstance(function, Reciprocal)
        self._sign = 1 if order == "asc" else -1
        self._floor: Decimal | None = None  # until the rows have reached it
        self._row_runs: list[slice] = []
        self._long_values: dict[int, Decimal] = {}
        self._exact_costs: dict[int, Fraction] = {}
        self._plateau_levels: dict[tuple[float, float], int] = {}
        self.costs: Floats = np.array([math.inf, math.inf, -math.inf, -math.inf])
        self.values: Floats = self.costs * self._sign
        # Each mark's place in the list, from 1. Off the `rank` scale it is 0 unless looked up.
        self.positions: Ints = np.ones(FIRST, np.int64)
        # Marks of one level have exactly the same cost. Marks of two levels may too.
        self.levels: Ints = np.array([WORST, WORST, BEST, FLOOR], np.int32)
        # The float costs are off by no more than a few roundings of a number this large.
        self.magnitude = function.magnitude

        if bounds is not None:
            best, worst = bounds[:: self._sign]
            for mark, value in enumerate((worst, worst, best, best)):
                self._set(mark, value)
            self._price(WORST, FIRST)
        if function.ends:
            self.costs[:FIRST] = [float(self.exact_cost(mark)) for mark in range(FIRST)]

    @property
    def threshold(self) -> int:
        """The best mark that an unread object can still get, if it takes part."""
        if self.ended:
            return WORST
        return self.last_row if self._floor is None else FLOOR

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

    @property
    def row_costs(self) -> Floats:
        """The costs of the rows read, in their order."""
        if self.size == FIRST + self.depth:
            return self.costs[FIRST : self.size]
        return np.concatenate([self.costs[:0], *(self.costs[run] for run in self._row_runs)])

    def raise_floor(self, value: Decimal) -> None:
        """No object with a better value takes part, so none is to be feared among the unread."""
        if self.by_rank or not self.is_better(self.value(BEST), value):
            return
        self._floor = value if self.is_better(value, self.value(WORST)) else self.value(WORST)
        self._set(FLOOR, self._floor)
        self._price(FLOOR, FIRST)

    def extend(self, values: Floats, long_values: Mapping[int, Decimal]) -> Ints:
        """Append rows that continue the order, and return their marks."""
        marks = self._append(values, long_values)
        start, stop = self.size - len(marks), self.size
        if self.by_rank and self.rule.ties == "position":
            tied = np.zeros(len(marks), bool)
        else:
            tied = self._ties_with_the_row_above(start, stop, long_values)
        steps = np.where(tied, self.levels[self.last_row], marks)
        np.maximum.accumulate(steps, out=self.levels[start:stop])
        if self.by_rank:
            self.positions = with_room(self.positions, stop)
            own = np.arange(self.depth + 1, self.depth + 1 + len(marks))
            steps = np.where(tied, self.positions[self.last_row], own)
            np.maximum.accumulate(steps, out=self.positions[start:stop])
        self._price(start, stop)
        self._level_plateaus(start, stop)

        self._row_runs.append(slice(start, stop))
        self.depth += len(marks)
        self.last_row = stop - 1
        if self._floor is not None and not self.is_better(self.value(stop - 1), self._floor):
            self._floor = None
        return marks

    def insert(
        self, values: Floats, long_values: Mapping[int, Decimal], positions: Ints | None
    ) -> Ints:
        """Add values that were looked up, and return their marks. The depth stays as it is."""
        marks = self._append(values, long_values)
        start, stop = self.size - len(marks), self.size
        self.levels[start:stop] = marks
        if positions is not None:
            self.positions = with_room(self.positions, stop)
            self.positions[start:stop] = positions
        self._price(start, stop)
        self._level_plateaus(start, stop)
        return marks

    def end(self) -> None:
        """No row follows. A list without bounds now has a worst value: its last, or else 0."""
        if not self.bounded:
            last = self.value(self.last_row) if self.depth else Decimal(0)
            self._set(WORST, last)
            self._set(ABSENT, last)
            self._price(WORST, BEST)
        self.ended = True

    def is_better(self, value: Decimal, other: Decimal) -> bool:
        return value < other if self.order == "asc" else value > other

    def value(self, mark: int) -> Decimal:
        """The decimal as the source wrote it. An unbounded end is infinite."""
        long_value = self._long_values.get(mark)
        return Decimal(repr(self.values.item(mark))) if long_value is None else long_value

    def numbers(self, marks: Ints) -> list[int | float | None]:
        """The values for display: whole numbers in full, and None for an unbounded end."""
        values = self.values[marks]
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

    def estimate(self, value: Decimal) -> float:
        """About what a value that the list could hold would cost, off the `rank` scale."""
        return float(self._function.exact(value))

    def exact_cost(self, mark: int) -> Fraction:
        function = self._function
        if function.ends and mark < BEST:
            return function.ends[1]
        if self.by_rank:
            return function.exact(Decimal(self.positions.item(mark)))
        value = self.value(mark)
        if function.ends and value.is_infinite():
            return function.ends[0]
        if function.slope or mark < FIRST:
            return function.exact(value)
        if mark not in self._exact_costs:  # a logarithm or a root takes a hundred times as long
            self._exact_costs[mark] = function.exact(value)
        return self._exact_costs[mark]

    def whole_costs(self, marks: Ints, checkpoint: Checkpoint) -> tuple[NDArray[Any], Fraction]:
        """The exact costs, less one constant, as whole numbers times a unit over the `divisors`."""
        if self._reciprocal:
            return (marks >= BEST).astype(np.int64), Fraction(-self.rule.rank_constant - 1)
        values, slope = self.values[marks], self._function.slope
        largest = float(np.abs(values).max())
        if slope and 0 < largest < 1e14 and not self._long_values:
            # Decimals of up to 15 digits each have a float of their own, so this finds them.
            power = 10 ** min(14 - math.ceil(math.log10(largest)), 22)
            wholes = np.rint(values * float(power))
            if np.array_equal(wholes / float(power), values):
                step = int(np.gcd.reduce(wholes.astype(np.int64)))
                return wholes.astype(np.int64) // step, slope * step / power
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
        if self._reciprocal:
            return self.rule.rank_constant + self.positions[marks]
        return np.ones_like(marks)

    def _append(self, values: Floats, long_values: Mapping[int, Decimal]) -> Ints:
        start, stop = self.size, self.size + len(values)
        self.values = with_room(self.values, stop)
        self.costs = with_room(self.costs, stop)
        self.levels = with_room(self.levels, stop)
        self.values[start:stop] = values
        self._long_values.update((start + row, value) for row, value in long_values.items())
        self.size = stop
        return np.arange(start, stop, dtype=np.int32)

    def _ties_with_the_row_above(
        self, start: int, stop: int, long_values: Mapping[int, Decimal]
    ) -> NDArray[np.bool_]:
        values = self.values[start:stop]
        tied = np.empty(len(values), bool)
        np.equal(values[1:], values[:-1], out=tied[1:])
        tied[0] = self.value(start) == self.value(self.last_row)
        for row in {*long_values, *(above + 1 for above in long_values)} - {0, len(values)}:
            tied[row] = self.value(start + row) == self.value(start + row - 1)
        return tied

    def _level_plateaus(self, start: int, stop: int) -> None:
        """Give one level to all the values on a flat part, or each would be settled exactly."""
        values = self.values[start:stop]
        for plateau in self._function.plateaus:
            if len(on := start + np.flatnonzero((values > plateau[0]) & (values < plateau[1]))):
                self.levels[on] = self._plateau_levels.setdefault(plateau, int(on[0]))

    def _set(self, mark: int, value: Decimal) -> None:
        self.values[mark] = float(value)
        self._long_values.pop(mark, None)
        if self.value(mark) != value:
            self._long_values[mark] = value

    def _price(self, start: int, stop: int) -> None:
        """Work out the float costs of a run of marks, and how far off they may be."""
        function, costs = self._function, self.costs[start:stop]
        inputs = (self.positions if self.by_rank else self.values)[start:stop]
        estimates = function.estimate(np.asarray(inputs, float))
        costs[:] = np.nan if estimates is None else estimates
        if estimates is None or not function.slope:
            for at in np.flatnonzero(np.isnan(costs)).tolist():
                costs[at] = float(self.exact_cost(start + at))
        if not function.magnitude:
            self.magnitude = max(self.magnitude, float(np.abs(costs).max()))
