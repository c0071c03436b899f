import asyncio
import dataclasses
import inspect
import json
from contextlib import contextmanager

import msgspec
import pytest
from starlette.responses import StreamingResponse

from flexsky import (
    AsyncClient,
    Client,
    Confirmed,
    Coordinator,
    Progress,
    QueryError,
    RankedList,
    ServerError,
    SourceError,
    SourceInfo,
)
from flexsky.api.app import create_app
from flexsky.connectors.generator import GeneratorConnector
from flexsky.fetching.source import Source, SourceOptions
from flexsky.library.client.sse import EventParser
from tests.support.servers import free_port, serve_app

TOKEN = "a-token-for-these-tests"
ROWS = {
    "price": [("a", 1, {"name": "one\u2028two"}), ("b", 2**53 + 1), ("c", 2**54)],
    "beach": [("b", 0.5), ("c", 0.75), ("a", 0.9)],
    "broken": [("a", 2), ("b", 1)],
}
BOTH = ["price", "beach"]


def pages_of(name):
    async def pages():
        yield ROWS[name]

    return pages


IN_PROCESS = Coordinator({name: RankedList(pages_of(name), order="asc") for name in ROWS})


@pytest.fixture(scope="module")
def url():
    options = SourceOptions(order="asc", reversible=False)
    sources = {name: Source(name, GeneratorConnector(pages_of(name)), options) for name in ROWS}
    with serve_app(create_app(sources, tokens=[TOKEN])) as url:
        yield url


@pytest.fixture(params=[Client, AsyncClient])
def call(request):
    """Calls one method of either client, and gathers a stream into a list."""

    async def call(url, method, *args, token=TOKEN, timeout=None, **options):
        client = request.param(url, token=token, timeout=timeout)
        if isinstance(client, Client):
            with client:
                reply = getattr(client, method)(*args, **options)
                return list(reply) if inspect.isgenerator(reply) else reply
        async with client:
            return await gathered(getattr(client, method)(*args, **options))

    return call


async def gathered(reply):
    return [event async for event in reply] if inspect.isasyncgen(reply) else await reply


@contextmanager
def replying(*chunks, status=200, media_type="text/event-stream", headers=None):
    async def body():
        for chunk in chunks:
            yield await asyncio.Event().wait() if chunk is None else chunk

    async def app(scope, receive, send):
        if scope["type"] == "http":
            await StreamingResponse(body(), status, headers, media_type)(scope, receive, send)

    with serve_app(app) as url:
        yield url


def without_stats(result):
    return dataclasses.replace(result, stats=None)


async def test_results_are_the_same_as_in_process(url, call):
    options = {"k": 1, "weights": {"price": 0.1}, "spread": "full", "explain": True}
    expected = without_stats(await IN_PROCESS.query(BOTH, **options))
    assert expected.items[0].fields == {"name": "one\u2028two"}
    assert without_stats(await call(url, "query", BOTH, **options)) == expected
    first, *between, last = await call(url, "stream", BOTH, **options)
    assert isinstance(first, Progress)
    assert without_stats(last) == expected
    confirmed = [item.id for e in between if isinstance(e, Confirmed) for item in e.items]
    assert sorted(confirmed) == sorted(expected.ids)


@pytest.mark.parametrize("method", ["query", "stream"])
@pytest.mark.parametrize(
    ("sources", "options", "kind"),
    [
        (["prize"], {}, QueryError),
        (BOTH, {"constraints": ["price * beach > 0"]}, QueryError),
        (BOTH, {"spred": 0.1}, QueryError),
        (["broken"], {}, SourceError),
    ],
)
async def test_errors_are_the_same_as_in_process(url, call, method, sources, options, kind):
    with pytest.raises(kind) as local:
        await gathered(getattr(IN_PROCESS, method)(sources, **options))
    with pytest.raises(kind) as remote:
        await call(url, method, sources, **options)
    assert vars(remote.value) == vars(local.value)
    assert all(vars(remote.value).values())


async def test_sources_are_listed(url, call):
    assert SourceInfo("price", "asc", False, "raw", None, {}) in await call(f"{url}/", "sources")


async def test_a_proxy_is_not_used_for_loopback(url, call, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{free_port()}")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.delenv("no_proxy", raising=False)
    assert len(await call(url, "sources")) == len(ROWS)


async def test_a_wrong_token_is_a_server_error(url, call):
    with pytest.raises(ServerError, match="token") as caught:
        await call(url, "stream", BOTH, token="wrong")
    assert caught.value.status == 401


async def test_a_server_that_is_down_is_named_without_its_password(call):
    place = f"127.0.0.1:{free_port()}"
    with pytest.raises(ServerError, match=f"http://{place}") as caught:
        await call(f"http://me:secret@{place}", "query", BOTH)
    assert caught.value.status is None


@pytest.mark.parametrize("address", ["localhost:8000", "", "http://", "http://localhost:99999"])
def test_a_bad_address_is_refused_at_once(address):
    with pytest.raises(ServerError, match="URL such as"):
        Client(address)


async def test_a_proxys_own_error_blames_no_source(call):
    with replying(
        b"<html>", status=502, media_type="text/html", headers={"Retry-After": "2"}
    ) as url:
        for method in ["query", "stream"]:
            with pytest.raises(ServerError, match="502 Bad Gateway") as caught:
                await call(url, method, BOTH)
            assert (caught.value.status, caught.value.retry_after) == (502, 2)


async def test_what_a_newer_server_adds_is_ignored(call):
    expected = await IN_PROCESS.query(BOTH)
    document = msgspec.to_builtins(expected) | {"news": 1}
    document["items"][0]["news"] = [1]
    with replying(
        "event: news\ndata: ?\n\n", f"event: result\ndata: {json.dumps(document)}\n\n"
    ) as url:
        assert await call(url, "stream", BOTH) == [expected]


@pytest.mark.parametrize(
    ("chunks", "message"),
    [
        (['event: confirmed\ndata: {"items": []}\n\n'], "ended before its result"),
        (['event: result\ndata: {"status": "exa'], "ended before its result"),
        (["event: result\ndata: {}\n\n"], "not what a flexsky coordinator sends"),
        (['event: error\ndata: {"status": 503, "detail": "Shutting down."}\n\n'], "Shutting down"),
        ([": keep-alive\n\n", None], "timed out"),
    ],
)
async def test_a_stream_without_a_result_is_an_error(call, chunks, message):
    with replying(*chunks) as url, pytest.raises(ServerError, match=message):
        await call(url, "stream", BOTH, timeout=0.2 if None in chunks else None)


def test_a_long_query_is_not_cut_off():
    with Client("http://localhost:8000") as client:
        assert client._http.timeout.read > 24 * 3600


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_events_are_the_same_however_the_bytes_are_cut(newline):
    lines = [
        ": hi",
        "",
        "event: a",
        "id: 1",
        "data: é\u2028",
        "data:  b",
        "",
        "data:c",
        "",
        "data: d",
    ]
    stream = newline.join(lines).encode()
    for size in range(1, len(stream) + 1):
        parser = EventParser()
        chunks = [stream[start : start + size] for start in range(0, len(stream), size)]
        events = [event for chunk in chunks for event in parser.feed(chunk)]
        assert events == [("a", "é\u2028\n b".encode()), ("", b"c")]
