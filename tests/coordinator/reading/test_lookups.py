"""What is looked up, and what happens when look-ups run out, fail or cannot tell a cost."""

import asyncio

import pytest

from flexsky.connectors.base import SourceUnavailable
from flexsky.coordinator.limits import Limits
from flexsky.errors import QueryError, SourceError
from tests.support.fakes import (
    FakeList,
    FakeLookups,
    as_sources,
    ask,
    codes,
    lookup_only,
    message,
    streamed,
    with_lookups,
)

SIZE = 5_000
# Each list's first id is the other's last, so sorted access must read both to tell the two apart.
PRICE = [("cheap", 0), *((f"o{at}", 0.6 + at / 20_000) for at in range(SIZE - 2)), ("near", 0.9)]
WALK = [("near", 0), *reversed([(id_, 1.45 - v) for id_, v in PRICE[1:-1]]), ("cheap", 0.89)]
BEST = {"k": 1, "spread": 0}
STRATEGIES = pytest.mark.parametrize("strategy", ["adaptive", "fsa"])


def hotels(walk=None, **options):
    return {
        "price": with_lookups("price", PRICE, bounds=(0, 1), **options),
        "walk": with_lookups("walk", WALK, bounds=(0, 1), lookups=walk, **options),
    }


def with_walk_by_id(lookups, **options):
    price = as_sources({"price": FakeList(PRICE, bounds=(0, 1))})
    return price | {"walk": lookup_only("walk", lookups, **options)}


class Down(FakeLookups):
    async def look_up(self, request):
        raise SourceUnavailable("connection refused")


@STRATEGIES
async def test_lookups_save_reading_and_count_in_rows_but_not_in_depth(strategy):
    sources = hotels()
    result = await streamed(sources, **BEST, strategy=strategy)
    assert (result.status, result.ids, result.warnings) == ("exact", ["cheap"], [])
    for name, stats in result.stats.sources.items():
        assert stats.lookups == sum(map(len, sources[name].lookups.requests)) > 0
        assert stats.depth == sum(each.limit for each in sources[name].connector.requests)
    assert result.stats.rows == sum(s.depth + s.lookups for s in result.stats.sources.values())
    assert result.stats.rows < SIZE / 4


@pytest.mark.parametrize(
    "query", [{"lookups": False}, {"lookups": False, "strategy": "fsa"}, {"strategy": "lockstep"}]
)
async def test_a_query_can_do_without_them(query):
    sources = hotels()
    result = await ask(sources, **BEST, **query)
    assert (result.status, result.ids, result.stats.lookups) == ("exact", ["cheap"], 0)
    assert result.stats.rows > 1.9 * SIZE
    assert not any(source.lookups.requests for source in sources.values())


async def test_no_batch_is_larger_than_the_source_takes():
    sources = hotels(max_lookup=7)
    await ask(sources, **BEST, strategy="fsa")
    assert max(map(len, sources["walk"].lookups.requests)) == 7


@pytest.mark.parametrize("query", [{"complete": True}, {"explain": True}, {"operator": "po"}])
async def test_what_a_result_lacks_is_looked_up(query):
    result = await ask(hotels(), k=1, weights={"price": 99}, **query)
    [item] = result.items
    assert (item.values, item.bounds) == ({"price": 0, "walk": 0.89}, {})
    assert item.best_rank == (1 if "explain" in query else None)
    assert result.stats.rows < SIZE / 4


class Named(FakeLookups):
    async def look_up(self, request):
        self.reply = {"fields": {"name": [id_.title() for id_ in request.ids]}}
        return await super().look_up(request)


def with_names(lookups):
    sources = hotels(lookups)
    sources["walk"].connector.description["fields"] = {"name": ["on a page"] * SIZE}
    return sources


async def test_display_fields_are_looked_up_for_the_results_alone():
    sources = with_names(Named(WALK))
    result = await ask(sources, k=1, weights={"price": 99})
    assert (result.items[0].fields, result.warnings) == ({"name": "Cheap"}, [])
    assert sources["walk"].lookups.requests == [["cheap", "near"]]


