"""What is asked of the sources, and when."""

import asyncio
from contextlib import aclosing
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from flexsky.connectors.base import SourceUnavailable
from flexsky.coordinator.limits import Limits
from flexsky.errors import SourceError
from flexsky.fetching.snapshot import PageCache
from flexsky.fetching.source import Source, SourceOptions
from flexsky_sources.generate import generate
from tests.support.fakes import FakeList, as_sources, ask, stream

SIZE = 20_000
TABLE = generate("uni", SIZE, 2, seed=3)
ROWS = [
    list(zip(np.argsort(column).tolist(), np.sort(column).tolist(), strict=True))
    for column in TABLE.T
]
TOP_TEN = [str(row) for row in np.argsort(TABLE.sum(axis=1))[:10]]


class Watched(FakeList):
    """Runs `before(request)` ahead of each page, and counts the requests in flight."""

    def __init__(self, rows, before=None, **description):
        super().__init__(rows, bounds=(0, 1), **{"total": len(rows), **description})
        self.before, self.in_flight, self.most_in_flight = before, 0, 0

    async def fetch(self, request):
        self.in_flight += 1
        self.most_in_flight = max(self.most_in_flight, self.in_flight)
        try:
            await (self.before(request) if self.before else asyncio.sleep(0))
            return await super().fetch(request)
        finally:
            self.in_flight -= 1


def uniform(x_before=None, y_before=None, **description):
    return {
        "x": Watched(ROWS[0], x_before, **description),
        "y": Watched(ROWS[1], y_before, **description),
    }


async def never_after_the_first(request):
    if request.offset:
        await asyncio.Event().wait()


async def fail_after_the_first(request):
    if request.offset:
        raise SourceUnavailable("connection refused")


async def test_adaptive_takes_few_rounds_and_few_rows():
    lockstep = await ask(as_sources(uniform()), spread=0, strategy="lockstep", page_size=10)
    adaptive = await ask(as_sources(uniform()), spread=0)
    assert adaptive.ids == lockstep.ids == TOP_TEN
    assert adaptive.stats.rounds <= 4
    assert adaptive.stats.rows <= 1.5 * lockstep.stats.rows


async def test_a_heavy_list_is_read_less_deep_than_a_light_one():
    query = {"weights": {"x": 9}, "page_size": 20}
    lockstep = await ask(as_sources(uniform()), **query, strategy="lockstep")
    adaptive = await ask(as_sources(uniform()), **query)
    depths = {name: stats.depth for name, stats in adaptive.stats.sources.items()}
    assert adaptive.ids == lockstep.ids
    assert 5 * depths["x"] < depths["y"]
    assert adaptive.stats.rows < 0.7 * lockstep.stats.rows


async def test_a_list_without_weight_is_left_alone():
    lists = uniform()
    await ask(as_sources(lists), k=100, weights={"y": 0}, page_size=10)
    assert (len(lists["x"].requests), len(lists["y"].requests)) == (11, 1)


@pytest.mark.parametrize(
    ("offsets", "concurrency", "width"), [(True, None, 4), (True, 2, 2), (False, None, 1)]
)
async def test_capped_pages_are_fetched_side_by_side(offsets, concurrency, width):
    lists = uniform(max_limit=50, offsets=offsets)
    result = await ask(as_sources(lists, concurrency=concurrency), spread=0)
    assert result.ids == TOP_TEN
    assert lists["x"].most_in_flight == width


async def test_a_cap_that_goes_unmentioned_is_learnt():
    class Clamping(Watched):
        async def fetch(self, request):
            return await super().fetch(replace(request, limit=min(request.limit, 50)))

    lists = {name: Clamping(rows, offsets=True) for name, rows in zip("xy", ROWS, strict=True)}
    assert (await ask(as_sources(lists), spread=0)).ids == TOP_TEN
    assert lists["x"].most_in_flight == 4


async def test_a_slow_list_does_not_hold_up_the_others():
    lists = uniform(y_before=never_after_the_first, max_limit=50)
    query = asyncio.create_task(ask(as_sources(lists), spread=0))
    while len(lists["x"].requests) < 6:
        await asyncio.sleep(0.001)
    query.cancel()
    with pytest.raises(asyncio.CancelledError):
        await query
    assert (len(lists["y"].requests), lists["y"].in_flight) == (1, 0)


@pytest.mark.parametrize("strategy", ["adaptive", "lockstep"])
async def test_the_latest_progress_is_reported_even_if_the_sources_then_stall(strategy):
    sources = as_sources(uniform(never_after_the_first, never_after_the_first))
    async with aclosing(stream(sources, spread=0, strategy=strategy, page_size=5)) as events:
        depths = [(await anext(events)).depths for _ in range(2)]
    assert depths == [{"x": 0, "y": 0}, {"x": 5, "y": 5}]


