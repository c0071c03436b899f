"""A bad condition, curve, page or size is refused with its place. Parameters find their lists."""

import pytest

from flexsky.errors import QueryError
from tests.support.fakes import FakeList, as_sources, ask, stream

RISING = [[0, 0], [10, 1]]


def sources():
    rows = [("a", 1), ("b", 2)]
    return as_sources({"price": FakeList(rows, bounds=(0, 9)), "stars": rows})


async def refusal(**query):
    with pytest.raises(QueryError) as caught:
        await anext(stream(sources(), **{"sources": ["price"]} | query))
    return caught.value


@pytest.mark.parametrize(
    ("query", "field", "message"),
    [
        ({"where": ["price < 1", "prize < 1"]}, "where.1", "Did you mean 'price'?"),
        ({"where": ["price < cheap"]}, "where.0", "The value 'cheap' must be a number"),
        ({"where": ["price < stars"]}, "where.0", "The value 'stars' must be a number"),
        ({"where": ["price < 1,500"]}, "where.0", "The value '1,500' must be a number"),
        ({"where": ["price < nan"]}, "where.0", "must be a finite number"),
        ({"where": ["price < 1e999999"]}, "where.0", "at most 60 digits"),
        ({"where": ["price < 1"] * 101}, "where", "over the limit of 100"),
        ({"where": [5]}, "where.0", "string"),
        ({"where": "price < 1"}, "where", "list"),
        (
            {"sources": [{"name": "price", "as": "cost"}], "where": ["price < 1"]},
            "where.0",
            "calls the source 'price' 'cost'",
        ),
        ({"where": ["stars > 1"], "weights": {"stars": 2}}, "weights.stars", "is not scored"),
        ({"where": ["stars > 1"], "constraints": ["stars > price"]}, "constraints.0", "stars"),
        ({"sources": [{"name": "price", "scored": False}]}, "sources", "both sorted and scored"),
        ({"offset": 5}, "offset", "needs a 'limit'"),
        ({"limit": 0}, "limit", "greater than or equal to 1"),
        ({"limit": 10, "offset": -1}, "offset", "greater than or equal to 0"),
        ({"limit": 10, "offset": 9_991}, "offset", "'offset' plus 'limit' is 10,001"),
        ({"size": 3, "spread": 0}, "size", "one or the other"),
        ({"size": 3, "limit": 3}, "size", "one or the other"),
        ({"params": {"city": "Milan"}}, "params.city", "No list of this query has"),
    ],
)
async def test_a_bad_question_is_refused_before_the_first_event(query, field, message):
    error = await refusal(**query)
    assert error.field == field
    assert message in error.detail


@pytest.mark.parametrize(
    ("shape", "member", "message"),
    [
        ({"curve": [[0, 0]]}, "curve", "2 to 100 points"),
        ({"curve": [[at, at] for at in range(101)]}, "curve", "2 to 100 points"),
        ({"curve": [[0, 0], [1]]}, "curve", "[value, cost] at point 2"),
        ({"curve": [[0, 0], [1, "inf"]]}, "curve", "at point 2, and each must be a finite"),
        ({"curve": [[0, 0], [5, 0], [5, 1]]}, "curve", "point 3 has 5 after 5"),
        ({"curve": [[0, 1], [5, 0], [9, 1]]}, "curve", "both rise and fall"),
        ({"curve": [[0, 1], [5, 0]]}, "curve", "5 is worse than 0, but the curve gives it"),
        ({"curve": [[0, 1], [5, 1], [9, 0]]}, "curve", "9 is worse than 5"),
        ({"curve": RISING, "order": "desc"}, "curve", "0 is worse than 10"),
        ({"curve": RISING, "range": [0, 1]}, "curve", "Leave out 'range' and 'scale'"),
        ({"curve": RISING, "scale": "log"}, "curve", "Leave out 'range' and 'scale'"),
        ({"curve": [[0, 0], [9, 2]], "power": 2}, "power", "Keep the curve's costs within"),
        ({"range": [5, 5]}, "range", "5 is not below 5"),
        ({"range": [0, 1], "scale": "rank"}, "range", "not 'rank'"),
        ({"power": 2}, "power", 'Add "scale": "range"'),
        ({"power": 0, "scale": "range"}, "power", "from 0.1 to 16"),
        ({"power": 17, "scale": "range"}, "power", "from 0.1 to 16"),
        ({"scale": "log"}, "scale", "needs positive values, but the range starts at 0"),
        ({"scale": "log", "range": [-1, 5]}, "range", "the range starts at -1"),
        ({"name": "stars", "scale": "log"}, "scale", "source 'stars' has none"),
        ({"ties": "shared"}, "ties", "is for the scale 'rank'"),
        ({"rank_constant": 1}, "rank_constant", "is for the scale 'rank'"),
        ({"rank_constant": -1, "scale": "rank"}, "rank_constant", "greater than or equal to 0"),
    ],
)
async def test_a_bad_way_from_value_to_cost_is_refused_with_its_place(shape, member, message):
    error = await refusal(sources=[{"name": "price"} | shape])
    assert error.field == f"sources.0.{member}"
    assert message in error.detail


async def test_the_querys_parameters_reach_each_list_that_declares_them():
    connectors = {name: FakeList([("a", 1)]) for name in ("price", "walk", "open", "plain")}
    sources = as_sources(connectors, params={"city": "Milan", "day": "1"})
    sources |= as_sources({"plain": connectors["plain"]})
    lists = ["price", {"name": "walk", "params": {"city": "Bari"}}, "plain"]
    await ask(sources, sources=lists, where=["open = 1"], params={"city": "Rome"})
    assert {name: each.requests[0].params for name, each in connectors.items()} == {
        "price": {"city": "Rome", "day": "1"},
        "walk": {"city": "Bari", "day": "1"},
        "open": {"city": "Rome", "day": "1"},
        "plain": {},
    }
