"""The HTTP client, over both kinds of connection."""

import asyncio
import base64
import gzip
import logging
import ssl
import subprocess
import zlib

import httpx
import pytest

from flexsky.connectors.base import PageRequest, SourceUnavailable, TransientError
from flexsky.connectors.http import connections
from flexsky.connectors.http.client import HttpClient, proxy_for
from flexsky.connectors.native import NativeConnector
from flexsky.errors import SourceError
from tests.connectors.mock import Wire, in_turn, reply
from tests.support.system import require_program

LIMIT = 10_000


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "loopback.pem"
    command = [require_program("openssl", "openssl"), "req", "-x509", "-nodes", "-days", "2"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-subj", "/CN=loopback"]
    command += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", path, "-out", f"{path}.crt"]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(f"{path}.crt", path)
    return context, f"{path}.crt"


@pytest.fixture(autouse=True)
def fresh_trust():
    connections._tls_context.cache_clear()
    yield
    connections._tls_context.cache_clear()


@pytest.fixture(params=["plain", "tls"])
async def connect(request, serve, monkeypatch):
    tls, clients = None, []
    if request.param == "tls":
        tls, trusted = request.getfixturevalue("certificate")
        monkeypatch.setenv("SSL_CERT_FILE", trusted)

    async def start(handler, login=""):
        server = await serve(handler, tls)
        url = server.url.replace("//", f"//{login}")
        clients.append(client := HttpClient(url, {"X-Key": "hush"}, LIMIT))
        return server, lambda path="/", body=None: client.send(url + path, body)

    yield start
    for client in clients:
        await client.aclose()


CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"


@pytest.mark.parametrize(
    "answer",
    [
        reply(b"hello"),
        reply(gzip.compress(b"hello"), Content_Encoding="gzip"),
        reply(gzip.compress(b"he") + gzip.compress(b"llo"), Content_Encoding="gzip"),
        reply(zlib.compress(b"hello"), Content_Encoding="deflate"),
        CHUNKED + b"2\r\nhe\r\n3\r\nllo\r\n0\r\n\r\n",
        b"HTTP/1.1 103 Early Hints\r\nLink: </x>\r\n\r\n" + reply(b"hello"),
        Wire(b"HTTP/1.0 200 OK\r\n\r\nhello"),
        Wire(reply(b"hello", Connection="close")),
    ],
    ids=["length", "gzip", "gzip members", "deflate", "chunked", "1xx", "to the end", "close"],
)
async def test_every_framing_gives_the_body(connect, answer):
    server, send = await connect(in_turn(answer))
    assert [(await send()).body for _ in range(2)] == [b"hello", b"hello"]
    assert server.connections == (2 if isinstance(answer, Wire) else 1)


async def test_a_reply_may_arrive_a_byte_at_a_time(connect):
    async def drip(request):
        for byte in reply(b"hello", Link="<a>"):
            request.writer.write(bytes([byte]))
            await asyncio.sleep(0)
        return b""

    _, send = await connect(drip)
    received = await send()
    assert (received.body, received.headers["link"]) == (b"hello", "<a>")


async def test_the_request_is_well_formed(connect):
    server, send = await connect(in_turn(reply(b"1")), login="me:p%40ss@")
    await send("/città bella?q=a b&c=%2F", b"{}")
    [request] = server.requests
    assert (request.method, request.body) == ("POST", b"{}")
    assert request.target == "/citt%C3%A0%20bella?q=a%20b&c=%2F"
    assert request.headers["host"] == f"127.0.0.1:{server.port}"
    assert request.headers["x-key"] == "hush"
    assert request.headers["authorization"] == "Basic " + base64.b64encode(b"me:p@ss").decode()


@pytest.mark.parametrize(
    "broken",
    [
        b"",
        reply(b"hello")[:-2],
        CHUNKED + b"2\r\nhe\r\n",
        b"SSH-2.0\r\n\r\n",
        reply(gzip.compress(b"hello")[:-6], Content_Encoding="gzip", Connection="close"),
    ],
    ids=["nothing", "short", "short chunked", "not HTTP", "short gzip"],
)
async def test_a_broken_reply_is_transient_and_leaves_no_trace(connect, broken):
    _, send = await connect(in_turn(Wire(broken), reply(b"hello")))
    with pytest.raises(TransientError):
        await send()
    assert (await send()).body == b"hello"


async def test_a_cancelled_request_s_reply_is_never_taken_for_the_next(connect):
    arrived, release = asyncio.Event(), asyncio.Event()

    async def echo(request):
        arrived.set()
        await release.wait()
        return reply(request.target.encode())

    _, send = await connect(echo)
    abandoned = asyncio.create_task(send("/first"))
    await arrived.wait()
    abandoned.cancel()
    await asyncio.wait([abandoned])
    release.set()
    assert (await send("/second")).body == b"/second"


async def test_an_unasked_reply_is_never_taken_for_the_next(serve):
    server = await serve(in_turn(reply(b"1") + reply(b"unasked"), reply(b"2")))
    client = HttpClient(server.url, {}, LIMIT)
    assert [(await client.send(server.url)).body for _ in range(2)] == [b"1", b"2"]
    await client.aclose()


@pytest.mark.parametrize("packed", [False, True])
async def test_the_size_limit_holds_after_decompression(connect, packed):
    def of_size(size):
        body = b" " * size
        return reply(gzip.compress(body), Content_Encoding="gzip") if packed else reply(body)

    _, send = await connect(in_turn(of_size(LIMIT), of_size(LIMIT + 1), of_size(200 * LIMIT)))
    assert len((await send()).body) == LIMIT
    for _ in range(2):
        with pytest.raises(SourceError, match="max_page_bytes") as caught:
            await send()
        assert not isinstance(caught.value, SourceUnavailable)


async def test_redirects_are_followed_only_within_the_origin(connect, serve):
    elsewhere = await serve(in_turn(reply(b"caught")))
    places = {"/old": "/new", "/away": f"{elsewhere.url}/?key=hush", "/loop": "/loop"}
    _, send = await connect(
        lambda asked: reply(
            b"here", 307 if asked.target in places else 200, Location=places.get(asked.target)
        )
    )
    assert (await send("/old")).body == b"here"
    with pytest.raises(SourceError, match="redirect leaves the source's origin") as caught:
        await send("/away")
    assert "hush" not in caught.value.detail
    assert not elsewhere.connections
    with pytest.raises(SourceUnavailable, match="redirects more than"):
        await send("/loop")


async def test_secrets_reach_no_error_or_log(connect, caplog):
    caplog.set_level(logging.DEBUG)
    _, send = await connect(in_turn(reply(b"bad key hush", 401, Link="</?key=hush>")), "me:hush@")
    with pytest.raises(
        SourceUnavailable, match="401 Unauthorized; check the credentials"
    ) as caught:
        await send("/?key=hush")
    assert "hush" not in caught.value.detail + caplog.text


async def test_an_untrusted_certificate_is_not_retried(serve, certificate):
    server = await serve(in_turn(reply(b"hello")), certificate[0])
    with pytest.raises(SourceUnavailable, match="certificate") as caught:
        await HttpClient(server.url, {}, LIMIT).send(server.url)
    assert not isinstance(caught.value, TransientError)


async def test_a_proxy_gets_the_whole_url(serve, monkeypatch):
    origin, proxy = await serve(in_turn(reply(b"direct"))), await serve(in_turn(reply(b"proxied")))
    monkeypatch.setattr("flexsky.connectors.http.client.proxy_for", lambda url: proxy.url)
    client = HttpClient(origin.url, {}, LIMIT)
    assert (await client.send(f"{origin.url}/list")).body == b"proxied"
    assert proxy.requests[0].target == f"{origin.url}/list"
    await client.aclose()


@pytest.mark.parametrize(
    ("host", "proxied"),
    [
        ("far.invalid", True),
        ("near.invalid:81", False),
        ("localhost:81", False),
        ("127.0.0.2", False),
        ("[::1]", False),
    ],
)
def test_the_environment_s_proxy_spares_loopback(monkeypatch, host, proxied):
    monkeypatch.setenv("http_proxy", "proxy.invalid:3128")
    monkeypatch.setenv("no_proxy", "near.invalid")
    expected = "http://proxy.invalid:3128" if proxied else None
    assert proxy_for(httpx.URL(f"http://{host}/")) == expected


@pytest.mark.parametrize(
    ("status", "detail", "quoted"),
    [
        (409, "The value of id 7 is NaN.", True),
        (400, "Choose one with ?qid=", True),
        (400, "The key hush is no good.", False),
        (400, "The key shush is no good.", False),
        (400, "\x1b[2J", False),
        (401, "Who are you?", False),
    ],
)
async def test_a_native_source_s_reason_is_passed_on_if_it_is_safe(serve, status, detail, quoted):
    problem = reply({"detail": detail}, status, Content_Type="application/problem+json")
    server = await serve(in_turn(problem))
    connector = NativeConnector(f"{server.url}/?key=shush", headers={"X-Key": "Key hush"})
    with pytest.raises(SourceUnavailable, match=f"HTTP {status}") as caught:
        await connector.fetch(PageRequest(10))
    assert (detail in caught.value.detail) == quoted
    await connector.aclose()
