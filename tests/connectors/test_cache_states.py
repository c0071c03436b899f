"""What the cache serves to one query, pages and look-ups alike, comes from one state of a list."""

import asyncio
import random
from decimal import Decimal

import numpy as np
import pytest

from flexsky.connectors.base import (
    ListChanged,
    LookupReply,
    LookupRequest,
    Page,
    PageRequest,
    TransientError,
)
from flexsky.fetching.cache import StaleCache
from flexsky.fetching.snapshot import PageCache
from flexsky.fetching.source import Source, SourceOptions
from flexsky.results import Notice
from tests.connectors.mock import Meter, ask

LETTERS = dict(zip("pqrstu", range(1, 7), strict=True))


class Scores:
    """A list that a test can write to. `before` runs before each reply, and may wait or raise."""

    def __init__(self, values=LETTERS, *, versioned=False, cap=None, **description):
        self.states = [dict(values)]
        self.versioned, self.cap, self.description = versioned, cap, description
        self.requests = []

    async def before(self):
        pass

    def write(self, **values):
        self.states.append(self.states[-1] | values)

    async def fetch(self, request):
        rows, version = await self._read(request)
        stop = request.offset + request.limit
        page = dict(rows[request.offset : stop])
        values, next_ = np.array([*page.values()], float), stop if stop < len(rows) else None
        return Page([*page], values, next_, version=version, **self.description)

    async def look_up(self, request):
        rows, version = await self._read(request)
        places = {id_: place for place, (id_, _) in enumerate(rows, 1)}
        found = {id_: value for id_, value in rows if id_ in request.ids[: self.cap]}
        return LookupReply(
            np.array([found.get(id_, np.nan) for id_ in request.ids]),
            {at: Decimal("3.00000000000000000001") for at, i in enumerate(request.ids) if i == "r"},
            fields={"name": [id_.upper() for id_ in request.ids]},
            positions=[places.get(id_) for id_ in request.ids],
            omitted=range(self.cap or len(request.ids), len(request.ids)),
            version=version,
        )

    async def _read(self, request):
        self.requests.append(request)
        await self.before()
        version = str(len(self.states)) if self.versioned else None
        return sorted(self.states[-1].items(), key=lambda row: row[::-1]), version


class Reader:
    """One query. `seen` gathers the values that it was given."""

    def __init__(self, source):
        self.meter, self.seen, self.offset = Meter(), [], 0
        self._fetch = source.connector and source.open(self.meter)
        self._look_up = source.open_lookups(self.meter)

    async def page(self, limit=2):
        page = await self._fetch(PageRequest(limit, self.offset, self.offset or None))
        self.offset += len(page.ids)
        self.seen += zip(page.ids, page.values, strict=True)
        return page

    async def look_up(self, ids):
        reply = await self._look_up(LookupRequest(list(ids)))
        self.seen += zip(ids, reply.values, strict=True)
        return reply


def cached(scores, *, sorted_=True, max_bytes=10**7, **options):
    options = SourceOptions(cache_seconds=60, **options)
    connector = scores if sorted_ else None
    return Source("s", connector, options, lookups=scores, cache=PageCache(max_bytes))


async def test_a_write_between_two_pages_is_not_kept_for_later_queries():
    scores = Scores()
    source = cached(scores)
    first = Reader(source)
    await first.page()
    scores.write(p=9)
    await first.page()
    assert [id_ for id_, _ in first.seen] == [*"pqst"]
    for _ in range(3):
        result = await ask({"s": source}, k=3, page_size=2)
        assert (result.status, result.ids) == ("exact", [*"qrs"])


async def test_a_query_that_joins_a_request_under_way_checks_the_pages_before_it():
    scores, release = Scores(), asyncio.Event()
    source = cached(scores)
    first = Reader(source)
    await first.page()
    scores.before = release.wait
    waiting = asyncio.create_task(first.page())
    scores.write(p=9)
    second = Reader(source)
    await second.page()
    asyncio.get_running_loop().call_soon(release.set)
    with pytest.raises(StaleCache):
        await second.page()
    await waiting


@pytest.mark.parametrize("max_bytes", [5_000, 10**7])
@pytest.mark.parametrize("versioned", [False, True])
async def test_a_query_during_which_nothing_is_written_sees_one_state(versioned, max_bytes):
    chance, checked = random.Random(1), 0
    for _ in range(150):
        scores = Scores(versioned=versioned)
        source = cached(scores, max_bytes=max_bytes)
        readers = {}
        for step in range(30):
            if chance.random() < 0.1:  # to a new value, so that no state comes back
                scores.write(**{chance.choice("pqrstu"): chance.randrange(8) + 0.01 + step / 100})
            if not readers or chance.random() < 0.3:
                readers[Reader(source)] = len(scores.states)
            reader = chance.choice([*readers][-3:])
            try:
                if reader.offset < 6 and chance.random() < 0.6:
                    await reader.page(chance.randint(1, 2))
                else:
                    await reader.look_up(chance.choice(["u", "pu", "tq", "qu"]))
            except StaleCache:
                del readers[reader]
                continue
            if readers[reader] == len(scores.states):
                checked += 1
                assert any(set(reader.seen) <= set(state.items()) for state in scores.states)
    assert checked > 1000


