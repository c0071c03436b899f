"""A list that breaks the rules is an error that names it, and a bad query says what to change."""

from decimal import Decimal
from itertools import cycle

import numpy as np
import pytest

from flexsky.connectors.base import Page
from flexsky.coordinator.limits import Limits
from flexsky.coordinator.reading.checks import ListCheck
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.errors import QueryError, SourceError
from flexsky.fetching.snapshot import PageCache
from flexsky.fetching.source import Source, SourceOptions
from flexsky.query import parse_query
from tests.support.fakes import FakeList, as_sources, ask, stream


class Script:
    """Gives these pages in turn, and then again."""

    def __init__(self, *pages):
        self._pages = cycle(pages)

    async def fetch(self, request):
        return next(self._pages)


def page(ids, values, next=None, **description):
    return Page(list(ids), np.array(values, float), next, **description)


async def read(*pages, query=(), **options):
    return await ask(as_sources({"bad": Script(*pages)}, **options), k=99, **dict(query))


UNIT = (Decimal(0), Decimal(1))
LONG = Decimal("1.00000000000000000001")


@pytest.mark.parametrize("allow_partial", [False, True])
@pytest.mark.parametrize(
    ("pages", "message"),
    [
        ([page("abc", [1, 3, 2])], "row 3 (id 'c') has the value 2, which is out of 'asc' order"),
        ([page("ab", [1, 3], 1), page("c", [2])], "row 3 (id 'c') has the value 2, which is out"),
        ([page("abc", [3, np.nan, 2])], "row 3 (id 'c') has the value 2, which is out"),
        (
            [page("ab", [1, 2], order="desc")],
            "row 2 (id 'b') has the value 2, which is out of 'desc'",
        ),
        ([page("ab", [1, 1], long_values={0: LONG})], f"out of 'asc' order after {LONG}"),
        ([page("a", [1], 1, long_values={0: LONG}), page("b", [1])], "row 2 (id 'b')"),
        ([page("abc", [0, 2, 3], range=UNIT)], "row 2 (id 'b') has the value 2, outside its range"),
        (
            [page("a", [-1], range=UNIT)],
            "row 1 (id 'a') has the value -1, outside its range of 0 to 1",
        ),
        ([page("abc", [0, 1, 2], range=UNIT)], "row 3 (id 'c') has the value 2, outside its range"),
        ([page("a", [1], range=UNIT, long_values={0: LONG})], "outside its range"),
        ([page("aba", [1, 2, 3])], "row 3 (id 'a') repeats the id of row 1"),
        ([page([7, 8], [1, 2], 1), page("7", [3])], "row 3 (id '7') repeats the id of row 1"),
        (
            [page("a", [1], 1, version="x"), page("b", [2], version="y")],
            "from 'x' to 'y' in the page after row 1",
        ),
        ([page("a", [1], 1, order="asc"), page("b", [2], order="desc")], "'desc' order, not 'asc'"),
        ([page("", [], "same"), page("", [], "same")], "a cursor that it gave before"),
        ([page("a", [1], 1), page("b", [2], 2), page("c", [3], 1)], "after row 2 gives a cursor"),
    ],
)
async def test_a_broken_rule_names_the_source_and_the_place(pages, message, allow_partial):
    with pytest.raises(SourceError) as caught:
        await read(*pages, query={"allow_partial": allow_partial})
    assert caught.value.source == "bad"
    assert caught.value.detail.startswith("Source 'bad'")
    assert message in caught.value.detail


async def test_a_source_that_ignores_the_order_asked_for_is_an_error():
    with pytest.raises(SourceError, match="first page is in 'asc' order, not 'desc'"):
        await read(page("a", [1], order="asc"), order="desc")


async def test_a_configured_range_comes_before_the_one_that_pages_state():
    result = await read(page("a", [1], range=UNIT), range=(Decimal(0), Decimal(4)), scale="range")
    assert result.items[0].costs == {"bad": 0.25}


def test_the_run_of_rows_without_a_value_is_counted_across_pages():
    check, runs = ListCheck("x", SourceOptions(), None, IdIndex()), []
    for each in page("ab", [np.nan, 1], 1), page("cd", [2, np.nan], 2), page("e", [np.nan]):
        check.accept(each)
        runs.append(check.blanks)
    assert runs == [0, 1, 2]


async def test_reading_goes_on_past_empty_pages():
    pages = (
        page("", [], 1),
        page("", [], 2),
        page("ab", [1, 0], 3, order="desc", range=UNIT),
        page("", []),
    )
    result = await read(*pages, scale="range")
    assert (result.status, result.ids, result.stats.requests) == ("exact", ["a", "b"], 4)


