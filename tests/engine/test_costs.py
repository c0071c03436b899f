"""What a list's unread rows may still cost."""

from decimal import Decimal

import numpy as np
import pytest

from flexsky.engine.costs import WORST, ListCosts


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
