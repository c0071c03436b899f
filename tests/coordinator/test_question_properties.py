"""Look-ups, filters, curves, pages and sizes together, against the rational oracle."""

import os
from random import Random

import pytest

from flexsky.weights.region import EmptyRegion
from tests.coordinator.questions import random_question
from tests.support import oracle
from tests.support.fakes import ask, streamed

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("checked_engine")]
SEEDS = range(int(os.environ.get("FLEXSKY_SEEDS", 2)))


def random_reading(random, question):
    strategies = ["adaptive", "adaptive", "fsa"]
    if "lookup" not in question.access.values():
        strategies.append("lockstep")
    return {
        "strategy": random.choice(strategies),
        "page_size": random.choice([None, None, 1, 2, 5]),
        "complete": random.random() < 0.2,
    }


def found_nothing(result):
    """A source without pages that has none of the ids asked for may have a wrong URL."""
    if "nothing_found" not in [warning.code for warning in result.warnings]:
        return False
    assert (result.status, result.items, result.unseen_may_qualify) == ("partial", [], True)
    return True


@pytest.mark.parametrize("seed", SEEDS)
async def test_the_answer_is_that_of_the_definition(seed, size):
    random = Random(f"answer {seed}")
    for _ in range(50):
        question = random_question(random, min(size, 30))
        query = question.query | random_reading(random, question)
        result = await random.choice([ask, streamed])(question.sources(random), **query)
        if found_nothing(result):
            continue
        assert (result.status, sorted(result.ids)) == ("exact", sorted(question.truth())), question
        stats, objects = result.stats, question.objects
        assert stats.rows == stats.lookups + sum(each.depth for each in stats.sources.values())
        assert not (stats.lookups and query["strategy"] == "lockstep")
        for item in result.items:
            assert not (query["complete"] and (item.bounds or None in item.costs.values()))
            for cost, true in zip(item.costs.values(), objects[item.id], strict=True):
                assert cost is None or cost == pytest.approx(true, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
async def test_explanations_count_the_true_dominators(seed, size):
    random = Random(f"explain {seed}")
    for _ in range(10):
        question = random_question(random, 10)
        query = question.query | random_reading(random, question)
        result = await ask(question.sources(random), **query, explain=True)
        corners = question.region().corners
        scores = {id_: oracle.scores(costs, corners) for id_, costs in question.objects.items()}
        assert found_nothing(result) or {item.id: item.dominated_by for item in result.items} == {
            id_: sum(oracle.dominates(other, scores[id_]) for other in scores.values())
            for id_ in question.truth()
        }


@pytest.mark.parametrize("seed", SEEDS)
async def test_pages_add_up_to_the_whole_in_order(seed, size):
    random = Random(f"pages {seed}")
    for _ in range(12):
        question = random_question(random, 12)
        objects, limit = question.objects, random.choice([1, 3, 5])
        if every_object := random.random() < 0.5:
            del question.query["k"]
        whole = oracle.in_page_order(
            objects if every_object else question.truth(), objects, question.region()
        )
        offset = 0
        while offset is not None:
            query = (
                question.query
                | random_reading(random, question)
                | {"explain": random.random() < 0.1}
            )
            page = await streamed(question.sources(random), **query, limit=limit, offset=offset)
            if found_nothing(page):
                break
            assert (page.status, page.ids) == ("exact", whole[offset : offset + limit]), question
            assert not (query["complete"] and any(item.bounds for item in page.items))
            assert page.next_offset == (offset + limit if len(page.ids) == limit else None)
            offset = page.next_offset


def widest_fitting(question, size):
    for spread in ["full", *(percent / 100 for percent in range(100, -1, -1))]:
        try:
            if len(truth := question.truth(spread=spread)) <= size or spread == 0:
                return spread, truth
        except EmptyRegion:
            break
    return None, None


@pytest.mark.parametrize("seed", SEEDS)
async def test_a_size_gives_the_widest_spread_that_fits(seed, size):
    random = Random(f"size {seed}")
    for _ in range(8):
        question = random_question(random, 10)
        del question.query["spread"]
        most = question.query["k"] + random.randrange(3)
        sources = question.sources(random)
        query = question.query | random_reading(random, question)
        result = await streamed(sources, **query, size=most)
        spread, truth = widest_fitting(question, most)
        if found_nothing(result) or truth is None:
            continue
        assert (result.status, result.region.spread, set(result.ids)) == ("exact", spread, truth)
        assert ("size_not_met" in [each.code for each in result.warnings]) == (spread == 0)


@pytest.mark.parametrize("budget", ["rows", "requests"])
@pytest.mark.parametrize("seed", SEEDS)
async def test_stopping_at_every_point_gives_an_honest_answer(seed, budget):
    random = Random(f"{budget} {seed}")
    for _ in range(8):
        question = random_question(random, 7)
        query = question.query | random_reading(random, question) | {"page_size": 2}
        truth = question.truth()
        if random.random() < 0.4:
            query |= {"limit": 2, "offset": 1}
            truth = set(oracle.in_page_order(truth, question.objects, question.region())[1:3])
        for amount in range(1, 300):
            result = await ask(question.sources(random), **query, budget={budget: amount})
            assert getattr(result.stats, budget) <= amount
            assert set(result.ids) <= truth, question
            if not result.unseen_may_qualify:
                assert truth <= {item.id for item in result.items + result.possible}, question
            if result.status == "exact":
                assert set(result.ids) == truth
                break
            if found_nothing(result):
                if amount > 40:
                    break
            else:
                assert result.stopped_by == budget, question
                assert result.next_offset == query.get("offset")
        else:
            pytest.fail(f"no budget was enough for {question}")
