"""A cost in floats is never further from the exact one than the scorer's margin allows for."""

from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from flexsky.connectors.values import read_values
from flexsky.engine.costs import ABSENT, BEST, WORST, ListCosts
from flexsky.engine.scales import CostRule
from flexsky.engine.scoring import HEADROOM, Scorer
from tests.support import oracle

RANGES = [
    ("1", "3"),
    ("1e-30", "1e30"),
    ("1000000.1", "1000000.3"),
    ("1.00000000001", "1.00000000003"),
    ("1700000000000000001", "1700000000000000009"),
    ("-1000000.3", "-1000000.1"),
    ("-5", "5"),
]


def shapes(low, high, order):
    quarter = (high - low) / 4
    costs = [Decimal(cost) for cost in ("0", "0.9", "0.9", "1")][:: 1 if order == "asc" else -1]
    curve = tuple(zip([low, low + quarter, high - quarter, high], costs, strict=True))
    yield "range", {}
    yield "range", {"range": (low + quarter, high - quarter)}
    yield "range", {"curve": curve}
    yield "rank", {"rank_constant": 1}
    if low > 0:
        yield "log", {}
        yield "log", {"range": (low + quarter, high - quarter)}


@pytest.mark.parametrize("order", ["asc", "desc"])
@pytest.mark.parametrize("power", ["1", "16", "1.5", "0.1"])
@pytest.mark.parametrize("ends", RANGES, ids="..".join)
def test_exact_costs_are_the_definitions_and_estimates_stay_near_them(ends, power, order):
    random, (low, high) = Random(1), map(Decimal, ends)
    shares = ["0", "1e-9", "0.0002", *(f"{random.random():.3f}" for _ in range(4)), "0.9999", "1"]
    values = sorted((low + (high - low) * Decimal(s) for s in shares), reverse=order == "desc")
    rows = list(enumerate(str(min(max(value, low), high)) for value in values))
    for scale, shape in shapes(low, high, order):
        rule = CostRule(scale, shape.get("range"), shape.get("curve"), Decimal(power), 1)
        costs = ListCosts(order, rule, (low, high))
        marks = costs.extend(*read_values(*map(list, zip(*rows, strict=True)))).tolist()
        true, absent = oracle.shaped_costs(rows, order, scale, ends, shape | {"power": power})
        expected = [*true.values(), absent, absent, 0]
        marks += [WORST, ABSENT, BEST]
        assert [costs.exact_cost(mark) for mark in marks] == expected, shape
        margin = Scorer([costs], [[Fraction(1)]]).margin().item() / HEADROOM
        for mark, exact in zip(marks, expected, strict=True):
            assert abs(Fraction(costs.costs[mark]) - exact) <= margin / 2, shape


def test_a_logarithm_keeps_its_twelve_decimals_between_very_close_ends():
    low, third, high = (Decimal(f"7.{'0' * 57}{digit}") for digit in "124")
    cost = CostRule("log").bind("asc", (low, high)).exact(third)
    assert cost == Fraction("0.333333333333")
