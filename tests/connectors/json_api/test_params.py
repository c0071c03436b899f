"""A query's parameters reach the source as data, whatever they contain."""

import pytest

from flexsky.errors import QueryError
from tests.connectors.mock import ask, in_turn

NASTY = 'a&b=c#d/../e "f" \\ {city} 100% é\r\nX: y'
EMPTY = in_turn({"ids": [], "values": [], "next": None, "rows": []})
API = 'order = "asc"\nitems = "rows"\nvalue = "v"\n'


async def sent(s, **params):
    await ask({"s": s}, sources=[{"name": "s", "params": params}])
    return s.server.requests[-1]


@pytest.mark.parametrize("settings", ["", API], ids=["native", "json api"])
async def test_parameters_in_the_url(source, settings):
    params = 'params = { city = "Milan", to = "x", stars = 3, open = true }\n'
    s = await source(EMPTY, params + settings, "/in/{city}?keep=a,b+c&q=near:{to}&stars=1")
    request = await sent(s, city=NASTY, to=NASTY)
    assert request.target.startswith("/in/a%26b%3Dc%23d%2F..%2Fe%20%22f%22%20%5C%20%7Bcity%7D")
    assert "?keep=a,b+c&" in request.target
    assert request.target.count("stars=") == 1
    expected = {"keep": "a,b c", "q": f"near:{NASTY}", "stars": "3", "open": "true"}
    assert {name: value for name, value in request.query.items() if name != "limit"} == expected


@pytest.mark.parametrize("value", ["", ".", ".."])
async def test_a_parameter_cannot_climb_the_path(source, value):
    s = await source(EMPTY, 'params = { city = "Milan" }', "/in/{city}/hotels")
    with pytest.raises(QueryError, match="'city' must name a part of a path"):
        await sent(s, city=value)


BODY = """
params = { city = "Milan", stars = 3, open = true, near = [0.5, 1] }
[sources.s.body]
where = [{ city = "{city}", stars = "{stars}", open = "{open}" }]
near = "{near}"
filter = 'city = "{city}" {other}'
"""


async def test_parameters_in_the_body_keep_their_types(source):
    s = await source(EMPTY, API + BODY)
    request = await sent(s, city='a"\\', stars=4.5, near="[0.10000000000000000001]")
    assert (request.method, request.query) == ("POST", {})
    assert request.headers["content-type"] == "application/json"
    assert b"[0.10000000000000000001]" in request.body
    assert request.json == {
        "where": [{"city": 'a"\\', "stars": 4.5, "open": True}],
        "near": [0.1],
        "filter": r'city = "a\"\\" {other}',
    }
    assert (await sent(s)).json["where"] == [{"city": "Milan", "stars": 3, "open": True}]


@pytest.mark.parametrize(
    "params", [{"stars": '{"gt": 0}'}, {"stars": "NaN"}, {"open": 1}, {"near": '["a"]'}]
)
async def test_a_parameter_of_the_wrong_type_is_the_query_s_fault(source, params):
    s = await source(EMPTY, API + BODY)
    with pytest.raises(QueryError, match=f"{next(iter(params))!r} must be"):
        await sent(s, **params)
    assert not s.server.requests


async def test_one_source_can_appear_twice(source):
    lists = {"station": ["a", "b", "c"], "hall": ["b", "a", "c"]}
    s = await source(
        lambda asked: {"ids": lists[asked.query["to"]], "values": [1, 2, 3], "next": None},
        'params = { to = "station" }\ncache_seconds = 60',
    )
    twice = ["s", {"name": "s", "as": "hall", "params": {"to": "hall"}}]
    result = await ask({"s": s}, sources=twice, k=1)
    assert [item.id for item in result.items] == ["a", "b"]
