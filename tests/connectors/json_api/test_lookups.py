"""The `lookup` setting: what is sent, how a reply is read, and whole queries."""

from decimal import Decimal
from urllib.parse import unquote

import numpy as np
import pytest

from flexsky.connectors.base import LookupRequest, SourceUnavailable
from flexsky.errors import SourceError
from tests.connectors.mock import Meter, ask, in_turn, reply
from tests.support.fakes import as_sources

ONLY = 'order = "asc"\nrange = [0, 1000]\nitems = "rows"\nvalue = "v"\nretries = 0\n'
BATCH, ONE = 'url = "HOME/some?ids={ids}"', 'url = "HOME/one/{id}"'


@pytest.fixture
def source(serve, configure):
    """Builds a source called `s` from its `lookup` table. HOME stands for its server."""

    async def build(handler, lookup=BATCH, settings=""):
        server = await serve(handler)
        text = f"[sources.s]\n{ONLY}{settings}\n[sources.s.lookup]\n{lookup}"
        built = configure(text.replace("HOME", server.url))["s"]
        built.server = server
        return built

    return build


async def look_up(s, *ids):
    return await s.open_lookups(Meter())(LookupRequest(ids, params=s.options.params))


def values(found):
    return [None if np.isnan(value) else value for value in found.values]


def rows(**values):
    return {"rows": [{"id": id_, "v": value} for id_, value in values.items()]}


async def test_a_reply_is_aligned_with_the_ids(source):
    answer = in_turn(rows(d="0.10000000000000000001", c=None, a=3))
    found = await look_up(await source(answer, settings='fields = { name = "id" }'), *"abcd")
    assert (values(found), found.omitted) == ([3, None, None, 0.1], [1])
    assert found.long_values == {3: Decimal("0.10000000000000000001")}
    assert found.fields == {"name": ["a", None, "c", "d"]}


async def test_ids_are_substituted_once_and_stay_data(source):
    s = await source(in_turn(rows()), settings='params = { city = "{ids}" }')
    await look_up(s, "a&b=c#d", "é ?/%")
    assert s.server.requests[0].query == {"ids": "a&b=c#d,é ?/%", "city": "{ids}"}
    s = await source(in_turn(reply(status=404)), ONE, 'params = { city = "Milan" }')
    await look_up(s, "{city}/x?y")
    assert s.server.requests[0].target == "/one/%7Bcity%7D%2Fx%3Fy?city=Milan"


@pytest.mark.parametrize(
    ("id_type", "array", "text"), [("text", ["7", "007"], "7,007"), ("integer", [7], "7")]
)
async def test_ids_in_a_body(source, id_type, array, text):
    body = 'body = { ids = "{ids}", filter = "id IN [{ids}]", query = "{owner{id}}" }'
    s = await source(in_turn(rows()), f'url = "HOME"\nid_type = "{id_type}"\n{body}')
    assert (await look_up(s, "7", "007")).omitted == [0, 1]
    assert s.server.requests[0].json == {
        "ids": array,
        "filter": f"id IN [{text}]",
        "query": "{owner{id}}",
    }


@pytest.mark.parametrize(
    ("lookup", "safe", "unsafe"),
    [
        (BATCH, ["a b", "..", "a&b"], ["", "a,b", 'a"', "a'", "a)", "[a", " a", "x" * 5000]),
        (ONE, ["a,b", "a/b", "a.."], ["", ".", "..", "../admin", "a/./b"]),
        ("url = \"HOME/Hotels('{id}')\"", ["a b"], ["O'Neil", "a)"]),
        ('url = "HOME"\nbody.ids = "{ids}"', ["", 'a,"b]'], []),
        ('url = "HOME"\nbody.q = "id IN [{ids}]"', ["a-1_b"], ["", "a OR b", "a,b", "*"]),
    ],
)
async def test_an_id_that_could_change_the_request_is_not_sent(source, lookup, safe, unsafe):
    s = await source(in_turn(rows()), lookup)
    assert list(filter(s.lookups.can_send, safe + unsafe)) == safe


async def test_a_url_s_length_is_bounded(source):
    s, ids = await source(in_turn(rows())), [f"é{n:040}" for n in range(100)]
    fit = s.lookups.how_many_fit(LookupRequest(ids))
    await look_up(s, *ids[:fit])
    assert 3900 < len(s.server.requests[0].target) <= 4000


@pytest.mark.parametrize(
    ("answer", "value"),
    [
        ({"v": 3}, 3),
        ({"id": "a", "v": 3, "status": "failed", "error": 0.2}, 3),
        (rows(a=3), 3),
        ([{"id": "a", "v": 3}], 3),
        ({"id": "a", "v": None}, None),
        ({"id": "A", "v": 3}, None),
        (rows(), None),
        (reply(status=404), None),
        (reply(status=204), None),
        (reply(b"null"), None),
    ],
    ids=lambda each: str(each)[:40],
)
async def test_one_id_at_a_time(source, answer, value):
    s = await source(in_turn(answer), ONE)
    found = await look_up(s, "a")
    assert (values(found), list(found.omitted), s.options.max_lookup) == ([value], [], 1)


