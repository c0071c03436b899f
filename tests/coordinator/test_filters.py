"""`where`: an object that fails takes no part, and the reading stops at a filter's bad end."""

import pytest

from tests.coordinator.tables import top, uniform
from tests.support.fakes import FakeList, as_sources, ask, streamed, with_lookups

PRICE = [("a", 1), ("b", 2), ("c", 3), ("d", 4), ("e", 5)]
STARS = [("stranger", 5), ("e", 5), ("d", 4), ("b", 3), ("a", 2)]


def hotels():
    stars = FakeList(STARS, order="desc")
    return as_sources({"price": FakeList(PRICE, bounds=(1, 5)), "stars": stars})


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ([], "abcde"),
        (["price < 3"], "ab"),
        (["price <= 3"], "abc"),
        (["price > 3"], "de"),
        (["2 <= price < 5", "price != 3"], "bd"),
        (["price = 3.0"], "c"),
        (["price in (1, 4, 9)"], "ad"),
        (["price not in (1, 4)"], "bce"),
        (["price < 3.00000000000000000001"], "abc"),
        (["price >= 3.00000000000000000001"], "de"),
        (["price = 3.00000000000000000001"], ""),
        (["price > 4", "price < 2"], ""),
        (["price > 9"], ""),
        (["stars >= 3"], "bde"),
        (["stars < 4"], "ab"),
        (["stars != 4"], "abe"),  # c has no stars, and an absent value fails
    ],
)
@pytest.mark.parametrize("page_size", [1, None])
async def test_who_passes(where, expected, page_size):
    result = await streamed(hotels(), sources=["price"], where=where, page_size=page_size)
    assert (result.status, "".join(result.ids)) == ("exact", expected)


async def test_an_object_that_fails_dominates_nothing():
    result = await streamed(hotels(), sources=["price"], where=["stars >= 4"], k=1, page_size=1)
    [item] = result.items
    assert (item.id, item.values, item.costs) == ("d", {"price": 4, "stars": 4}, {"price": 4})
    assert (list(result.lists), result.region.corners) == (["price"], [[1]])


async def test_an_undecided_filter_leaves_its_object_and_those_behind_it_open():
    sources = hotels() | as_sources({"stars": FakeList(STARS, order="desc")}, max_rows=3)
    result = await ask(sources, sources=["price"], where=["stars >= 3"], k=1)
    assert (result.status, result.items) == ("partial", [])
    assert {"a", "b", "c", "d"} <= {item.id for item in result.possible}


async def test_a_list_that_only_filters_can_have_another_name():
    lists = ["price", {"name": "price", "as": "cap", "scored": False}]
    result = await ask(hotels(), sources=lists, where=["cap <= 3", "price > 1"])
    assert [item.values for item in result.items] == [{"price": v, "cap": v} for v in (2, 3)]


@pytest.mark.parametrize(("scale", "cost"), [("range", 0.5), ("rank", 2 / 63)])
async def test_a_filter_changes_no_scale_and_no_position(scale, cost):
    result = await ask(hotels(), sources=["price"], where=["3 <= price < 5"], k=1, scale=scale)
    assert result.items[0].costs == {"price": pytest.approx(cost)}


@pytest.mark.parametrize("strategy", ["adaptive", "lockstep", "fsa"])
async def test_a_list_is_not_read_past_its_filters_bad_end(strategy):
    table, lists = uniform(100_000)
    sources = as_sources({name: FakeList(rows, bounds=(0, 1)) for name, rows in lists.items()})
    where = ["x <= 0.002", "y <= 0.002"]
    result = await ask(sources, where=where, spread=0, page_size=100, strategy=strategy)
    assert (result.status, result.ids) == ("exact", top(table, 10, (table <= 0.002).all(axis=1)))
    assert result.stats.rows <= 1_000


async def test_a_filter_is_decided_by_lookup_where_that_is_cheaper():
    table, lists = uniform(100_000)
    sources = {name: with_lookups(name, rows, bounds=(0, 1)) for name, rows in lists.items()}
    result = await streamed(sources, sources=["x"], where=["y >= 0.9"])
    assert (result.status, result.ids) == ("exact", top(table[:, :1], 10, table[:, 1] >= 0.9))
    assert result.stats.rows <= 3_000
