"""Whatever stops a question short, the answer claims only what is true."""

import os
from random import Random

import pytest

from flexsky.connectors.base import SourceUnavailable
from flexsky.coordinator.limits import Limits
from flexsky.coordinator.run import run_query
from flexsky.query import parse_query
from flexsky.results import Confirmed
from tests.coordinator.questions import random_question
from tests.coordinator.test_question_properties import random_reading, widest_fitting
from tests.support import oracle

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("size")]
SEEDS = range(int(os.environ.get("FLEXSKY_SEEDS", 1)))


def fail_after(connector, method, calls):
    working, left = getattr(connector, method), iter(range(calls))

    async def failing(request):
        if next(left, None) is None:
            raise SourceUnavailable("connection refused")
        return await working(request)

    setattr(connector, method, failing)


def with_mishaps(random, question):
    """Sources, limits and query fields, of which one or two fall short."""
    mishaps = random.sample(["cut", "pages", "lookups", "limit", "rows", "requests"], 2)
    mishaps = mishaps[: random.choice([1, 2])]
    sources = question.sources(random, max_rows=random.randint(1, 9) if "cut" in mishaps else None)
    for source in sources.values():
        if "pages" in mishaps and source.connector and random.random() < 0.5:
            fail_after(source.connector, "fetch", random.randrange(5))
        if "lookups" in mishaps:
            fail_after(source.lookups, "look_up", random.randrange(4))
    limits = Limits(max_lookup_requests=random.randint(1, 5) if "limit" in mishaps else None)
    budget = {each: random.randint(1, 30) for each in ("rows", "requests") if each in mishaps}
    return sources, limits, {"budget": budget, "allow_partial": True}


def with_a_goal(random, question):
    """Query fields that ask for the whole answer, a page or a size, and the true ids."""
    if (dice := random.random()) < 0.25:
        del question.query["spread"]
        most = question.query["k"] + random.randrange(3)
        return {"size": most}, widest_fitting(question, most)[1]
    if dice < 0.6:
        limit, offset = random.randint(1, 3), random.randrange(3)
        whole = oracle.in_page_order(question.truth(), question.objects, question.region())
        return {"limit": limit, "offset": offset}, set(whole[offset : offset + limit])
    return {}, question.truth()


@pytest.mark.parametrize("seed", SEEDS)
async def test_a_mishap_leaves_an_honest_answer(seed):
    random, statuses = Random(f"mishap {seed}"), set()
    for _ in range(60):
        question = random_question(random, 10)
        goal, truth = with_a_goal(random, question)
        if truth is None:
            continue
        sources, limits, fields = with_mishaps(random, question)
        query = parse_query(question.query | random_reading(random, question) | goal | fields)
        *events, result = [event async for event in run_query(query, sources, limits)]
        confirmed = [i.id for event in events if isinstance(event, Confirmed) for i in event.items]
        assert sorted(confirmed) == sorted(result.ids), (question, query)
        assert set(result.ids) <= truth, (question, query)
        if result.status == "exact":
            assert (set(result.ids), result.possible) == (truth, []), (question, query)
        if not result.unseen_may_qualify:
            assert truth <= {item.id for item in result.items + result.possible}, (question, query)
        statuses.add(result.status)
    assert statuses == {"exact", "partial"}
