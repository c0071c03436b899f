"""Pages shared between queries."""

import asyncio
import random
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from flexsky.connectors.base import Page, PageRequest, Refused, SourceUnavailable
from flexsky.fetching.cache import StaleCache
from flexsky.fetching.snapshot import PageCache
from flexsky.fetching.source import Source, SourceOptions
from tests.connectors.mock import Meter, OverBudget, ask


class Rows:
    """A connector over a list that the test can change, hold up or break."""

    def __init__(self, ids, version="1"):
        self.ids, self.version = list(ids), version
        self.requests, self.fault = [], None
        self.open = asyncio.Event()
        self.open.set()

    async def fetch(self, request):
        self.requests.append(request)
        await asyncio.sleep(0)
        await self.open.wait()
        if self.fault:
            raise self.fault
        start = request.offset if request.ahead else request.cursor or 0
        ids = self.ids[start : start + request.limit]
        stop = start + len(ids)
        return Page(
            ids=ids,
            values=np.arange(start, stop, dtype=float),
            next=stop if stop < len(self.ids) else None,
            long_values={n: start + n + Decimal("1e-20") for n, id_ in enumerate(ids) if id_ == 7},
            fields={"twice": [2 * id_ for id_ in ids]},
            version=self.version,
            offsets=True,
        )


def cached(rows, cache=None, name="s", seconds=60):
    return Source(name, rows, SourceOptions(cache_seconds=seconds), cache=cache or PageCache(10**7))


async def read(source, *limits, meter=None, **request):
    fetch, pages, offset = source.open(meter or Meter()), [], 0
    for limit in limits:
        cursor = pages[-1].next if pages else None
        pages.append(await fetch(PageRequest(limit, offset, cursor, **request)))
        offset += len(pages[-1].ids)
    return pages


async def test_held_pages_are_sliced_to_fit_and_cost_nothing():
    source, meter = cached(Rows(range(30))), Meter()
    await read(source, 10)
    pages = await read(source, 6, 3, 6, 6, meter=meter)
    assert [page.ids for page in pages] == [[*range(6)], [6, 7, 8], [9], [*range(10, 16)]]
    assert [page.cached for page in pages] == [True, True, True, False]
    assert pages[1].long_values == {1: Decimal("7.00000000000000000001")}
    assert (pages[1].values.tolist(), pages[1].fields) == ([6, 7, 8], {"twice": [12, 14, 16]})
    assert len(meter.charges) == 1


async def test_order_and_parameters_are_part_of_the_key():
    source = cached(Rows(range(30)))
    for asked in ({}, {"order": "desc"}, {"params": {"a": "1", "b": "2"}}, {"params": {"a": "2"}}):
        assert not (await read(source, 5, **asked))[0].cached
    assert (await read(source, 5, params={"b": "2", "a": "1"}))[0].cached


async def test_pages_expire_but_not_under_a_running_query():
    source = cached(Rows(range(30)), seconds=1e-9)
    fetch = source.open(Meter())
    await fetch(PageRequest(10))
    assert not (await read(source, 5))[0].cached
    assert (await fetch(PageRequest(5))).cached


@pytest.mark.parametrize("version", ["1", None])
async def test_concurrent_askers_share_each_request(version):
    rows = Rows(range(30), version)
    source = cached(rows)
    everyone = await asyncio.gather(*(read(source, 10, 10) for _ in range(20)))
    assert all(pages[1].ids == [*range(10, 20)] for pages in everyone)
    assert len(rows.requests) == 2


async def test_one_asker_s_cancellation_or_budget_fails_no_other():
    rows = Rows(range(30))
    source = cached(rows)
    rows.open.clear()
    meters = [Meter(), Meter(), Meter(budget=0), Meter()]
    tasks = [asyncio.create_task(read(source, 10, meter=meter)) for meter in meters]
    await asyncio.sleep(0)
    tasks[0].cancel()
    tasks[1].cancel()
    rows.open.set()
    outcomes = await asyncio.gather(*tasks, return_exceptions=True)
    assert isinstance(outcomes[2], OverBudget)
    assert outcomes[3][0].ids == [*range(10)]


