"""Exact ranks compare as rational scores do, for every mix of scales."""

from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

from flexsky.connectors.values import read_values
from flexsky.engine.costs import BEST, WORST, ListCosts
from flexsky.engine.scales import CostRule
from flexsky.engine.scoring import Scorer

VALUES = ["1", "1.5", "2", "2", "2.00000000000000000001", "3", "3.5", "4.5", "5.5", "6", "7", "9"]
STEPS = tuple((Decimal(value), Decimal(cost)) for value, cost in ["20", "31", "41", "63"])
RULES = {
    "raw": CostRule(),
    "range": CostRule("range"),
    "curve": CostRule("range", curve=STEPS),
    "log": CostRule("log", span=(Decimal(2), Decimal(5))),
    "rank": CostRule("rank", rank_constant=0),
    "shared": CostRule("rank", rank_constant=2, ties="shared"),
}


def read(rule):
    costs = ListCosts("asc", rule, (Decimal(1), Decimal(9)))
    pages = [read_values(page, page) for page in (VALUES[:1], VALUES[1:7], VALUES[7:])]
    return costs, [BEST, *(mark for page in pages for mark in costs.extend(*page)), WORST]


@pytest.mark.parametrize("names", [*combinations(RULES, 2)], ids="+".join)
def test_ranks_need_no_help_from_floats(names, monkeypatch):
    monkeypatch.setattr(Scorer, "margin", lambda scorer: np.ones((1, 1)))  # so that all seem near
    (first, marks), (second, _) = (read(RULES[name]) for name in names)
    bounds = list(product(marks, repeat=2))
    scores = [first.exact_cost(a) + 2 * second.exact_cost(b) for a, b in bounds]
    distinct = sorted(set(scores))
    scorer = Scorer([first, second], [[Fraction(1, 3), Fraction(2, 3)]])
    [ranks] = scorer.ranks(np.array(bounds).T, lambda: None)
    assert ranks.tolist() == [distinct.index(score) for score in scores]
