"""What a list's rows cost, and what the unread ones still may."""

from decimal import Decimal

import numpy as np
import pytest

from flexsky.connectors.values import read_values
from flexsky.engine.costs import WORST, ListCosts
from flexsky.engine.scales import CostRule


@pytest.mark.parametrize(("order", "sign"), [("asc", 1), ("desc", -1)])
def test_a_filters_good_end_is_the_threshold_until_the_rows_pass_it(order, sign):
    costs, thresholds = ListCosts(order), []
    costs.raise_floor(Decimal(sign * 3))
    for value in (1.0, 2.0, 4.0):
        costs.extend(np.array([sign * value]), {})
        thresholds.append(costs.exact_cost(costs.threshold))
    assert thresholds == [3, 3, 4]


@pytest.mark.parametrize(("values", "worst"), [([-2.0, 5.0], 5), ([], 0)])
def test_the_end_of_a_list_without_a_range_settles_its_worst_value(values, worst):
    costs = ListCosts()
    if values:
        costs.extend(np.array(values), {})
    assert (costs.uncertain, costs.bounded) == (True, False)
    costs.end()
    assert (costs.uncertain, costs.exact_cost(WORST)) == (False, worst)


@pytest.mark.parametrize("scale", ["range", "log"])
def test_before_its_first_row_a_list_with_the_querys_range_may_cost_nothing(scale):
    costs = ListCosts(rule=CostRule(scale, span=(Decimal(1), Decimal(9))))
    assert (costs.exact_cost(costs.threshold), costs.exact_cost(WORST)) == (0, 1)


def test_long_decimals_share_a_position_only_if_they_are_equal():
    values = ["1", "2", "2.00000000000000000001", "2.00000000000000000001", "3"]
    costs = ListCosts(rule=CostRule("rank", ties="shared"))
    marks = costs.extend(*read_values(values, values))
    assert costs.positions[marks].tolist() == [1, 2, 3, 3, 5]
