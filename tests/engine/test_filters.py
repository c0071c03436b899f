"""Where a filter lets the reading stop."""

from decimal import Decimal

import pytest

from flexsky.engine.filters import ValueFilter


@pytest.mark.parametrize(
    ("tests", "order", "hopeless"),
    [
        ([("<", [3])], "asc", [3, 4, 5]),
        ([("<=", [3])], "asc", [4, 5]),
        ([(">", [3])], "desc", [1, 2, 3]),
        ([(">=", [3])], "desc", [1, 2]),
        ([(">", [3])], "asc", []),
        ([("<", [3])], "desc", []),
        ([("in", [2, 4])], "asc", [5]),
        ([("in", [2, 4])], "desc", [1]),
        ([("not in", [2, 4])], "asc", []),
        ([("<=", [4]), ("<=", [3]), ("not in", [3])], "asc", [3, 4, 5]),
    ],
)
def test_the_values_from_which_nothing_can_pass(tests, order, hopeless):
    value_filter = ValueFilter([(relation, [*map(Decimal, each)]) for relation, each in tests])
    assert [v for v in range(1, 6) if value_filter.fails_from(Decimal(v), order)] == hopeless