async def test_an_answer_stands_when_its_display_fields_cannot_be_had():
    result = await ask(with_names(Down(WALK)), k=1, weights={"price": 99})
    assert (result.status, result.ids, result.items[0].fields) == ("exact", ["cheap"], {})
    assert {"fields_missing", "source_failed"} <= set(codes(result))


@STRATEGIES
async def test_failing_lookups_are_a_failed_source(strategy):
    with pytest.raises(SourceError) as caught:
        await ask(hotels(Down(WALK)), **BEST, strategy=strategy)
    assert caught.value.source == "walk"
    assert caught.value.detail == "Source 'walk' failed at a look-up: connection refused."


@STRATEGIES
async def test_with_allow_partial_pages_stand_in_for_failing_lookups(strategy):
    result = await ask(hotels(Down(WALK)), **BEST, strategy=strategy, allow_partial=True)
    assert (result.status, result.ids, codes(result)) == ("exact", ["cheap"], ["source_failed"])


async def test_without_pages_to_stand_in_the_answer_is_partial():
    result = await ask(with_walk_by_id(Down(WALK)), **BEST, allow_partial=True)
    assert (result.status, result.stopped_by, result.items) == ("partial", "source_failed", [])


@STRATEGIES
async def test_past_the_servers_limit_on_lookups_the_reading_goes_on(strategy):
    sources, limits = hotels(max_lookup=1), Limits(max_lookup_requests=2)
    result = await ask(sources, limits, **BEST, strategy=strategy)
    assert (result.status, result.ids, result.warnings) == ("exact", ["cheap"], [])
    assert sum(len(source.lookups.requests) for source in sources.values()) == 2


async def test_where_it_cannot_go_on_the_answer_names_the_limit():
    walk = FakeLookups(WALK)
    result = await ask(with_walk_by_id(walk, max_lookup=2), Limits(max_lookup_requests=3), **BEST)
    assert (result.status, result.stopped_by, len(walk.requests)) == ("partial", "requests", 3)
    assert "max_lookup_requests = 3" in message(result, "server_limit")


async def test_ids_count_against_the_budget_of_rows():
    result = await ask(hotels(), **BEST, strategy="fsa", budget={"rows": 230})
    assert (result.stats.rows, result.stats.lookups) == (230, 30)


async def test_lookups_count_against_the_budget_of_requests():
    result = await ask(hotels(), **BEST, strategy="fsa", budget={"requests": 3})
    assert (result.stopped_by, result.stats.requests) == ("requests", 3)
    assert result.stats.lookups == 101


async def test_a_time_budget_ends_a_wait_for_a_lookup():
    class Silent(FakeLookups):
        async def look_up(self, request):
            await asyncio.Event().wait()

    result = await ask(hotels(Silent(WALK)), **BEST, strategy="fsa", budget={"seconds": 0.1})
    assert (result.status, result.stopped_by, result.items) == ("partial", "seconds", [])


@STRATEGIES
async def test_an_id_that_cannot_be_sent_is_read_on_for(strategy):
    result = await ask(hotels(FakeLookups(WALK, unsendable={"cheap"})), **BEST, strategy=strategy)
    assert (result.status, result.ids) == ("exact", ["cheap"])
    assert result.stats.sources["walk"].depth == SIZE


async def test_an_id_that_can_be_neither_sent_nor_read_is_its_sources_failure():
    sources = with_walk_by_id(FakeLookups(WALK, unsendable={"cheap"}))
    with pytest.raises(SourceError, match="Source 'walk' cannot be asked about the id 'cheap'"):
        await ask(sources, **BEST, strategy="fsa", page_size=1000)
    result = await ask(sources, **BEST, allow_partial=True)
    assert (result.stopped_by, result.items) == ("source_failed", [])
    assert "cheap" in [item.id for item in result.possible]


