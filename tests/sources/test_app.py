import asyncio
import socket

import pytest

from flexsky_sources import serving
from flexsky_sources.backends.generated import generated_lists
from flexsky_sources.errors import DataError


@pytest.fixture
def lists():
    return generated_lists("uni", 150, 1, 0)


def test_a_bare_request_gets_a_hundred_rows_ascending(lists, serve):
    source = serve(lists)
    page = source.page("x1")
    assert (len(page["ids"]), page["order"], page["max_limit"]) == (100, "asc", 10_000)
    assert source.get("/lists").json() == {
        "lists": [{"name": "x1", "url": "/lists/x1", "order": "asc", "params": []}]
    }


@pytest.mark.parametrize(
    ("query", "named"),
    [
        *((f"limit={text}", "limit") for text in ["0", "-1", "", "1.5", "ten", "٣", "9" * 5000]),
        ("offset=-1", "offset"),
        ("offset=1&cursor=1", "not both"),
        ("order=up", "asc or desc"),
        ("limit=1&limit=2", "twice"),
        ("limt=5", "'limt'"),
        ("limit=%ff", "UTF-8"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_parameter_is_named(lists, serve, query, named):
    reply = serve(lists).get(f"/lists/x1?{query}")
    assert reply.status_code == 400
    assert named in reply.json()["detail"]


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [("GET", "/lists/x2", 404), ("GET", "/", 404), ("POST", "/lists/x1", 405)],
)
def test_every_refusal_is_a_problem_document(lists, serve, method, path, status):
    reply = serve(lists).request(method, path)
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.status_code == reply.json()["status"] == status


@pytest.mark.parametrize(
    ("query", "body", "status", "named"),
    [
        ("", b'{"ids": [1, 2, 3, 4]}', 400, "4 ids, but max_lookup is 3"),
        ("", b'{"ids": ["%s"]}' % (b"x" * 1_000_000), 413, "1,000,000 bytes"),
        ("", b"", 400, '{"ids"'),
        ("", b'["1"]', 400, '{"ids"'),
        ("", b'{"ids": "1"}', 400, "$.ids"),
        ("", b'{"ids": [1.5]}', 400, "$.ids[0]"),
        ("", b'{"ids": [true]}', 400, "$.ids[0]"),
        ("", b'{"ids": ["\xff"]}', 400, "JSON"),
        ("", b'{"ids": ["\\ud800"]}', 400, "JSON"),
        ("limit=1", b'{"ids": []}', 400, "'limit'"),
        ("order=up", b'{"ids": []}', 400, "asc or desc"),
    ],
    ids=lambda part: repr(part)[:20],
)
def test_a_bad_look_up_is_refused_with_the_reason(lists, serve, query, body, status, named):
    reply = serve(lists, max_lookup=3).post(f"/lists/x1?{query}", content=body)
    assert reply.status_code == status
    assert named in reply.json()["detail"]


def test_a_look_up_needs_the_token(lists, serve):
    source = serve(lists, max_lookup=3, tokens=["one"])
    assert source.post("/lists/x1", json={"ids": [1]}).status_code == 401
    source.headers["Authorization"] = "Bearer one"
    assert source.look_up("x1", [151])["values"] == [None]


def test_with_tokens_only_the_health_check_is_open(lists, serve):
    source = serve(lists, tokens=["one", "two"])
    assert source.get("/healthz").status_code == 200
    for path in "/lists", "/lists/x1", "/lists/x2", "/":
        reply = source.get(path)
        assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer")
    for header, status in {
        b"Bearer one": 200,
        b"bearer two": 200,
        b"Bearer on": 401,
        b"Bearer one,two": 401,
        b"Bearer": 401,
        b"Basic one": 401,
        b"Bearer \xe9": 401,
    }.items():
        assert source.get("/lists/x1", headers={b"Authorization": header}).status_code == status


def test_a_reply_waits_its_latency_and_some_of_its_jitter(lists, serve, monkeypatch):
    waits, sleep = [], asyncio.sleep

    async def record(seconds):
        if seconds > 1:  # the server's own ticks are shorter
            waits.append(seconds)
        await sleep(min(seconds, 0.001))

    monkeypatch.setattr(asyncio, "sleep", record)
    source = serve(lists, latency_ms=5000, jitter_ms=1000, max_lookup=1)
    source.pages("x1", limit=15)
    assert len(set(waits)) == 10
    source.look_up("x1", [1])
    assert len(set(waits)) == 11
    assert all(5 <= seconds <= 6 for seconds in waits)


@pytest.mark.parametrize(("text", "tokens"), [("", ()), (" a, b,", ("a", "b"))])
def test_tokens_are_separated_by_commas(monkeypatch, text, tokens):
    monkeypatch.setenv("TOKENS", text)
    assert serving.read_tokens("TOKENS") == tokens


@pytest.mark.parametrize("text", [",", " ", "sécret"])
def test_unusable_tokens_never_leave_a_server_open(monkeypatch, text):
    monkeypatch.setenv("TOKENS", text)
    with pytest.raises(DataError, match="TOKENS"):
        serving.read_tokens("TOKENS")


def test_accepted_connections_send_without_delay():
    with (
        serving.listen("127.0.0.1", 0) as listener,
        socket.create_connection(listener.getsockname()),
        listener.accept()[0] as accepted,
    ):
        assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


@pytest.mark.parametrize(
    ("host", "tokens", "warns"),
    [("0.0.0.0", [], True), ("0.0.0.0", ["one"], False), ("localhost", [], False)],
)
def test_listening_beyond_loopback_without_a_token_warns(host, tokens, warns):
    with serving.listen(host, 0) as listener:
        assert bool(serving.exposure_warning(listener, tokens, "TOKENS")) is warns
        assert serving.base_url(listener).startswith("http://127.0.0.1:")