async def test_closing_the_stream_stops_the_reads():
    lists = uniform(x_before=lambda request: asyncio.Event().wait())
    events = stream(as_sources(lists), spread=0)
    await anext(events)
    await asyncio.sleep(0)
    assert lists["x"].in_flight == 1
    await events.aclose()
    assert lists["x"].in_flight == 0


@pytest.mark.parametrize("strategy", ["adaptive", "lockstep"])
async def test_a_time_budget_ends_a_wait(strategy):
    sources = as_sources(uniform(y_before=never_after_the_first))
    result = await ask(sources, spread=0, strategy=strategy, budget={"seconds": 0.2})
    assert (result.status, result.stopped_by, result.warnings) == ("partial", "seconds", [])
    assert set(result.ids) < set(TOP_TEN)


async def test_the_servers_limit_ends_in_a_partial_answer_that_names_it():
    result = await ask(as_sources(uniform()), Limits(max_rows=5000), k=2000, spread=0)
    assert (result.stopped_by, result.stats.rows) == ("rows", 5000)
    assert "max_rows = 5,000" in result.warnings[0].message
    assert len(result.possible) == 1000 < result.possible_total
    uppers = [item.score[1] for item in result.possible]
    assert uppers == sorted(uppers)


@pytest.mark.parametrize("strategy", ["adaptive", "lockstep"])
async def test_a_failure_is_an_error_unless_a_partial_answer_is_allowed(strategy):
    query = {"spread": 0, "strategy": strategy, "page_size": 200}
    with pytest.raises(SourceError) as caught:
        await ask(as_sources(uniform(y_before=fail_after_the_first)), **query)
    assert caught.value.source == "y"
    assert caught.value.detail == "Source 'y' failed at the page after row 200: connection refused."

    result = await ask(
        as_sources(uniform(y_before=fail_after_the_first)), **query, allow_partial=True
    )
    assert (result.status, result.stopped_by) == ("partial", "source_failed")
    assert [(w.code, w.message) for w in result.warnings] == [
        ("source_failed", caught.value.detail)
    ]


async def test_nothing_more_is_read_once_a_list_without_bounds_has_failed_outright():
    async def down(request):
        raise SourceUnavailable("connection refused")

    result = await ask(as_sources(uniform(y_before=down)), spread=0, allow_partial=True)
    assert (result.stopped_by, result.items, result.stats.rows) == ("source_failed", [], 256)


@pytest.mark.parametrize("nulls_first", [True, False])
async def test_a_long_run_of_nulls_takes_few_rounds(nulls_first):
    nulls = [(SIZE + row, None) for row in range(SIZE)]
    rows = [(1, 2), (2, 3)]
    sources = as_sources({"x": nulls + rows if nulls_first else rows + nulls})
    result = await ask(sources, k=5)
    assert (result.status, result.ids) == ("exact", ["1", "2"])
    assert result.stats.rounds <= 8


async def test_a_list_that_has_reached_its_worst_value_is_left_alone():
    flags = [(row, 0 if row == 0 else 1) for row in range(SIZE)]
    lists = uniform() | {"flag": Watched(flags)}
    result = await ask(as_sources(lists), weights={"flag": 0.001})
    assert result.ids == TOP_TEN
    assert len(lists["flag"].requests) == 1


async def test_requests_past_a_list_s_end_are_awaited_and_cost_no_rows():
    async def hang_past_the_end(request):
        try:
            await (asyncio.Event().wait() if request.offset > 25 else asyncio.sleep(0))
        finally:
            await asyncio.sleep(0.01)

    short = Watched(ROWS[0][:25], hang_past_the_end, total=None, max_limit=10, offsets=True)
    result = await ask(as_sources({"x": short}), k=100, budget={"rows": 60})
    assert (result.status, result.stats.rows, short.in_flight) == ("exact", 25, 0)


async def test_a_cached_list_is_not_stale_just_because_its_pages_come_short():
    cache = PageCache(10**7)
    lists = {name: FakeList(rows, bounds=(0, 1)) for name, rows in zip("xy", ROWS, strict=True)}
    options = SourceOptions(cache_seconds=60)
    sources = {name: Source(name, each, options, cache=cache) for name, each in lists.items()}
    await ask(sources, spread=0, k=1)
    for each in lists.values():
        each.random = Random(1)
    *_, result = [event async for event in stream(sources, spread=0)]
    assert result.ids == TOP_TEN
    assert result.stats.cached_rows > 0


async def test_a_large_value_keeps_its_fraction():
    result = await ask(as_sources({"x": [("a", "1000000000000000.5"), ("b", 10**18 + 1)]}))
    assert [item.values["x"] for item in result.items] == [10**15 + 0.5, 10**18 + 1]
