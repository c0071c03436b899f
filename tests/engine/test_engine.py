"""The engine by itself, with no event loop."""

from decimal import Decimal
from itertools import count

import numpy as np
import pytest

from flexsky.engine.costs import ListCosts
from flexsky.engine.engine import Engine
from flexsky.weights.region import build_region
from flexsky_sources.generate import generate


class Interrupted(Exception):
    pass


def engine_for(table, k, checkpoint=lambda: None):
    names = [f"x{index}" for index in range(table.shape[1])]
    region = build_region(names, weights=None, spread="full", constraints=[], max_corners=99)
    engine = Engine(region, k, "worst", checkpoint)
    for index in range(len(names)):
        engine.describe(index, ListCosts(bounds=(Decimal(0), Decimal(1))))
    return engine


def rounds(engine, table, page_size):
    """Feed one page of every list for each step."""
    orders = np.argsort(table, axis=0).T
    for start in range(0, len(table), page_size):
        for index, order in enumerate(orders):
            slots = order[start : start + page_size]
            engine.add(index, slots, table[slots, index], {})
            if start + page_size >= len(table):
                engine.end(index)
        yield


def skyband(table, k):
    def dominators(row):
        return ((table <= row).all(axis=1) & (table < row).any(axis=1)).sum()

    return [slot for slot, row in enumerate(table) if dominators(row) < k]


@pytest.mark.parametrize(
    ("kind", "lists", "decimals"), [("ant", 2, 9), ("ant", 3, 2), ("uni", 4, 1)]
)
def test_a_long_run_with_a_pruned_front_gives_the_skyband(kind, lists, decimals):
    table = generate(kind, 2500, lists, seed=1).round(decimals)
    engine = engine_for(table, 3)
    for _ in rounds(engine, table, 25):
        engine.check()
        if engine.done:
            break
    assert engine.done
    assert sorted(engine.buffer.confirmed) == skyband(table, 3)


def test_an_interruption_anywhere_loses_no_truth():
    table = generate("ant", 200, 3, seed=2).round(1)
    truth = skyband(table, 2)
    for stop_at in count(step=3):
        calls = count()

        def checkpoint(calls=calls, stop_at=stop_at):
            if next(calls) == stop_at:
                raise Interrupted

        engine = engine_for(table, 2, checkpoint)
        try:
            for _ in rounds(engine, table, 70):
                engine.check(eager=True)
        except Interrupted:
            assert set(engine.buffer.confirmed) <= set(truth)
            assert engine.growing or set(truth) <= set(engine.buffer.members)
        else:
            break
    assert stop_at > 10
    assert sorted(engine.buffer.confirmed) == truth
