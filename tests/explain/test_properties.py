"""Small tables full of ties, against brute force."""

from fractions import Fraction
from random import Random

import highspy
import numpy as np
import pytest

import flexsky.explain
from flexsky.errors import QueryError
from flexsky.explain import conflicts
from flexsky.weights.region import build_region
from tests.explain.brute import as_read, best_rank, explained, ranks, shares_on_line
from tests.support.oracle import dominates, scores
from tests.weights.brute import dot, random_preferences


def ties(random, size):
    return [Fraction(random.randint(-1, 3), 10) for _ in range(size)]


def one_plane(random, size):
    """Nearly all tie at equal weights, and many are best only there."""
    costs = [random.randint(0, 5) for _ in range(size - 1)]
    return [*map(Fraction, costs), Fraction((random.random() < 0.2) - sum(costs))]


def near_ties(random, size):
    return [cost + Fraction(random.randint(-1, 1), 10**90) for cost in one_plane(random, size)]


def wild(random, size):
    return [cost * Fraction(10) ** (150 * at - 200) for at, cost in enumerate(ties(random, size))]


def outliers(random, size):
    return [cost + 10**18 * (random.random() < 0.2) for cost in ties(random, size)]


def scattered(random, size):
    return [Fraction(random.randint(0, 999), 1000) for _ in range(size)]


def check(seed, kind, size, count, most_k=4):
    random = Random(f"{seed} {kind.__name__} {size}")
    region = None
    while region is None:
        arguments, faces = random_preferences(random, size)
        if seed % 2 or size == 1:
            arguments, faces = arguments | {"spread": "full", "constraints": []}, faces[:size]
        try:
            region = build_region(**arguments)
        except QueryError:
            continue
    objects = {id_: kind(random, size) for id_ in range(count)}
    k = random.randint(1, most_k)
    found = explained(objects, region, k)
    at_corners = {id_: scores(costs, region.corners) for id_, costs in objects.items()}
    case = (seed, arguments, k)

    for id_, each in found.items():
        dominators = sum(dominates(other, at_corners[id_]) for other in at_corners.values())
        assert each.dominated_by == dominators, case
        rank = best_rank(objects, id_, faces)
        assert each.best_rank == (rank if rank <= k else None), case
        if each.best_rank is None:
            assert (each.best_weights, each.top_k_share) == (None, 0), case
            continue
        assert sum(each.best_weights) == pytest.approx(1, abs=1e-9)
        if kind in (ties, one_plane, scattered):  # the others can need more digits than a float has
            weights = as_read(each.best_weights)
            assert all(dot(face, weights) >= 0 for face in faces), case
            assert ranks(objects, weights)[id_] == rank, case
    if len(region.corners) == 2:
        shares = shares_on_line(objects, region, k)
        assert all(found[id_].top_k_share == float(shares[id_]) for id_ in found), case
    assert sum(each.top_k_share for each in found.values()) >= min(k, count) - 1e-9, case


KINDS = [ties, one_plane, near_ties, wild, outliers, scattered]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("size", "count", "cases"), [(1, 6, 2), (2, 10, 10), (3, 8, 8), (4, 6, 2)])
def test_explanations_are_those_of_the_definition(kind, size, count, cases):
    for seed in range(cases):
        check(seed, kind, size, count)


@pytest.mark.parametrize("kind", [one_plane, near_ties])
def test_crowds_of_ties_on_a_line(kind):
    check(1, kind, size=2, count=42, most_k=12)


def test_six_lists():
    check(1, ties, size=6, count=6)


@pytest.fixture
def without_boxes(monkeypatch):
    monkeypatch.setattr(flexsky.explain, "_MOST_BOX_DIMENSIONS", 0)


@pytest.mark.parametrize("kind", [ties, one_plane, scattered])
def test_the_linear_programs_are_enough_alone(kind, without_boxes):
    for seed in range(6):
        check(seed, kind, size=3, count=10)


def test_a_wrong_solver_changes_no_rank(monkeypatch, without_boxes):
    random = np.random.default_rng(0)

    def guess(self, wanted):
        return random.uniform(-1, 1, 2), random.normal(size=len(wanted))

    monkeypatch.setattr(conflicts._Program, "solve", guess)
    for seed in (1, 3, 5, 7):
        check(seed, one_plane, size=3, count=10)


def test_a_failing_solver_changes_no_rank(monkeypatch, without_boxes):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    check(1, ties, size=3, count=10)
