"""Against ND_k from its definition: how the lists are read never changes the answer."""

from random import Random

import pytest

from flexsky.engine.front import Front
from flexsky.results import Confirmed, Progress
from tests.coordinator.cases import random_case
from tests.support.fakes import as_sources, ask, stream

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("checked_engine")]


def random_reading(random):
    return {
        "strategy": random.choice(["adaptive", "adaptive", "lockstep"]),
        "page_size": random.choice([None, 1, 2, 3, 7]),
        "complete": random.random() < 0.2,
    }


@pytest.mark.parametrize("seed", range(5))
async def test_the_answer_is_that_of_the_definition(seed, size):
    random = Random(seed)
    for _ in range(40):
        case = random_case(random, size)
        result = await ask(case.sources(random), **case.query, **random_reading(random))
        assert (result.status, set(result.ids)) == ("exact", case.truth), case
        assert len(result.ids) == len(case.truth)


@pytest.mark.parametrize("seed", range(5, 8))
async def test_a_stream_confirms_each_result_once_and_nothing_else(seed, size):
    random = Random(seed)
    for _ in range(30):
        case = random_case(random, size)
        query = case.query | random_reading(random)
        first, *events, result = [event async for event in stream(case.sources(random), **query)]
        confirmed = [i.id for event in events if isinstance(event, Confirmed) for i in event.items]
        assert isinstance(first, Progress)
        assert sorted(confirmed) == sorted(result.ids) == sorted(case.truth), case


async def assert_honest(case, result):
    truth = case.truth
    assert set(result.ids) <= truth, case
    if result.status == "exact":
        assert (set(result.ids), result.possible, result.stopped_by) == (truth, [], None), case
    if not result.unseen_may_qualify:
        assert truth <= {item.id for item in result.items + result.possible}, case
    assert result.possible_total == len(result.possible)


@pytest.mark.parametrize("budget", ["rows", "requests"])
@pytest.mark.parametrize("seed", range(2))
async def test_stopping_at_every_point_gives_an_honest_answer(seed, budget):
    random = Random(f"{budget} {seed}")
    for _ in range(15):
        case = random_case(random, 8)
        query = case.query | random_reading(random) | {"page_size": random.choice([1, 2])}
        for amount in range(1, 200):
            result = await ask(case.sources(random), **query, budget={budget: amount})
            await assert_honest(case, result)
            assert getattr(result.stats, budget) <= amount
            if result.status == "exact":
                break
            assert result.stopped_by == budget
        assert result.status == "exact"


@pytest.mark.parametrize("seed", range(2))
async def test_cutting_the_lists_at_every_depth_gives_an_honest_answer(seed):
    random = Random(f"cut {seed}")
    for _ in range(20):
        case = random_case(random, 8)
        for depth in range(1, 10):
            sources = case.sources(random, max_rows=depth)
            result = await ask(sources, **case.query, **random_reading(random))
            await assert_honest(case, result)
            assert result.stopped_by in (None, "source_cut")
        assert result.status == "exact"


async def test_these_tests_run_under_the_invariants(monkeypatch):
    monkeypatch.setattr(Front, "offer", lambda front, slots: None)
    with pytest.raises(AssertionError, match="the front lacks"):
        await ask(as_sources({"x": [("a", 1)]}))