async def test_where_repeats_are_allowed_the_first_counts():
    result = await read(page("ab", [1, 2], 1), page("ac", [1, 3], total=4), repeats="skip")
    assert [(item.id, item.values["bad"]) for item in result.items] == [
        ("a", 1),
        ("b", 2),
        ("c", 3),
    ]
    assert (result.status, result.warnings[0].code) == ("exact", "repeats_skipped")


@pytest.mark.parametrize(
    ("last", "options", "why"),
    [
        (page("ab", [1, 2], total=3), {}, "ended after 2 of its 3 rows"),
        (page("ab", [1, 2], total=2), {"max_rows": 2}, "reached its max_rows of 2"),
        (page("ab", [1, 2], cut=True), {}, "gives no more than 2 rows"),
    ],
)
async def test_a_cut_list_is_not_taken_for_a_whole_one(last, options, why):
    result = await read(last, **options)
    assert (result.status, result.stopped_by, result.ids) == ("partial", "source_cut", ["a", "b"])
    assert result.unseen_may_qualify
    assert why in result.warnings[0].message


async def test_a_cut_below_the_proof_does_no_harm():
    sources = as_sources({"x": FakeList([("a", 1), ("b", 2)], total=100)})
    result = await ask(sources, k=1)
    assert (result.status, result.ids, result.warnings) == ("exact", ["a"], [])


@pytest.mark.parametrize(
    ("query", "field", "message"),
    [
        ({"sources": ["prize"]}, "sources.0", "Did you mean 'price'?"),
        ({"sources": ["price", "price"]}, "sources.1", 'another name with "as"'),
        ({"sources": [{"name": "price", "order": "desc"}]}, "sources.0.order", "only in 'asc'"),
        ({"sources": [{"name": "price", "params": {"cty": 1}}]}, "sources.0.params.cty", "'city'?"),
        ({"sources": ["price"] * 17}, "sources", "max_lists = 16"),
        ({"constraints": ["price >= 0"] * 51}, "constraints", "max_constraints = 50"),
        ({"k": 10_001}, "k", "max_k = 10000"),
        ({"k": True}, "k", "integer"),
        ({"scale": "range"}, "sources.0.scale", "source 'price' has none"),
        ({"spred": 1}, "spred", "Did you mean 'spread'?"),
        ({"budget": {"row": 1}}, "budget.row", "Did you mean 'rows'?"),
        ({"weights": {"price": -1}}, "weights.price", "0 or more"),
        ({"weights": {"price": "1e999999"}}, "weights.price", "at most 60 digits"),
        ({"spread": "wide"}, "spread", '"full"'),
    ],
)
async def test_a_bad_query_is_refused_before_the_first_event(query, field, message):
    sources = as_sources({"price": [("a", 1)]}, reversible=False, params={"city": "Milan"})
    with pytest.raises(QueryError) as caught:
        await anext(stream(sources, **query))
    assert caught.value.field == field
    assert message in caught.value.detail


async def test_one_source_can_appear_twice_with_other_parameters():
    connector = FakeList([("a", 1)])
    lists = ["far", {"name": "far", "as": "beach", "params": {"to": "beach", "bike": True}}]
    sources = as_sources({"far": connector}, params={"to": "station", "bike": "false"})
    result = await ask(sources, Limits(), sources=lists)
    assert result.items[0].values == {"far": 1, "beach": 1}
    assert [request.params for request in connector.requests] == [
        {"to": "station", "bike": "false"},
        {"to": "beach", "bike": "true"},
    ]


def test_a_query_survives_being_sent_with_every_digit():
    query = parse_query({"sources": ["a"], "weights": {"a": LONG, "b": 0.1}, "spread": "full"})
    assert parse_query(query.model_dump(mode="json")) == query


def cached(connector):
    options = SourceOptions(cache_seconds=600)
    return {"x": Source("x", connector, options, cache=PageCache(10**6))}


async def test_a_page_that_broke_a_rule_is_not_served_from_the_cache():
    sources = cached(Script(page("ab", [2, 1]), page("ba", [1, 2])))
    with pytest.raises(SourceError):
        await ask(sources)
    assert (await ask(sources)).ids == ["b", "a"]


async def test_a_query_starts_again_when_its_cached_rows_turn_out_stale():
    connector = FakeList([("a", 1), ("b", 2), ("c", 3), ("d", 4)], version="old")
    sources = cached(connector)
    await ask(sources, k=1, page_size=2)
    connector.rows, connector.description = connector.rows[1:], {"version": "new"}
    assert (await ask(sources, k=3, page_size=2)).ids == ["b", "c", "d"]


async def test_a_parameter_that_the_connector_refuses_comes_before_the_first_event():
    class Picky:
        async def fetch(self, request):
            raise QueryError("not that city")

    sources = as_sources({"x": Picky()}, params={"city": "Milan"})
    with pytest.raises(QueryError):
        await anext(stream(sources, sources=[{"name": "x", "params": {"city": ".."}}]))
