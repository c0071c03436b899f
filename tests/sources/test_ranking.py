import random
from decimal import Decimal

import numpy as np
import pytest

from flexsky_sources.column import Column
from flexsky_sources.ranking import rank_rows

TEXTS = [
    *(
        "-1",
        "-0.0",
        "0",
        "0.1",
        "0.1000000000000000000000000000000000001",
        "0.09999999999999999999",
    ),
    *("9007199254740992", "9007199254740993", "9007199254740992.5", "-9007199254740993", "1e-400"),
]


@pytest.mark.parametrize("order", ["asc", "desc"])
def test_rows_are_ranked_by_their_decimals_with_ties_in_file_order(order):
    rng = random.Random(0)
    for size in [*range(40), 3000]:
        texts = rng.choices([*TEXTS, "nan"], k=size)
        exact = {row: Decimal(text) for row, text in enumerate(texts) if text != "nan"}
        long = {row: value for row, value in exact.items() if Decimal(repr(float(value))) != value}
        column = Column("v", np.array([float(text) for text in texts]), long)
        expected = sorted(exact, key=exact.get, reverse=order == "desc")
        assert rank_rows(column, order).tolist() == expected
