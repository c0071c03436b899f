"""Discarding rows before the lists are built never changes the answer."""

import numpy as np
import pytest

from flexsky import ndk
from flexsky.library.questions import screen, sieve
from flexsky.library.questions.sieve import Line
from tests.library.table_cases import from_the_definition, random_case


@pytest.fixture
def small_tables_are_screened(monkeypatch):
    monkeypatch.setattr(screen, "FEW_ROWS", 0)
    monkeypatch.setattr(sieve, "_FEW", 0)


def check(seed):
    table, keywords = random_case(seed)
    result, expected = ndk(table, **keywords), from_the_definition(table, keywords)
    answers = result.groups if "group" in keywords else {None: result} if expected else {}
    shape = list if "limit" in keywords else set
    assert result.status == "exact", seed
    assert {group: shape(each.ids) for group, each in answers.items()} == expected, seed
    assert len(result.items) == sum(map(len, expected.values())), seed
    return result


def test_ndk_agrees_with_the_definition(small_tables_are_screened):
    assert sum(check(seed).screened_out > 0 for seed in range(200)) > 60


def test_scores_ranges_pages_and_explanations_are_those_of_the_whole_table(
    small_tables_are_screened, monkeypatch
):
    cases = [random_case(seed) for seed in range(1000, 1040)]
    cases = [(table, keywords | {"explain": True}) for table, keywords in cases]
    screened = [ndk(table, **keywords) for table, keywords in cases]
    monkeypatch.setattr(screen, "FEW_ROWS", 10**9)
    for (table, keywords), result in zip(cases, screened, strict=True):
        whole = ndk(table, **keywords)
        assert (result.items, result.lists) == (whole.items, whole.lists)
        assert (result.region, result.next_offset) == (whole.region, whole.next_offset)


@pytest.mark.parametrize("step", [sieve.outside_a_corner, sieve.past_the_pivots, sieve.unbeaten])
@pytest.mark.parametrize(("dims", "k"), [(1, 1), (2, 1), (2, 7), (2, 200), (3, 2), (4, 1)])
def test_only_points_that_k_others_are_below_are_discarded(step, dims, k):
    points = np.random.default_rng(k).integers(0, 200, (dims, 5_000)).astype(float)
    lines = [Line(points[0], 2.0), *(Line(entries, None) for entries in points[1:])]
    discarded = np.ones(points.shape[1], dtype=bool)
    discarded[step(lines, k)] = False
    assert discarded.mean() > 0.3
    kept = points[:, ~discarded]
    kept[0] += 3
    for point in points.T[discarded]:
        assert (kept <= point[:, None]).all(axis=0).sum() >= k


@pytest.mark.parametrize("k", [1, 3])
def test_a_large_table_is_cut_at_its_own_best_points_and_not_at_its_samples(k):
    points = np.random.default_rng(k).integers(0, 1000, (3, 100_000)).astype(float)
    points[:, 1 : 1 + k] = [[1], [2], [3]]  # which the sample steps over
    lines = [Line(points[0], 0.0), Line(points[1], None), Line(points[2], None)]
    beaten = (points >= [[2], [2], [3]]).all(axis=0)
    assert np.array_equal(sieve.outside_a_corner(lines, k), np.flatnonzero(~beaten))


@pytest.mark.parametrize("k", [1, 4])
def test_counting_in_blocks_keeps_just_the_points_that_fewer_than_k_are_below(k):
    points = np.random.default_rng(k).integers(0, 12, (5, 1_500)).astype(float)
    lines = [Line(points[0], 0.0), *(Line(entries, None) for entries in points[1:])]
    below = (points[:, :, None] <= points[:, None]).all(axis=0) & (points[0, :, None] < points[0])
    assert np.array_equal(sieve.unbeaten(lines, k), np.flatnonzero(below.sum(axis=0) < k))


@pytest.mark.parametrize(
    "keywords",
    [
        {"range": {"a": (500, 600), "b": (500, 600)}},
        {"weights": {"a": 0}, "range": {"b": (500, 600)}},
        {"log": ["a", "b"], "range": {"a": (1, 1e50), "b": (1, 1e50)}},
    ],
    ids=["flat curves", "flat, and no weight", "costs that round alike"],
)
def test_better_values_that_cost_the_same_discard_nothing(keywords):
    values = 100 + np.arange(200) * 1e-13
    assert len(ndk({"a": values, "b": values}, minimize=["a", "b"], k=1, **keywords).ids) == 200


@pytest.mark.parametrize("size", [1e-320, 1e-300, 1e300, 1.7e308])
def test_the_ends_of_the_floats_are_screened_rightly(size, monkeypatch, recwarn):
    table = np.random.default_rng(0).uniform(-1, 1, (600, 2)) * size
    questions = [{"k": 2, "scale": "raw"}, {"k": 1, "spread": 0.1}]
    screened = [ndk(table, minimize=[0, 1], **each).ids for each in questions]
    assert not recwarn
    monkeypatch.setattr(screen, "FEW_ROWS", 10**9)
    assert screened == [ndk(table, minimize=[0, 1], **each).ids for each in questions]


def test_stats_count_the_rows_that_were_kept():
    table = np.random.default_rng(0).random((5_000, 2))
    result = ndk(table, minimize=[0, 1], k=1)
    assert result.table_rows == 5_000
    assert result.screened_out > 4_500
    assert [each.total for each in result.stats.sources.values()] == [
        5_000 - result.screened_out
    ] * 2
    assert ndk(table[:200], minimize=[0, 1], k=1, scale="rank").screened_out == 0


@pytest.mark.parametrize("keywords", [{"k": 5, "spread": 0.05}, {"k": 1, "log": range(5)}])
def test_the_corners_and_the_costs_discard_what_the_values_cannot(keywords):
    table = np.random.default_rng(0).integers(1, 30, (5_000, 5))
    result = ndk(table, minimize=range(5), **keywords)
    assert 5_000 - result.screened_out <= max(2 * len(result.items), screen.FEW_ROWS)
