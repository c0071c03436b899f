"""Each invariant can fail."""

from decimal import Decimal

import numpy as np
import pytest

from flexsky.engine.costs import WORST, ListCosts
from flexsky.engine.invariants import CheckedEngine
from flexsky.weights.region import build_region

FIRST_TWO, THIRD = np.array([0, 1]), np.array([2])


@pytest.fixture
def engine():
    """Has confirmed 0 and 1, and dropped 2."""
    engine = CheckedEngine(build_region("x", max_corners=9), 2, "worst")
    engine.describe(0, ListCosts(bounds=(Decimal(0), Decimal(9))))
    engine.add(0, np.arange(3), np.array([1.0, 2, 3]), {})
    engine.check(thorough=True)
    assert engine.buffer.confirmed.tolist() == [0, 1]
    return engine


def lose_a_confirmed_object(engine):
    engine.buffer.confirmed, engine.buffer.size = FIRST_TWO[:1], 1


def bring_one_back(engine):
    engine.buffer.confirm(THIRD)
    engine.buffer.size += 1


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        (lose_a_confirmed_object, "a confirmed object was dropped"),
        (bring_one_back, "a dropped object came back"),
        (lambda engine: engine.buffer.confirm(FIRST_TWO), "the buffer miscounts"),
        (lambda engine: setattr(engine, "growing", True), "the growing began again"),
        (lambda engine: engine.buffer.record(0, FIRST_TWO, np.full(2, WORST)), "widened"),
        (lambda engine: engine.front.offer(np.array([7])), "the front holds a dropped object"),
        (lambda engine: setattr(engine.front, "_parts", [FIRST_TWO[:1]]), "the front lacks"),
    ],
)
def test_a_broken_invariant_fails_the_next_step(engine, fault, complaint):
    fault(engine)
    with pytest.raises(AssertionError, match=complaint):
        engine.add(0, THIRD[:0], np.zeros(0), {})