@STRATEGIES
@pytest.mark.parametrize("caps", [(None, None), (5, None), (None, 5), (9, 4), (1, 1)])
async def test_an_id_that_a_silent_cap_left_out_is_not_taken_for_absent(caps, strategy):
    walk = [(id_, 0) for id_, _ in PRICE[1:40:2]]
    sources = as_sources({"price": FakeList(PRICE[1:40], bounds=(0, 1))})
    sources["walk"] = lookup_only("walk", FakeLookups(walk, caps=caps))
    result = await ask(sources, k=39, spread=0, complete=True, strategy=strategy)
    assert result.status == "exact"
    assert {item.id: item.absent for item in result.items} == {
        id_: [] if id_ in dict(walk) else ["walk"] for id_, _ in PRICE[1:40]
    }


async def test_a_reply_that_is_shown_to_be_whole_settles_all_that_it_omits():
    walk = FakeLookups(WALK[:1] + WALK[1:-1:2], caps=(None, None))
    result = await ask(with_walk_by_id(walk, max_lookup=500), **BEST)
    assert (result.status, result.ids) == ("exact", ["near"])
    assert len(walk.requests) < 50


async def test_a_silent_cap_on_rows_is_learnt_even_if_the_known_id_always_gets_through():
    rows = [(f"{at:03}", at / 1000) for at in range(500)]
    walk = lookup_only("walk", FakeLookups(rows, caps=(None, 5)))
    result = await ask(as_sources({"price": rows}) | {"walk": walk}, k=500, complete=True)
    assert (result.status, len(result.ids)) == ("exact", 500)
    assert result.stats.lookups < 5 * 500


async def test_an_id_that_only_a_lookup_knows_is_no_object():
    result = await ask(with_walk_by_id(FakeLookups([("stranger", 0), *WALK])), **BEST)
    assert (result.status, result.ids) == ("exact", ["cheap"])
    assert result.stats.sources["walk"].depth == 0


@pytest.mark.parametrize("query", [BEST, {"k": 3, "weights": {"price": 9}}])
async def test_a_source_without_pages_that_finds_nothing_confirms_nothing(query):
    result = await streamed(with_walk_by_id(FakeLookups([])), **query)
    assert (result.status, result.stopped_by, result.items) == ("partial", "source_failed", [])
    assert "List 'walk' had none of the ids" in message(result, "nothing_found")


async def test_an_absence_that_the_proof_did_not_need_casts_no_doubt():
    result = await streamed(with_walk_by_id(FakeLookups([])), k=1, weights={"price": 99})
    assert (result.status, result.ids, result.warnings) == ("exact", ["cheap"], [])


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ({"lookups": False}, "lookups"),
        ({"strategy": "lockstep"}, "strategy"),
        ({"scale": "rank"}, "sources.1.scale"),
        ({"sources": ["walk"]}, "sources"),
        ({"sources": ["walk", {"name": "price", "scored": False}]}, "sources"),
    ],
)
async def test_what_a_source_without_pages_cannot_do_is_refused(query, field):
    with pytest.raises(QueryError) as caught:
        await ask(with_walk_by_id(FakeLookups(WALK)), **query)
    assert caught.value.field == field


@STRATEGIES
@pytest.mark.parametrize(
    ("positions", "ties", "reads_on"),
    [(True, "position", False), (False, "position", True), (True, "shared", True)],
)
async def test_on_the_rank_scale_a_lookup_must_give_a_position_of_its_own(
    positions, ties, reads_on, strategy
):
    lists = [{"name": "price", "ties": "position"}, {"name": "walk", "ties": ties}]
    query = {"k": 1, "weights": {"price": 2}, "scale": "rank", "complete": True}
    sources = hotels(FakeLookups(WALK, positions=positions))
    result = await ask(sources, sources=lists, **query, strategy=strategy)
    assert [item.positions for item in result.items] == [{"price": 1, "walk": SIZE}]
    assert (result.stats.sources["walk"].depth == SIZE) == reads_on


@STRATEGIES
@pytest.mark.parametrize(("bounds", "winner"), [((0, 1), "near"), (None, "cheap")])
async def test_absence_from_a_list_without_a_range_costs_its_last_value(bounds, winner, strategy):
    sources = hotels() | {"walk": with_lookups("walk", WALK[:-1], bounds=bounds)}
    result = await ask(sources, **BEST, strategy=strategy)
    assert (result.status, result.ids) == ("exact", [winner])
    assert (result.stats.sources["walk"].depth == SIZE - 1) == (bounds is None)