@pytest.mark.parametrize(
    ("lookup", "answer", "problem"),
    [
        (BATCH, rows(a=1, z=2), "id 'z', which was not asked for"),
        (ONE, {"id": "z", "v": 1}, "id 'z', which was not asked for"),
        (BATCH, {"rows": [{"id": "a", "v": 1}, {"id": "a", "v": 2}]}, "id 'a' twice"),
        (BATCH, {"rows": [{"key": "a", "v": 1}]}, "id = 'id' finds nothing"),
        (BATCH, {"results": []}, "items = 'rows' finds nothing"),
        (ONE, {"message": "Try later"}, "value = 'v' finds nothing"),
        (ONE, {"v": "NaN"}, "id 'a' is NaN"),
        (BATCH, reply(status=404), "HTTP 404 Not Found; check the settings in its lookup"),
    ],
)
async def test_a_reply_that_cannot_be_trusted(source, lookup, answer, problem):
    with pytest.raises(SourceError, match=problem):
        await look_up(await source(in_turn(answer), lookup), "a")


@pytest.mark.parametrize(
    ("lookup", "answer"),
    [
        (BATCH, rows() | {"timed_out": True}),
        (BATCH + '\nincomplete = "late"', rows(a=1) | {"late": 1}),
        (ONE, {"status": "error"}),
        (ONE, {"v": 0, "error": "timeout"}),
        (ONE + '\nitems = "data.hotel"', {"data": {"hotel": None}, "errors": [{}]}),
    ],
)
async def test_a_failure_under_status_200_is_no_absence(source, lookup, answer):
    with pytest.raises(SourceUnavailable, match=r"incomplete|reports an error"):
        await look_up(await source(in_turn(answer), lookup), "a")


async def test_rows_that_answer_nothing_count_against_a_cap(source):
    answer = {"rows": [{"id": 7, "v": 1}, {"id": "a", "v": 3}, {"id": "a", "v": 2}]}
    found = await look_up(await source(in_turn(answer), settings='repeats = "skip"'), "007", "a")
    assert (values(found), found.omitted, found.surplus) == ([None, 2], [0], 2)


async def test_headers_and_logins_stay_on_their_origin(serve, configure, monkeypatch):
    monkeypatch.setenv("KEY", "a&b")
    home, away = await serve(in_turn(rows())), await serve(in_turn(rows()))
    for server in (home, away):
        text = f"""
            [sources.s]
            url = "{home.url.replace("//", "//me:hush@")}"
            headers = {{ X-Key = "hush", X-Who = "pages" }}
            lookup.url = "{server.url}/?ids={{ids}}&key=${{KEY}}"
            lookup.headers = {{ x-who = "${{KEY}}" }}
            {ONLY}"""
        await look_up(configure(text)["s"], "a")
    [at_home], [elsewhere] = home.requests, away.requests
    assert (at_home.headers["x-key"], at_home.headers["authorization"][:5]) == ("hush", "Basic")
    assert not {"x-key", "authorization"} & elsewhere.headers.keys()
    for request in (at_home, elsewhere):
        assert (request.headers["x-who"], request.query["key"]) == ("a&b", "a&b")


# Each object is worse than the last in the other list. Every third lacks a value in this one.
OTHER = [(f"r{n}", n) for n in range(90)]
VALUES = {f"r{n}": 1000 - n % 50 * 7 for n in range(90) if n % 3}
SKYLINE = {"r0", *(f"r{n}" for n in range(50) if n % 3)}


def capped(ids_read, rows_given):
    def answer(request):
        if "ids" not in request.query:
            id_ = unquote(request.target.removeprefix("/one/"))
            return {"v": VALUES[id_]} if id_ in VALUES else reply(status=404)
        ids = request.query["ids"].split(",")[:ids_read]
        return {
            "rows": rows(**{id_: VALUES[id_] for id_ in ids if id_ in VALUES})["rows"][:rows_given]
        }

    return answer


@pytest.mark.parametrize("strategy", ["adaptive", "fsa"])
@pytest.mark.parametrize(
    ("lookup", "ids_read", "rows_given"),
    [(BATCH, 100, 100), (BATCH, 7, 100), (BATCH, 100, 10), (ONE, 1, 1)],
)
async def test_a_query_is_exact_whatever_an_api_silently_caps(
    source, lookup, ids_read, rows_given, strategy
):
    s = await source(capped(ids_read, rows_given), lookup)
    result = await ask({"s": s, **as_sources({"other": OTHER})}, k=1, strategy=strategy)
    assert (result.status, {item.id for item in result.items}) == ("exact", SKYLINE)


async def test_a_source_that_finds_no_id_at_all_gives_a_partial_answer(source):
    s = await source(in_turn(reply(status=404)), ONE)
    assert (await ask({"s": s, **as_sources({"other": OTHER})}, k=1)).status == "partial"
