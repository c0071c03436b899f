"""Filters, pages, sizes and curves over HTTP, on the paper's two lists:

id       a  b  c  d  e  f  g    h  i
station  3  8  7  4  6  6  9    5  8
hall     8  6  3  9  2  9  1.5  7  1
"""

import pytest

from flexsky import AsyncClient, Client
from tests.api.asking import PAPER, events, ids, last_event, problem, stream

FLAT_BELOW_SIX = [{"name": "station", "range": [6, 9]}, {"name": "hall", "range": [1, 9]}]
FLAT_BELOW_THREE = ["station", {"name": "hall", "curve": [[3, 0], [9, 1]]}]
SQUARED = [{"name": name, "range": [0, 10], "power": 2} for name in ("station", "hall")]
QUESTIONS = {
    "where": ({"where": ["station < 8", "hall != 2"]}, "ach"),
    "a list that only filters": ({"sources": ["hall"], "where": ["station <= 5"]}, "h"),
    "unscored": (
        {"sources": ["hall", {"name": "station", "scored": False}], "where": ["station in (3, 4)"]},
        "a",
    ),
    "page": ({"k": 9, "spread": 0, "limit": 3, "offset": 1}, "cgi"),
    "size": ({"size": 4}, "aehi"),
    "range": ({"sources": FLAT_BELOW_SIX}, "ei"),
    "curve": ({"sources": FLAT_BELOW_THREE}, "aeh"),
    "power": ({"sources": SQUARED, "k": 2, "spread": 0}, "ce"),
    "log": ({"scale": "log", "spread": 0}, "i"),
}


@pytest.mark.parametrize(("question", "expected"), QUESTIONS.values(), ids=QUESTIONS)
async def test_both_forms_and_both_clients_give_the_answer(paper, question, expected):
    query = PAPER | question
    assert ids(paper.post("/ndk", json=query).json()) == [*expected]
    with stream(paper, query) as response:
        seen = list(events(response))
    confirmed = [id_ for name, data in seen if name == "confirmed" for id_ in ids(data)]
    assert ids(last_event(seen)[1]) == sorted(confirmed) == [*expected]
    with Client(str(paper.base_url)) as client:
        result = client.query(**query)
    async with AsyncClient(str(paper.base_url)) as client:
        assert (await client.query(**query)).ids == result.ids
    assert (result.status, sorted(result.ids)) == ("exact", [*expected])


def test_a_client_pages_through_by_next_offset(paper):
    pages, offset = [], 0
    with Client(str(paper.base_url)) as client:
        while offset is not None:
            page = client.query(PAPER["sources"], limit=4, offset=offset, spread=0)
            pages.append("".join(page.ids))
            offset = page.next_offset
    assert pages == ["eicg", "ahdb", "f"]


def test_a_client_reads_how_the_question_was_taken(paper):
    with Client(str(paper.base_url)) as client:
        result = client.query(FLAT_BELOW_THREE, size=3)
    assert (result.region.spread, result.lists["hall"].curve) == ("full", [(3, 0), (9, 1)])


def test_the_defaults_that_a_generated_client_spells_out_change_nothing(paper):
    fields = paper.get("/openapi.json").json()["components"]["schemas"]["Query"]["properties"]
    defaults = {name: field["default"] for name, field in fields.items() if "default" in field}
    assert {"offset", "limit", "where"} <= defaults.keys()
    assert ids(paper.post("/ndk", json=defaults | PAPER).json()) == [*"aehi"]


def hall(**settings):
    return {"sources": ["station", {"name": "hall", **settings}]}


@pytest.mark.parametrize(
    ("question", "field"),
    [
        ({"where": ["hall < 5", "hall <"]}, "where.1"),
        ({"where": ["hal < 5"]}, "where.0"),
        ({"where": ["hall < 1e999999"]}, "where.0"),
        ({"where": ["hall < 5"] * 2000}, "where"),
        ({"where": "hall < 5"}, "where"),
        (hall(**{"as": "town"}) | {"where": ["hall < 5"]}, "where.0"),
        (hall(curve=[[2, 0], [1, 1]]), "sources.1.curve"),
        (hall(curve=[[1, 1], [2, 0]], order="asc"), "sources.1.curve"),
        (hall(range=[5, 5]), "sources.1.range"),
        (hall(power=100), "sources.1.power"),
        (hall(rank_constant=-1), "sources.1.rank_constant"),
        ({"params": {"city": "Milan"}}, "params.city"),
        ({"limit": 0}, "limit"),
        ({"limit": 2, "size": 2}, "size"),
        ({"spread": 0.1, "size": 2}, "size"),
        ({"sources": [{"name": "hall", "scored": False}], "where": ["hall < 5"]}, "sources"),
    ],
)
def test_a_bad_question_gets_a_422_that_points_at_the_place(paper, question, field):
    assert problem(paper.post("/ndk", json=PAPER | question), 422)["field"] == field
    with stream(paper, PAPER | question) as response:
        response.read()
    assert problem(response, 422)["field"] == field
