from decimal import Decimal

import pytest

from flexsky import Client
from flexsky.api.app import create_app
from flexsky.catalog import Display, TableInfo
from flexsky.connectors.native import NativeConnector
from flexsky.fetching.source import Source, SourceOptions
from tests.api.asking import PAPER, connect, events, ids, last_event, problem, source, stream
from tests.api.fakes import SKYLINE
from tests.support.servers import serve_app


@pytest.mark.parametrize(
    ("preference", "expected"),
    [
        ({"k": 1}, "aehi"),
        ({"k": 2, "constraints": ["station >= hall"]}, "acdehi"),
        ({"k": 2, "spread": 0}, "ei"),
    ],
)
def test_json_and_stream_give_the_papers_answers(paper, preference, expected):
    query = PAPER | preference | {"page_size": 2}
    response = paper.post("/ndk", json=query)
    assert response.headers["content-type"] == "application/json"
    assert (response.json()["status"], ids(response.json())) == ("exact", list(expected))

    with stream(paper, query) as response:
        seen = list(events(response))
    name, result = last_event(seen)
    confirmed = [id_ for name, data in seen if name == "confirmed" for id_ in ids(data)]
    assert (seen[0][0], name) == ("progress", "result")
    assert ids(result) == sorted(confirmed) == list(expected)


@pytest.mark.parametrize(
    ("accept", "streams"),
    [
        ("*/*", False),
        ("text/html", False),
        ("Text/Event-Stream", True),
        ("application/json, text/event-stream", True),
        ("application/json, text/event-stream;q=0.5", False),
        ("application/json;q=0.1, text/event-stream; q=0.5", True),
        ("text/event-stream;q=0", False),
    ],
)
def test_accept_chooses_the_form(paper, accept, streams):
    response = paper.post("/ndk", json=PAPER, headers={"Accept": accept})
    assert response.headers["content-type"].startswith("text/event-stream") == streams


def test_a_bad_query_gets_its_status_before_any_stream(paper):
    with stream(paper, PAPER | {"constraints": ["station >= hal"]}) as response:
        response.read()
    document = problem(response, 422)
    assert document["field"] == "constraints.0"
    assert document["query_id"] == response.headers["x-query-id"]


def test_a_query_cannot_name_a_url(paper, lists):
    problem(paper.post("/ndk", json={"sources": [lists["hall"].url]}), 422)
    assert not lists["hall"].offsets


def test_sources_tells_what_a_query_needs_and_no_more(lists):
    bounds = (Decimal("0.10"), Decimal(9))
    options = {"order": "asc", "range": bounds, "scale": "range", "params": {"city": "Milan"}}
    sources = {"hall": source("hall", lists["hall"], reversible=False, **options)}
    with serve_app(create_app(sources)) as url, connect(url) as client:
        catalog = client.get("/sources").json()
        described = options | {"name": "hall", "reversible": False, "range": [0.1, 9]}
        assert catalog["sources"] == [described]
        assert ids(client.post("/ndk", json=catalog["example"]).json()) == ["e", "g", "i"]


def test_a_client_is_told_of_look_up_only_sources_curves_and_tables(lists):
    curve = (Decimal(0), Decimal(1)), (Decimal("9.5"), Decimal(0))
    options = SourceOptions("desc", curve=curve, power=Decimal(2), ties="shared")
    sources = {
        "stars": Source("stars", None, options, lookups=NativeConnector(lists["hall"].url)),
        "hall": source("hall", lists["hall"]),
    }
    grades = Display("grade", [(0, "poor"), (1, "good")])
    table = TableInfo("hotels.csv", choices={"city": ["Milan"]}, ask_first=True)
    app = create_app(sources, displays={"hall": grades}, table=table)
    with serve_app(app) as url, connect(url) as http, Client(url) as client:
        catalog, (stars, hall) = http.get("/sources").json(), client.sources()
    assert (stars.lookup_only, stars.curve, stars.power) == (True, [(0, 1), (9.5, 0)], 2)
    assert (stars.ties, hall.ties, hall.display) == ("shared", "position", grades)
    assert catalog["table"]["choices"] == {"city": ["Milan"]}
    assert catalog["example"]["sources"] == ["hall", "stars"]


def test_health(paper):
    assert paper.get("/healthz").json() == {"status": "ok"}
    assert paper.head("/healthz").status_code == 200


@pytest.mark.parametrize(
    "path",
    ["/nothing", "/docs/__init__.py", "/sources/", "/static/none.js", "/static/%2e%2e/query.py"],
)
def test_an_unknown_path_is_a_problem(paper, path):
    problem(paper.get(path), 404)


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [("GET", "/ndk", "POST"), ("POST", "/", "GET"), ("PUT", "/static/index.html", "GET")],
)
def test_a_wrong_method_is_a_problem_that_names_the_right_one(paper, method, path, allowed):
    response = paper.request(method, path)
    assert allowed in problem(response, 405)["detail"]
    assert allowed in response.headers["allow"]


def test_the_page_is_served_whole_under_a_strict_policy(paper):
    response = paper.get("/", headers={"Range": "bytes=oops"})
    assert response.status_code == 200
    assert response.headers["content-type"].startswith("text/html")
    assert response.headers["content-security-policy"].startswith("default-src 'self';")
    assert paper.get("/", headers={"If-None-Match": response.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("content_type", [None, "application/x-www-form-urlencoded", "text/plain"])
def test_the_body_is_json_whatever_its_type(paper, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    body = '{"sources": ["station", "hall"], "k": 1}'
    assert ids(paper.post("/ndk", content=body, headers=headers).json()) == SKYLINE
