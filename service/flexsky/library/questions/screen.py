"""Discards rows that cannot matter, before a table is sorted into lists.

A row that k others F-dominate is not in ND_k. Nor is it missed as a dominator: whatever it
dominates, those k dominate too. There are two proofs that one row F-dominates another:

- Its values are as good in every column, and it scores better for some allowed weights. Better
  values alone prove nothing, since a curve may be flat and a weight may be 0.
- It scores better at every corner of the region.

A score counts as better only by more than its rounding error, so rounding may keep a row, but
never discards one.
"""

from collections.abc import Callable, Sequence

import numpy as np

from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.engine.arrays import Floats
from flexsky.engine.scales import CostFunction
from flexsky.library.questions.columns import Rows
from flexsky.library.questions.measures import MeasuredColumn
from flexsky.library.questions.sieve import Line, outside_a_corner, past_the_pivots, unbeaten
from flexsky.query import Query
from flexsky.weights.region import build_region

FEW_ROWS = 64  # the coordinator settles these in the time it takes to screen them
_ERROR_OF_A_COST = 128 * 2.0**-52  # of its magnitude, with room for summing 64 of them
_TINY, _HUGE = 1e-290, 1e290
_MOST_CORNERS = 32

_Step = Callable[[Sequence[Line], int], Rows | None]


class PricedColumn:
    """A measure that has values, and the function that turns them into costs."""

    def __init__(self, measure: MeasuredColumn, function: CostFunction) -> None:
        assert measure.bounds
        self.numbers, self._function = measure.numbers, function
        self._sign = 1 if measure.criterion.order == "asc" else -1
        self._worst = measure.bounds[:: self._sign][1]
        # No row need have the worst grade, but in any other column some row has the worst value.
        rough_bounds = measure.bounds if measure.grades else self.numbers.rough_bounds
        self._rough_worst = float(rough_bounds[:: self._sign][1])
        self.is_straight = function.slope is not None  # so a better value always costs less
        ends = function.estimate(np.array(measure.bounds, float))
        self.has_estimates = ends is not None and max(map(abs, measure.bounds)) < _HUGE
        size = 0.0 if ends is None else float(np.fmax.reduce(np.abs(ends), initial=0))
        self.error = _ERROR_OF_A_COST * (function.magnitude + size) + _TINY

    def line(self, rows: Rows | None) -> Line:
        """The values, turned so that lower is better, with absence where its cost puts it."""
        keys = self.numbers.rough if rows is None else self.numbers.rough[rows]
        keys = keys if self._sign > 0 else -keys
        if self.numbers.has_gaps:
            worst = self._sign * self._rough_worst
            keys = np.fmin(keys, np.nextafter(worst, np.inf) if self._function.ends else worst)
        return Line(keys, None if self.numbers.faithful else 0.0)

    def costs(self, rows: Rows, *, closely: bool) -> Floats:
        """NaN where floats cannot tell. A straight line need not be followed `closely` to show
        that two values differ."""
        is_rough = self.is_straight and not closely
        values = self.numbers.rough[rows] if is_rough else self.numbers.nearest(rows)
        ends, gaps = self._function.ends, np.isnan(values) if self.numbers.has_gaps else None
        if gaps is not None:
            values[gaps] = self._rough_worst if is_rough else float(self._worst)
        costs = self._function.estimate(values)
        assert costs is not None
        if gaps is not None and ends:
            costs[gaps] = float(ends[1])
        return costs


class Screen:
    """For one query, whose lists are these measures with these functions."""

    def __init__(
        self, query: Query, measures: Sequence[MeasuredColumn], functions: Sequence[CostFunction]
    ) -> None:
        self._k, self._excludes = query.k, query.missing == "exclude"
        self._columns = list(map(PricedColumn, measures, functions))
        self._centre, self._corners = _weights(query)
        pairs = zip(self._columns, self._centre, strict=True)
        counting = [each.is_straight and weight > 0 for each, weight in pairs]
        self._straight = counting.index(True) if any(counting) else None

    def contenders(self, rows: Rows | None) -> Rows:
        """Of these rows, or of all, those that may be in the answer, and some others."""
        gappy = [each.numbers.rough for each in self._columns if each.numbers.has_gaps]
        if self._excludes and gappy:
            rows = self._or_all(rows)
            rows = rows[~np.isnan([values[rows] for values in gappy]).any(axis=0)]
        has_scores = all(each.has_estimates for each in self._columns)
        by_corners = has_scores and self._corners is not None
        with np.errstate(over="ignore"):
            if self._straight is not None:
                steps = [outside_a_corner] if by_corners else [outside_a_corner, past_the_pivots]
                rows = self._sift(rows, self._value_lines(rows), steps)
            rows = self._or_all(rows)
            if by_corners:
                rows = self._sift_by_scores(rows, self._corners, with_values=False)
            if has_scores:
                rows = self._sift_by_scores(rows, self._centre[None], with_values=True)
        return rows

    def _or_all(self, rows: Rows | None) -> Rows:
        return np.arange(len(self._columns[0].numbers.rough)) if rows is None else rows

    def _value_lines(self, rows: Rows | None) -> list[Line]:
        """A better value on one straight line that has some weight makes a better score."""
        lines = [each.line(rows) for each in self._columns]
        assert self._straight is not None
        lines[self._straight] = Line(lines[self._straight].entries, 0.0)
        return lines

    def _sift_by_scores(self, rows: Rows, weights: Floats | None, *, with_values: bool) -> Rows:
        if len(rows) <= max(FEW_ROWS, self._k):
            return rows
        assert weights is not None
        costs = np.array([each.costs(rows, closely=not with_values) for each in self._columns])
        known = ~np.isnan(costs).any(axis=0)
        unknown = rows[:0]
        if not known.all():
            unknown, rows, costs = rows[~known], rows[known], costs[:, known]
        margins = 2 * weights @ [each.error for each in self._columns]
        lines = list(map(Line, np.einsum("cl,lr->cr", weights, costs), margins.tolist()))
        steps: list[_Step] = [outside_a_corner, past_the_pivots, unbeaten]
        if with_values:
            lines += [each.line(rows) for each in self._columns]
            steps = steps if self._straight is None else [unbeaten]
        rows = self._or_all(self._sift(rows, lines, steps))
        return np.union1d(rows, unknown) if len(unknown) else rows

    def _sift(self, rows: Rows | None, lines: list[Line], steps: Sequence[_Step]) -> Rows | None:
        for step in steps:
            if len(lines[0].entries) <= max(FEW_ROWS, self._k):
                break
            if (kept := step(lines, self._k)) is not None:
                rows = kept if rows is None else rows[kept]
                lines = [Line(line.entries[kept], line.margin) for line in lines]
        return rows


def can_screen(query: Query) -> bool:
    """Under a `size` the given weights stand for every spread, unless constraints exclude them."""
    return not (query.size and query.constraints)


def _weights(query: Query) -> tuple[Floats, Floats | None]:
    """Weights that are certainly allowed, and the corners, if they prove more than the values."""
    count = len(query.sources)
    if not (query.weights or query.constraints) and query.spread in (None, "full"):
        return np.full(count, 1 / count), None
    region = build_region(
        [ref.label for ref in query.sources],
        weights=query.weights,
        spread="full" if query.size else query.spread,
        constraints=query.constraints,
        max_corners=LOCAL_LIMITS.max_corners,
    )
    centre, corners = np.array(region.centre, float), np.array(region.corners, float)
    allows_all = len(corners) == count == np.count_nonzero(corners)
    return centre, None if allows_all or len(corners) > _MOST_CORNERS else corners
