"""From value to cost. Whatever needs a cost, exact or estimated, gets it here."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np

from flexsky.engine.arrays import Floats
from flexsky.errors import QueryError
from flexsky.vocabulary import Order, Scale, Ties

Bounds = tuple[Decimal, Decimal]
Points = tuple[tuple[Decimal, Decimal], ...]

USUAL_RANK_CONSTANT = 60
_DECIMALS = 12  # of a cost that need not be rational
_GUARD_DIGITS = 60
_ROUNDING = 2.0**-52
_DECIMALS_MAGNITUDE = 10.0**-_DECIMALS / _ROUNDING
_WORST_CANCELLATION = 10**12  # where values are this much larger than their span, floats say little
_STEEP = 1e-4  # a power under 1 magnifies the error of any smaller cost too much


@dataclass(frozen=True, slots=True)
class CostRule:
    """How a query wants one list's values turned into costs.

    `span` is the query's own `range`, beyond which costs are flat. A `curve` replaces the scale.
    """

    scale: Scale = "raw"
    span: Bounds | None = None
    curve: Points | None = None
    power: Decimal = Decimal(1)
    rank_constant: int = USUAL_RANK_CONSTANT
    ties: Ties = "position"

    @property
    def needs_range(self) -> bool:
        """Whether the costs depend on the range that the source promises."""
        return self.scale in ("range", "log") and not (self.span or self.curve)

    def bind(self, order: Order, bounds: Bounds | None) -> "CostFunction":
        """The function for a list in this order, whose values lie within `bounds`."""
        function = self._unpowered(order, bounds)
        if self.power == 1 or isinstance(function, Raw):
            return function
        return Powered(function, self.power)

    def _unpowered(self, order: Order, bounds: Bounds | None) -> "CostFunction":
        sign = 1 if order == "asc" else -1
        if self.curve:
            _check_direction(self.curve, order)
            return Polyline(self.curve)
        if self.scale == "rank":
            return Reciprocal(self.rank_constant)
        ends = self.span or bounds
        if self.scale == "raw" or ends is None:
            return Raw(sign)
        best, worst = ends[::sign]
        if self.scale == "log" and ends[0] <= 0:
            raise QueryError(
                f"The scale 'log' needs positive values, but the range starts at {ends[0]}. "
                "Give the list a `range` that starts above 0, or use another scale."
            )
        if self.scale == "log" and best != worst:
            return Logarithm(best, worst)
        if self.span:
            return Polyline(((best, Decimal(0)), (worst, Decimal(1)))[::sign])
        return Linear(best, worst)


class CostFunction(ABC):
    """Never falls as the value worsens, but may stay level. On the `rank` scale it takes positions.

    `ends` holds the lowest cost and that of an absent id, unless the list's own ends decide those.
    An estimate is off by no more than a few roundings of `magnitude`, or else of its own size.
    With a `slope`, the exact cost is the value times that, plus a constant.
    The cost is level between the two values of each of the `plateaus`.
    """

    ends: tuple[Fraction, Fraction] | None = None
    magnitude = 1.0
    slope: Fraction | None = None
    plateaus: Sequence[tuple[float, float]] = ()

    @abstractmethod
    def exact(self, value: Decimal) -> Fraction: ...

    @abstractmethod
    def estimate(self, values: Floats) -> Floats | None:
        """The costs in floats, with NaN where only `exact` will do, or None if that is all."""


class Raw(CostFunction):
    magnitude = 0.0

    def __init__(self, sign: int) -> None:
        self._sign = sign
        self.slope = Fraction(sign)

    def exact(self, value: Decimal) -> Fraction:
        return self._sign * Fraction(value)

    def estimate(self, values: Floats) -> Floats:
        return self._sign * values


class Linear(CostFunction):
    """The `range` scale, over a range that holds every value."""

    def __init__(self, best: Decimal, worst: Decimal) -> None:
        self._best = Fraction(best)
        span = Fraction(worst) - self._best
        self._rate = 1 / span if span else span
        self.slope = self._rate or None
        self._origin, self._span = float(best), float(min(abs(span), Fraction(10**308)))
        self._fits_floats = (
            1e-290 < self._span < 1e308 and abs(self._origin) < _WORST_CANCELLATION * self._span
        )
        if self._fits_floats:
            # The subtraction cancels digits, so the error follows the values, not the costs.
            self.magnitude = 2 * (abs(self._origin) / self._span + 1)

    def exact(self, value: Decimal) -> Fraction:
        return (Fraction(value) - self._best) * self._rate

    def estimate(self, values: Floats) -> Floats | None:
        if not self._rate:
            return np.zeros(len(values))
        return np.abs(values - self._origin) / self._span if self._fits_floats else None


class Reciprocal(CostFunction):
    """The `rank` scale: weighted reciprocal rank fusion, turned so that lower is better."""

    ends = Fraction(0), Fraction(1)

    def __init__(self, constant: int) -> None:
        self._constant = constant

    def exact(self, value: Decimal) -> Fraction:
        return 1 - Fraction(self._constant + 1, self._constant + int(value))

    def estimate(self, values: Floats) -> Floats:
        return 1 - (self._constant + 1) / (self._constant + values)


class Polyline(CostFunction):
    """Straight lines between points of rising value, and flat beyond the ends."""

    def __init__(self, points: Points) -> None:
        self._values = [Fraction(value) for value, _ in points]
        self._costs = costs = [Fraction(cost) for _, cost in points]
        self.ends = min(costs), max(costs)
        self._floats = np.array(points, float).T
        ends = [(Decimal("-inf"), points[0][1]), *points, (Decimal("inf"), points[-1][1])]
        self.plateaus = [
            (float(low), float(high))
            for (low, cost), (high, next_cost) in pairwise(ends)
            if cost == next_cost
        ]
        cancellation = max((abs(a) + abs(b)) / (b - a) for a, b in pairwise(self._values))
        self._fits_floats = cancellation < _WORST_CANCELLATION
        largest = float(max(map(abs, costs)))
        self.magnitude = (
            largest * (4 * (float(cancellation) + 1) if self._fits_floats else 1) or 1.0
        )

    def exact(self, value: Decimal) -> Fraction:
        values, costs, point = self._values, self._costs, Fraction(value)
        after = bisect_right(values, point)
        if after in (0, len(values)):
            return costs[max(after - 1, 0)]
        share = (point - values[after - 1]) / (values[after] - values[after - 1])
        return costs[after - 1] + share * (costs[after] - costs[after - 1])

    def estimate(self, values: Floats) -> Floats | None:
        return np.interp(values, self._floats[0], self._floats[1]) if self._fits_floats else None


class Logarithm(CostFunction):
    """The `range` scale on logarithms, flat beyond its ends."""

    ends = Fraction(0), Fraction(1)

    def __init__(self, best: Decimal, worst: Decimal) -> None:
        self._best, (self._low, self._high) = best, sorted((best, worst))
        self.plateaus = (-math.inf, float(self._low)), (float(self._high), math.inf)
        digits = len(best.as_tuple().digits) + len(worst.as_tuple().digits)
        self._context = context = Context(prec=_GUARD_DIGITS + digits)  # close ends cancel digits
        self._span = context.ln(context.divide(worst, best))
        largest = 1 + float(max(abs(context.ln(best)), abs(context.ln(worst))))
        span = abs(float(self._span))
        self._fits_floats = self._low > 1e-290 and largest < _WORST_CANCELLATION * span
        if self._fits_floats:
            self.magnitude = 4 * largest / span + _DECIMALS_MAGNITUDE

    def exact(self, value: Decimal) -> Fraction:
        context, within = self._context, min(max(value, self._low), self._high)
        return _rounded(context.divide(context.ln(context.divide(within, self._best)), self._span))

    def estimate(self, values: Floats) -> Floats | None:
        if not self._fits_floats:
            return None
        logarithms = np.log(np.clip(values, float(self._low), float(self._high)))
        return np.abs(logarithms - math.log(self._best)) / abs(float(self._span))


class Powered(CostFunction):
    """Another function's costs, which lie in 0 to 1, raised to a power."""

    def __init__(self, base: CostFunction, power: Decimal) -> None:
        self._base, self._power = base, power
        self.plateaus = base.plateaus
        self._rational = power == int(power) and not isinstance(base, Logarithm)
        self.ends = base.ends and (self._raise(base.ends[0]), self._raise(base.ends[1]))
        steepest = float(power) * (1 if power > 1 else _STEEP ** (float(power) - 1))
        self.magnitude = 2 * (steepest + 1) * (base.magnitude + 1)
        if not self._rational:
            self.magnitude += _DECIMALS_MAGNITUDE

    def exact(self, value: Decimal) -> Fraction:
        return self._raise(self._base.exact(value))

    def estimate(self, values: Floats) -> Floats | None:
        if (costs := self._base.estimate(values)) is None:
            return None
        if self._power < 1:
            doubt = 32 * _ROUNDING * self._base.magnitude
            costs = np.where(costs < _STEEP + doubt, np.nan, costs)
        powered: Floats = np.clip(costs, 0, 1) ** float(self._power)
        return powered

    def _raise(self, cost: Fraction) -> Fraction:
        if self._rational:
            return cost ** int(self._power)
        context = Context(prec=_GUARD_DIGITS)
        return _rounded(
            context.power(context.divide(cost.numerator, cost.denominator), self._power)
        )


def _rounded(cost: Decimal) -> Fraction:
    """Half-even to `_DECIMALS`. The last digits go first, so that an exact half stays one."""
    context = Context(prec=_GUARD_DIGITS - 10, rounding=ROUND_HALF_EVEN)
    return Fraction(context.quantize(context.plus(cost), Decimal(f"1e-{_DECIMALS}")))


def _check_direction(points: Points, order: Order) -> None:
    for (value, cost), (worse_value, worse_cost) in pairwise(
        points[:: 1 if order == "asc" else -1]
    ):
        if worse_cost < cost:
            raise QueryError(
                f"The list's order is {order!r}, so {worse_value} is worse than {value}, but the "
                f"curve gives it the lower cost ({worse_cost} against {cost}). Lower costs are "
                "better: mend the curve, or reverse the order."
            )