@pytest.mark.parametrize("versioned", [False, True])
async def test_a_fresh_look_up_is_never_put_beside_old_pages(versioned):
    scores = Scores(versioned=versioned)
    source = cached(scores)
    await Reader(source).page()
    scores.write(p=9)
    later = Reader(source)
    await later.page()
    with pytest.raises(StaleCache):
        await later.look_up("u")
    assert (await Reader(source).page()).ids == [*"qr"]


@pytest.mark.parametrize("sorted_", [False, True])
@pytest.mark.parametrize(("versioned", "requests"), [(True, [2, 0, 0]), (False, [2, 1, 0])])
async def test_look_ups_that_are_asked_again_come_to_cost_nothing(sorted_, versioned, requests):
    source, charges = cached(Scores(versioned=versioned), sorted_=sorted_), []
    for _ in range(3):
        reader = Reader(source)
        await (reader.page() if sorted_ else reader.look_up("p"))
        reply = await reader.look_up("ut")
        assert (reply.values.tolist(), reply.cached) == ([6, 5], bool(charges))
        charges.append(len(reader.meter.charges))
    assert charges == requests


async def test_a_batch_is_put_together_from_earlier_ones_of_the_same_version():
    source = cached(Scores(versioned=True))
    first = Reader(source)
    await first.look_up("rsz")
    await first.look_up("tu")
    reply = await Reader(source).look_up("uzr")
    assert (reply.cached, reply.version, reply.positions) == (True, "1", [6, None, 3])
    assert np.array_equal(reply.values, [6, np.nan, 3], equal_nan=True)
    assert (reply.fields, [*reply.long_values]) == ({"name": [*"UZR"]}, [2])


async def test_the_cache_neither_hides_a_cap_nor_takes_an_omitted_id_for_absent():
    source = cached(Scores(versioned=True, cap=2))
    reader = Reader(source)
    await reader.look_up("pqs")
    assert [*(await reader.look_up("pqs")).omitted] == [2]
    assert (await reader.look_up("s")).values.tolist() == [4]
    assert [*(await reader.look_up("sqp")).omitted] == [2]


async def test_queries_share_a_look_up_that_is_under_way():
    scores = Scores()
    source = cached(scores)
    replies = await asyncio.gather(*(Reader(source).look_up("tu") for _ in range(5)))
    assert (len(scores.requests), [each.cached for each in replies]) == (1, [False, *[True] * 4])


async def test_a_live_list_s_change_is_left_for_the_query_to_judge():
    scores = Scores(versioned=True, live=True)
    source = cached(scores)
    await Reader(source).page()
    scores.write(u=7)
    later = Reader(source)
    assert [(await later.page()).version for _ in range(2)] == ["1", "2"]
    assert not (await Reader(source).page()).cached


async def test_a_snapshot_that_the_source_has_lost_is_forgotten():
    async def lost():
        raise ListChanged("the snapshot has expired")

    scores = Scores(snapshot="a")
    source = cached(scores)
    await Reader(source).page()
    later = Reader(source)
    assert (await later.page()).snapshot == "a"
    scores.before = lost
    with pytest.raises(ListChanged):
        await later.page()
    del scores.before
    assert not (await Reader(source).page()).cached


async def test_a_part_of_a_page_keeps_its_notices_and_only_the_last_is_cut():
    notices = [Notice("code", "Mind this.")]
    source = cached(Scores(cut=True, why_cut="Set max_rows.", notices=notices))
    await Reader(source).page(6)
    reader = Reader(source)
    parts = [await reader.page(3) for _ in range(2)]
    assert [(part.cut, part.why_cut) for part in parts] == [(False, None), (True, "Set max_rows.")]
    assert parts[0].notices == notices


@pytest.mark.usefixtures("no_back_off")
async def test_look_ups_are_retried_and_share_the_source_s_concurrency():
    scores, running, widths = Scores(), [], []

    async def flaky():
        running.append(1)
        widths.append(len(running))
        await asyncio.sleep(0)
        running.pop()
        if len(widths) == 1:
            raise TransientError("a blip")

    scores.before, attempts = flaky, []
    source = cached(scores, concurrency=1)
    source.observer = attempts.append
    reader = Reader(source)
    await asyncio.gather(reader.look_up("tu"), reader.page())
    assert (widths, reader.meter.charges) == ([1, 1, 1], [False, False, True])
    assert [(each.lookups, each.failed) for each in attempts] == [(2, True), (0, False), (2, False)]
