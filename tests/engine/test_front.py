"""Pruning the front changes no verdict."""

import numpy as np

from flexsky.engine.costs import FIRST
from tests.engine.test_engine import engine_for, rounds


def test_a_pruned_front_still_holds_k_of_a_chain():
    chain = np.linspace(0, 0.9, 400).repeat(2).reshape(-1, 2)
    engine = engine_for(chain, 3)
    next(rounds(engine, chain, 300))
    first_five = np.tile(FIRST + np.arange(5), (2, 1))
    for _ in range(20):
        assert engine.front.beats(first_five).tolist() == [False, False, False, True, True]
    assert engine.front.slots.tolist() == [0, 1, 2]
