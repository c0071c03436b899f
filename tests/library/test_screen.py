"""Discarding rows before the lists are built never changes the answer."""

import random

import numpy as np
import pytest

from flexsky import ndk
from flexsky.library import frames
from flexsky.library.frames.screen import contenders
from flexsky.library.keywords import build_query
from flexsky.weights.region import build_region
from tests.support import oracle


def random_case(seed):
    rng = random.Random(seed)
    rows, gaps = rng.choice([1, 5, 30, 60]), rng.choice([0, 0, 0.1, 0.5])
    table = {}
    for name in "abc"[: rng.randint(1, 3)]:
        levels, shift = rng.choice([1, 3, 10, 100]), rng.choice([0, 0, 0, 2**60])
        cells = [rng.randrange(levels) - 2 for _ in range(rows)]
        cells = [cell + shift if shift else cell / 10 for cell in cells]
        table[name] = [None if rng.random() < gaps else cell for cell in cells]
    orders = {name: rng.choice(["asc", "desc"]) for name in table}
    options = {
        "k": rng.choice([1, 1, 2, 4]),
        "weights": {name: rng.randint(1, 3) for name in table},
        "spread": rng.choice([0, 0.3, "full"]),
        "scale": rng.choice(["range", "range", "raw", "rank"]),
        "missing": rng.choice(["worst", "exclude"]),
    }
    return table, orders, options


def run(table, orders, options):
    minimize = [name for name in table if orders[name] == "asc"]
    return ndk(table, minimize=minimize, maximize=table.keys() - minimize, **options)


def from_the_definition(table, orders, options):
    lists = []
    for name, cells in table.items():
        rows = [(row, cell) for row, cell in enumerate(cells, 1) if cell is not None]
        rows.sort(key=lambda pair: pair[1], reverse=orders[name] == "desc")
        bounds = (rows[0][1], rows[-1][1]) if rows else None
        lists.append(oracle.list_costs(rows, orders[name], options["scale"], bounds))
    query = build_query(list(table), options)
    region = build_region(
        list(table), weights=query.weights, spread=query.spread, constraints=[], max_corners=100
    )
    return oracle.nd_k(oracle.join(lists, options["missing"]), region.corners, options["k"])


def test_ndk_agrees_with_the_definition():
    screened = 0
    for seed in range(200):
        case = random_case(seed)
        result = run(*case)
        assert set(result.ids) == from_the_definition(*case), seed
        screened += result.screened_out > 0
    assert screened > 40


def test_scores_ranges_and_explanations_are_those_of_the_whole_table(monkeypatch):
    cases = [random_case(seed) for seed in range(30)]
    cases = [(table, orders, options | {"explain": True}) for table, orders, options in cases]
    screened = [run(*case) for case in cases]
    monkeypatch.setattr(frames, "contenders", lambda costs, k: np.arange(len(costs[0])))
    for case, result in zip(cases, screened, strict=True):
        whole = run(*case)
        assert (result.items, result.lists) == (whole.items, whole.lists)


@pytest.mark.parametrize(("dims", "k"), [(1, 1), (2, 1), (2, 7), (2, 300), (3, 2), (5, 1)])
def test_only_rows_that_k_others_beat_strictly_are_discarded(dims, k):
    costs = np.random.default_rng(k).integers(0, 200, (dims, 9_000)).astype(float)
    discarded = np.ones(costs.shape[1], dtype=bool)
    discarded[contenders(list(costs), k)] = False
    assert discarded.mean() > 0.5
    kept = costs[:, ~discarded]
    for row in costs.T[discarded]:
        assert (kept < row[:, None]).all(axis=0).sum() >= k


def test_stats_count_the_rows_that_were_kept():
    table = np.random.default_rng(0).random((5_000, 2))
    result = ndk(table, minimize=[0, 1], k=1)
    assert result.table_rows == 5_000
    assert result.screened_out > 4_500
    assert [each.total for each in result.stats.sources.values()] == [
        5_000 - result.screened_out
    ] * 2
    assert ndk(table[:200], minimize=[0, 1], k=1, scale="rank").screened_out == 0
