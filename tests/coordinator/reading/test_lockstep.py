"""`lockstep` is the paper's Algorithm 1, to the row."""

import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from flexsky.engine import engine
from flexsky_sources.generate import generate
from tests.coordinator.cases import random_case
from tests.support import oracle
from tests.support.fakes import FakeList, as_sources, ask


def algorithm_1(lists, worst, corners, k, page_size):
    """`lists` holds (id, cost) rows. Returns the depths after growing and at the end, and ND_k."""

    def bound(id_, fill):
        return oracle.scores([seen[id_].get(i, cost) for i, cost in enumerate(fill)], corners)

    def beaten(target, fill, besides=None):
        return sum(oracle.dominates(bound(t, fill), target) for t in seen if t != besides) >= k

    seen, depth, growing_depth = {}, 0, None
    while True:
        for index, rows in enumerate(lists):
            for id_, cost in rows[depth : depth + page_size]:
                if growing_depth is None or id_ in seen:
                    seen.setdefault(id_, {})[index] = cost
        depth += page_size
        ended = [depth >= len(rows) for rows in lists]
        lowest = [
            cost if end or bounded else math.inf
            for (cost, bounded), end in zip(worst, ended, strict=True)
        ]
        threshold = [lowest[i] if ended[i] else rows[depth - 1][1] for i, rows in enumerate(lists)]
        if growing_depth is None and (
            all(ended) or beaten(oracle.scores(threshold, corners), lowest)
        ):
            growing_depth = depth
        if growing_depth is not None:
            for id_ in [id_ for id_ in seen if beaten(bound(id_, threshold), lowest)]:
                del seen[id_]
            if not any(beaten(bound(id_, lowest), threshold, besides=id_) for id_ in seen):
                return growing_depth, depth, set(seen)


@pytest.mark.parametrize("put_off_checks", [False, True])
@pytest.mark.parametrize("seed", range(2))
async def test_lockstep_stops_where_algorithm_1_does(seed, put_off_checks, monkeypatch):
    if put_off_checks:
        monkeypatch.setattr(engine, "_FEW_SCORES", 0)
    random = Random(f"lockstep {seed} {put_off_checks}")
    for _ in range(30):
        case = random_case(random, 20)
        case.query["missing"], page_size = "worst", random.choice([1, 2, 3])
        costs = [oracle.list_costs(*each) for each in case.lists.values()]
        bounded = [bool(bounds) or scale == "rank" for _, _, scale, bounds in case.lists.values()]
        growing_depth, depth, ids = algorithm_1(
            [list(rows.items()) for rows, _ in costs],
            [(absent, each) for (_, absent), each in zip(costs, bounded, strict=True)],
            case.corners,
            case.query["k"],
            page_size,
        )
        result = await ask(case.sources(), **case.query, strategy="lockstep", page_size=page_size)
        assert set(result.ids) == ids == case.truth
        assert [(stats.growing_depth, stats.depth) for stats in result.stats.sources.values()] == [
            (min(growing_depth, len(rows)), min(depth, len(rows))) for rows, _ in costs
        ], case


async def test_the_papers_default_reads_under_two_percent_or_so():
    table = generate("uni", 100_000, 2, seed=1)
    tops = [np.argsort(column)[:3000].tolist() for column in table.T]
    lists = {
        f"x{i}": FakeList([(row, table[row, i].item()) for row in top], bounds=(0, 1))
        for i, top in enumerate(tops)
    }
    result = await ask(as_sources(lists), spread=0.01, strategy="lockstep")
    depth = result.stats.sources["x0"].depth
    assert 1400 <= depth <= 2200
    assert result.stats.rounds == depth / 100
    assert {request.limit for each in lists.values() for request in each.requests} == {100}
    assert sum(len(each.requests) for each in lists.values()) == 2 * result.stats.rounds

    corners = [[Fraction(99, 200), Fraction(101, 200)], [Fraction(101, 200), Fraction(99, 200)]]
    best = np.argsort(table.sum(axis=1))[:60].tolist()
    objects = {str(row): [oracle.exact(cost) for cost in table[row].tolist()] for row in best}
    assert set(result.ids) == oracle.nd_k(objects, corners, 10)
