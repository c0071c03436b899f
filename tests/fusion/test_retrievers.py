"""What `flexsky.fuse` answers, and what it asks of its retrievers."""

import random
import sqlite3
from contextlib import closing
from decimal import Decimal
from fractions import Fraction
from itertools import count, pairwise
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pytest

import flexsky
from tests.fusion.exhaustive import first, flexible, reciprocal_ranks, shared_ranks, summed_scores


def over(hits, limits=None):
    def retrieve(query, limit):
        if limits is not None:
            limits.append(limit)
        return hits[:limit]

    return retrieve


def shuffled(rng, size, noise):
    """Most of `size` documents, in an order that follows their numbers but for the noise."""
    kept = rng.sample(range(size), rng.randint(size // 2, size))
    return sorted(kept, key=lambda doc: doc + rng.gauss(0, noise))


def with_scores(rng, ids):
    scores = sorted(round(rng.gauss(0, 2), 1) for _ in ids)
    late_turn = scores[:150] + scores[:149:-1]
    kinds = [scores, scores[::-1], late_turn, rng.sample(scores, len(ids)), [1] * len(ids)]
    return rng.choice([ids, *(list(zip(ids, each, strict=True)) for each in kinds)])


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("seed", range(60))
def test_the_order_is_that_of_exhaustive_fusion(seed):
    rng = random.Random(seed)
    size, noise = rng.choice([0, 3, 30, 100, 900]), rng.choice([2, 50, 5000])
    rankings = {name: shuffled(rng, size, noise) for name in "abcd"[: rng.randint(1, 4)]}
    weights = {name: rng.choice([0, 0.1, 1, 1, 3]) for name in list(rankings)[1:]}
    k, constant = rng.choice([1, 3, 10, 120]), rng.choice([0, 1, 60, 60, 1000])
    limits = {name: [] for name in rankings}
    retrievers = {name: over(with_scores(rng, ids), limits[name]) for name, ids in rankings.items()}

    result = flexsky.fuse(retrievers, "q", k=k, weights=weights, rank_constant=constant)

    assert result.status == "exact"
    assert result.ids == first(reciprocal_ranks(rankings, weights, constant), k)
    assert "retriever_changed" not in codes(result)
    for name, asked in limits.items():
        assert all(later >= 2 * earlier for earlier, later in pairwise(asked))
        assert all(limit <= len(rankings[name]) for limit in asked[:-1])


@pytest.mark.parametrize("seed", range(10))
def test_a_spread_gives_all_of_nd_k(seed):
    rng = random.Random(seed)
    rankings = {name: shuffled(rng, 160, rng.choice([5, 500])) for name in "ab"}
    k, spread = rng.choice([1, 5]), rng.choice([0, 0.3, 0.9])
    retrievers = {name: over(ids) for name, ids in rankings.items()}
    assert flexsky.fuse(retrievers, "q", k=k, spread=spread).ids == flexible(rankings, k, spread)


@pytest.mark.parametrize("scale", ["raw", "range"])
@pytest.mark.parametrize("seed", range(8))
def test_scores_can_be_fused_in_place_of_positions(seed, scale):
    rng = random.Random(seed)
    scored = {}
    for name in "ab":
        ids = shuffled(rng, rng.choice([0, 2, 400]), 80)
        scores = sorted((min(round(rng.gauss(0, 2), 1), -seed) for _ in ids), reverse=True)
        scored[name] = dict(zip(map(str, ids), scores, strict=True))
    distances = [(id_, -score) for id_, score in scored["b"].items()]
    retrievers = {"a": over(list(scored["a"].items())), "b": over(distances)}
    result = flexsky.fuse(retrievers, "q", scale=scale, weights={"b": 2})
    assert result.ids == first(summed_scores(scored, scale, {"b": 2}), 10)


@pytest.mark.parametrize("seed", range(12))
def test_equal_scores_can_share_a_position(seed):
    rng = random.Random(seed)
    step = rng.choice([3, 70, 150])
    scored = {
        name: {id_: -(at // step) for at, id_ in enumerate(shuffled(rng, 500, 100))}
        for name in "ab"
    }
    bare = shuffled(rng, 500, 100)
    retrievers = {
        "scores": over(list(scored["a"].items())),
        "distances": over([(id_, -score) for id_, score in scored["b"].items()]),
        "bare": over(bare),
    }
    scored["bare"] = {id_: -at for at, id_ in enumerate(bare)}
    assert flexsky.fuse(retrievers, "q", ties="shared").ids == first(shared_ranks(scored), 10)


def test_shared_ties_need_scores_in_order():
    with pytest.raises(flexsky.SourceError, match="turn at hit 3"):
        flexsky.fuse({"a": over([("a", 2), ("b", 1), ("c", 3)])}, "q", ties="shared")


def test_distances_that_start_with_a_long_tie_are_still_distances():
    distances = [(f"d{n:03}", 0 if n < 150 else 9) for n in range(160)]
    scores = [("d155", 2), *((id_, 1) for id_, _ in distances[:150])]
    retrievers = {"near": over(distances), "text": over(scores)}
    assert flexsky.fuse(retrievers, "q", k=1, scale="raw").ids == ["d000"]


def test_lists_that_agree_are_asked_once():
    limits = []
    endless = over(range(10**9), limits)
    result = flexsky.fuse({"a": endless, "b": endless}, "q")
    assert result.ids == list("0123456789")
    assert limits == [100, 100]


def test_a_hit_far_down_one_list_still_counts():
    keyword = ["a", *range(1000)]
    vector = ["z", *range(2000, 2700), "a"]
    result = flexsky.fuse({"keyword": over(keyword), "vector": over(vector)}, "q", k=2)
    assert result.ids == ["a", "z"]
    assert result.items[0].positions == {"keyword": 1, "vector": 702}


def test_values_are_the_scores_or_else_the_positions():
    retrievers = {
        "bm25": over([("a", 7.5), ("b", Decimal("2.25"))]),
        "distance": over([("b", 0.1), ("a", 0.4)]),
        "bare": over(["a", "b"]),
        "reranked": over([("c", 1), ("a", 5), ("b", 2)]),
        "huge": over([("a", 10**400), ("b", 1)]),
        "fractions": over([("a", Fraction(1, 3))]),
        "gaps": over([("b", float("nan")), ("a", None)]),
    }
    [best] = flexsky.fuse(retrievers, "q", k=1, complete=True).items
    positions = {"bare": 1, "reranked": 2, "huge": 1, "fractions": 1, "gaps": 2}
    assert best.values == {"bm25": 7.5, "distance": 0.4, **positions}


@pytest.mark.parametrize("scale", ["raw", "range", "log"])
def test_a_retriever_with_no_hits_costs_nothing(scale):
    retrievers = {"a": over([("x", 2), ("y", 1)]), "b": over([])}
    result = flexsky.fuse(retrievers, "q", scale=scale, complete=True)
    assert {item.id: item.costs["b"] for item in result.items} == {"x": 0, "y": 0}


def test_the_log_scale_needs_positive_scores():
    with pytest.raises(flexsky.SourceError, match="needs positive scores, but it gave -1"):
        flexsky.fuse({"a": over([("x", 2), ("y", -1)])}, "q", scale="log")


def database_rows():
    with closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        return database.execute("VALUES (7, 0.9), (3, 0.5)").fetchall()


@pytest.mark.parametrize(
    "reply",
    [
        (7, 3),
        [(7,), (3,)],
        [["7", 0.9], ["3", 0.5]],
        {7: 0.9, 3: 0.5},
        {7: 0.9, 3: 0.5}.items(),
        {7: 0.9, 3: 0.5}.keys(),
        np.array([7, 3]),
        np.array(["7", "3"]),
        np.array([(7, 0.9), (3, 0.5)]),
        np.array([("7", 0.9), ("3", 0.5)]),
        np.array([(7, 0.9), (3, 0.5)], dtype="i8, f4"),
        zip(np.array([7, 3], np.uint32), np.array([0.9, 0.5], np.float32), strict=True),
        pd.DataFrame({"id": [7, 3], "score": [0.9, 0.5]}),
        pl.DataFrame({"id": [7, 3], "score": [0.9, 0.5]}),
        database_rows(),
    ],
    ids=lambda reply: type(reply).__name__,
)
def test_hits_come_in_any_usual_container(reply):
    result = flexsky.fuse({"a": lambda query, limit: reply, "b": over(["3"])}, "q", complete=True)
    assert {item.id: item.positions for item in result.items} == {
        "3": {"a": 2, "b": 1},
        "7": {"a": 1},
    }


def test_a_uuid_is_the_id_that_it_spells():
    id_ = UUID(int=5)
    assert flexsky.fuse({"a": over([id_]), "b": over([(str(id_), 1)])}, "q").ids == [str(id_)]


def test_a_generator_is_read_to_the_limit_and_closed():
    closed = []

    def endless(query, limit):
        try:
            yield from count()
        finally:
            closed.append(limit)

    assert flexsky.fuse({"a": endless}, "q", k=2).ids == ["0", "1"]
    assert closed == [100]


@pytest.mark.parametrize("seed", range(5))
def test_the_longest_reply_of_an_approximate_search_stands(seed):
    replies = {"a": [], "b": []}

    def approximate(name, ids):
        def retrieve(query, limit):
            rng = random.Random(f"{seed} {name} {limit}")
            replies[name].append(sorted(ids[:limit], key=lambda doc: doc + rng.gauss(0, 30)))
            return replies[name][-1]

        return retrieve

    # The lists share nothing, so that their best hits tie until both have been read to the end.
    retrievers = {"a": approximate("a", range(5000)), "b": approximate("b", range(9000, 14000))}
    result = flexsky.fuse(retrievers, "q")
    assert result.status == "exact"
    assert result.ids == first(reciprocal_ranks({n: each[-1] for n, each in replies.items()}), 10)
    assert codes(result) == ["retriever_changed", "retriever_changed", "no_shared_ids"]
    assert "'a'" in result.warnings[0].message


def test_a_longer_limit_may_bring_fewer_hits():
    def shrinking(query, limit):
        return range(100) if limit == 100 else ["x"]

    result = flexsky.fuse({"a": shrinking, "b": over(["y"])}, "q")
    assert (result.ids, codes(result)) == (["x", "y"], ["retriever_changed", "no_shared_ids"])


def test_scores_that_waver_under_the_same_ids_bring_no_warning():
    def wavering(query, limit):
        return [(doc, limit - doc) for doc in range(min(limit, 300))]

    result = flexsky.fuse({"a": wavering, "b": over(["x"])}, "q", k=3)
    assert (result.ids, codes(result)) == (["0", "x", "1"], ["no_shared_ids"])


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (None, "it returned None"),
        ("abc", "it returned 'abc'"),
        ({"a", "b"}, "best first"),
        ([{"id": "a"}], "hit 1 is {'id': 'a'}"),
        (["a", 0.5], "hit 2 is 0.5"),
        ([("a", "title")], "a pair (id, score)"),
        ([(0.9, 7)], "an id is 0.9"),
        ((["a", "b", "c"], [3, 2, 1]), "hit 1 is"),
        (np.array([(2**24, 1)], np.float32), "an id is 16777216.0"),
        (["a", "b", "a"], "repeats the id of row 1"),
    ],
)
def test_a_bad_reply_names_its_retriever(reply, cause):
    with pytest.raises(flexsky.SourceError, match="'vector'") as caught:
        flexsky.fuse({"keyword": over(["a"]), "vector": lambda query, limit: reply}, "q")
    assert caught.value.source == "vector"
    assert cause in caught.value.detail


def test_repeats_can_be_skipped():
    result = flexsky.fuse({"chunks": over(["a", "a", "b"])}, "q", repeats="skip")
    assert [item.positions["chunks"] for item in result.items] == [1, 2]


@pytest.mark.parametrize(
    ("hits", "cause"),
    [(["a"], "hit 1 has no finite score"), ([("a", 2), ("b", 1), ("c", 3)], "turn at hit 3")],
)
def test_fusing_scores_needs_scores_in_order(hits, cause):
    with pytest.raises(flexsky.SourceError, match=cause):
        flexsky.fuse({"a": over(hits)}, "q", scale="raw")


@pytest.mark.parametrize(
    ("retrievers", "options", "message"),
    [
        ([over([])], {}, "Name each retriever"),
        ({}, {}, "Name each retriever"),
        ({"a": ["x"]}, {}, "not its result"),
        ({"a": over([])}, {"k": 0}, "'k'"),
        ({"a": over([])}, {"wieghts": {}}, "Did you mean 'weights'"),
        ({"a": over([])}, {"weights": {"b": 2}}, "'b'"),
        ({"a": over([])}, {"rank_constant": -1}, "^'rank_constant'"),
        ({"a": over([])}, {"ties": "first"}, "^'ties'.*'shared'"),
        ({1: over([])}, {}, "name must be text"),
        ({"": over([])}, {}, "name must be text"),
        ({"a": over([])}, {"rank_constant": 5, "scale": "raw"}, "belongs to the scale 'rank'"),
        ({"a": over([])}, {"scale": None}, "'scale' is one of"),
        ({"a": over([])}, {"repeats": "drop"}, "'skip'"),
    ],
)
def test_wrong_arguments_are_named(retrievers, options, message):
    with pytest.raises(flexsky.QueryError, match=message) as caught:
        flexsky.fuse(retrievers, "q", **options)
    assert "sources" not in f"{caught.value.field} {caught.value.detail}"


@pytest.mark.parametrize("repeats", ["error", "skip"])
@pytest.mark.parametrize("scored", [False, True])
def test_the_padding_of_faiss_ends_a_list(repeats, scored):
    def nearest(query, limit):
        ids = np.array([4, -1, 6] + [-1] * (limit - 3))
        distances = np.array([1, 2, 3] + [3.4e38] * (limit - 3), np.float32)
        return zip(ids, distances, strict=True) if scored else ids

    result = flexsky.fuse({"a": nearest}, "q", repeats=repeats)
    assert (result.ids, result.status) == (["4", "-1", "6"], "exact")


def test_a_retriever_that_repeats_itself_without_end_is_given_up():
    with pytest.raises(flexsky.SourceError, match="only repeat earlier ids"):
        flexsky.fuse({"a": lambda query, limit: ["x"] * limit}, "q", repeats="skip")