async def test_a_failure_is_shared_but_not_kept():
    rows = Rows(range(30))
    source, rows.fault = cached(rows), SourceUnavailable("down")
    outcomes = await asyncio.gather(*(read(source, 10) for _ in range(5)), return_exceptions=True)
    assert [each.detail for each in outcomes] == ["down"] * 5
    assert len(set(map(id, outcomes))) == 5  # each query writes its own place into its error
    assert len(rows.requests) == 1
    rows.fault = None
    assert (await read(source, 10))[0].ids


@pytest.mark.parametrize("change", ["version", "rows alone", "cursor refused"])
async def test_two_versions_are_never_mixed(change):
    rows = Rows(range(30), None if change == "rows alone" else "1")
    source = cached(rows)
    await read(source, 5, 5)
    rows.ids[2], rows.ids[20] = rows.ids[20], rows.ids[2]
    rows.version = rows.version and "2"
    rows.fault = Refused("gone") if change == "cursor refused" else None
    with pytest.raises(StaleCache):
        await read(source, 5, 5, 20)
    rows.fault = None
    assert [id_ for page in await read(source, 5, 5, 20) for id_ in page.ids] == rows.ids


async def test_a_list_with_no_version_is_read_again_only_to_prove_that_pages_belong_together():
    rows = Rows(range(30), version=None)
    source, asked = cached(rows), []
    for pages in 2, 1, 2, 2, 4:
        rows.requests.clear()
        await read(source, *[5] * pages)
        asked.append([request.offset for request in rows.requests])
    assert asked == [[0, 5], [], [0], [], [10, 0, 5, 15]]


async def test_forget_drops_one_source_s_pages():
    cache = PageCache(10**6)
    one, other = (cached(Rows(range(9)), cache, name) for name in "ab")
    await read(one, 5)
    await read(other, 5)
    one.forget()
    assert [(await read(each, 5))[0].cached for each in (one, other)] == [False, True]


async def test_the_least_recently_used_list_makes_room():
    cache = PageCache(60_000)
    source = cached(Rows(range(1000)), cache)
    for n in range(20):
        await read(source, 100, params={"n": str(n)})
        assert (await read(source, 100, params={"n": "0"}))[0].cached
        assert cache.bytes <= cache.max_bytes
    assert not (await read(source, 100, params={"n": "1"}))[0].cached


@pytest.mark.parametrize("max_bytes", [0, 30_000, 10**7])
@pytest.mark.parametrize("version", ["1", None])
async def test_any_mix_of_queries_gets_the_uncached_answers(max_bytes, version):
    chance, cache = random.Random(max_bytes), PageCache(max_bytes)
    lists = {name: Rows(chance.sample(range(400), 400), version) for name in "ab"}
    sources = {name: cached(rows, cache, name) for name, rows in lists.items()}
    for source in sources.values():
        source.options = replace(source.options, max_limit=50)
    direct = {name: Source(name, rows, SourceOptions()) for name, rows in lists.items()}
    for wave in range(2):
        queries = [
            {"k": chance.randint(1, 5), "spread": 0.2 + wave, "page_size": size}
            for size in (None, 7, 30, 33, None)
        ]
        results = await asyncio.gather(*(ask(sources, **query) for query in queries))
        for query, result in zip(queries, results, strict=True):
            expected = await ask(direct, **query)
            assert {item.id for item in result.items} == {item.id for item in expected.items}
    assert cache.bytes <= max_bytes


async def test_asking_again_needs_no_request_and_a_change_restarts_the_query():
    chance, cache = random.Random(1), PageCache(10**7)
    lists = {name: Rows(chance.sample(range(3000), 3000)) for name in "ab"}
    sources = {name: cached(rows, cache, name) for name, rows in lists.items()}
    await ask(sources, k=2, weights={"a": 1})
    again = await ask(sources, k=1, weights={"a": 1.01})
    assert again.stats.requests == 0

    for rows in lists.values():
        chance.shuffle(rows.ids)
        rows.version = "2"
    direct = {name: Source(name, rows, SourceOptions()) for name, rows in lists.items()}
    deep, expected = await ask(sources, k=200, spread=0), await ask(direct, k=200, spread=0)
    assert {item.id for item in deep.items} == {item.id for item in expected.items}
