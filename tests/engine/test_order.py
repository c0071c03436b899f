"""How much of the order of pages the bounds prove."""

import numpy as np

from flexsky.engine.order import Places, places
from tests.engine.test_engine import engine_for


def test_which_objects_are_on_a_page_and_which_may_be():
    found = Places(np.arange(6), np.array([0, 1, 2, 3, 3, 4]), np.array([1, 2, 3, 3, 4, 5]))
    assert found.slots[found.within(2, 4)].tolist() == [2, 3]
    assert found.slots[found.may_be_within(2, 4)].tolist() == [1, 2, 3, 4]


def test_any_number_of_unseen_objects_may_precede_one_that_is_not_ahead_of_the_threshold():
    values = np.array([0.1, 0.2, 0.3, 0.4, 0.4])
    engine, slots = engine_for(values[:, None], k=9), np.arange(5)
    engine.add(0, slots, values, {})
    found = places(engine, engine.centre, slots, slots >= 0, lambda each: [*map(str, each)])
    assert found.least.tolist() == [0, 1, 2, 3, 4]
    assert found.within(0, 10**9).tolist() == [True, True, True, False, False]
