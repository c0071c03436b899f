"""The conditions on one list's values, decided exactly."""

import operator
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from flexsky.conditions import Relation
from flexsky.engine.arrays import Bools, Floats
from flexsky.vocabulary import Order

_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class ValueFilter:
    """Each test is a relation with its one value, or with the several of `in` and `not in`."""

    def __init__(self, tests: Sequence[tuple[Relation, Sequence[Decimal]]]) -> None:
        self._tests = tests
        lows = [min(values) for relation, values in tests if relation in (">", ">=", "in")]
        highs = [max(values) for relation, values in tests if relation in ("<", "<=", "in")]
        self._ends = max(lows, default=None), min(highs, default=None)

    def ends(self, order: Order) -> tuple[Decimal | None, Decimal | None]:
        """The good end and the bad end of the values that can pass, where there is one."""
        low, high = self._ends
        return (low, high) if order == "asc" else (high, low)

    def passes(self, values: Floats, long_values: Mapping[int, Decimal]) -> Bools:
        passing = np.ones(len(values), bool)
        for relation, limits in self._tests:
            passing &= _floats_pass(values, relation, limits)
        for row, value in long_values.items():
            passing[row] = all(_holds(value, *test) for test in self._tests)
        return passing

    def fails_from(self, value: Decimal, order: Order) -> bool:
        """Whether this value and every worse one fail."""
        bad_end = self.ends(order)[1]
        if bad_end is None or value == bad_end:
            return value == bad_end and not all(_holds(value, *test) for test in self._tests)
        return value > bad_end if order == "asc" else value < bad_end


def _holds(value: Decimal, relation: Relation, limits: Sequence[Decimal]) -> bool:
    if relation in _COMPARE:
        return bool(_COMPARE[relation](value, limits[0]))
    return (value in limits) == (relation == "in")


def _floats_pass(values: Floats, relation: Relation, limits: Sequence[Decimal]) -> Bools:
    """Rounding keeps the order of decimals, so floats decide all but the one nearest a limit."""
    if relation in _COMPARE:
        nearest = float(limits[0])
        on_the_limit = _holds(Decimal(repr(nearest)), relation, limits)
        return np.where(values == nearest, on_the_limit, _COMPARE[relation](values, nearest))
    choices = [float(limit) for limit in limits if Decimal(repr(float(limit))) == limit]
    return np.isin(values, choices, invert=relation == "not in")
