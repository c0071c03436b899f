"""The HTTP client, with and without TLS."""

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
from flexsky.connectors.http import transport
from flexsky.connectors.http.client import HttpClient, follow, proxy_for
from flexsky.connectors.http.statuses import HttpRefusal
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
    transport._tls_context.cache_clear()
    yield
    transport._tls_context.cache_clear()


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
        reply(zlib.compress(b"hello", wbits=-15), Content_Encoding="Deflate"),
        CHUNKED + b"2\r\nhe\r\n3\r\nllo\r\n0\r\n\r\n",
        b"HTTP/1.1 103 Early Hints\r\nLink: </x>\r\n\r\n" + reply(b"hello"),
        Wire(b"HTTP/1.0 200 OK\r\n\r\nhello"),
        Wire(reply(b"hello", Connection="close")),
    ],
    ids=["length", "gzip", "members", "zlib", "deflate", "chunked", "1xx", "to the end", "close"],
)
async def test_every_framing_gives_the_body(connect, answer):
    server, send = await connect(in_turn(answer))
    assert [(await send()).body for _ in range(2)] == [b"hello", b"hello"]
    assert server.connections == (2 if isinstance(answer, Wire) else 1)


@pytest.mark.parametrize(
    "head",
    [
        b"HTTP/1.1 200 OK\nLink: <a>; rel=next\nContent-Length: 5\n\n",
        b"HTTP/1.1 200 OK\r\nLink: <a>;\r\n rel=next\r\nContent-Length: 5\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nLink: <a>; rel=next\r\n" + b"Content-Length: 5\r\n" * 2 + b"\r\n",
        b"HTTP/1.1 200 OK\r\nLink: <a>; rel=next\r\nContent-Length: 5, 5\r\n\r\n",
        b"HTTP/1.1 200 Tr\xe8s bien\r\nLink: <a>; rel=next\r\nContent-Length: 5\r\n\r\n",
        reply(b"hello", Link="<a>; rel=next", Policy="x" * 20_000)[:-5],
    ],
    ids=["LF alone", "folded", "length twice", "two lengths", "Latin-1", "long header"],
)
async def test_the_odd_replies_of_real_servers_are_read(connect, head):
    server, send = await connect(in_turn(head + b"hello"))
    await send()
    before = len(server.requests)
    received = await send()
    assert (received.body, received.headers["link"]) == (b"hello", "<a>; rel=next")
    assert len(server.requests) == before + 1
    assert {each.headers["host"] for each in server.requests} == {f"127.0.0.1:{server.port}"}


async def test_two_lengths_that_differ_are_a_broken_reply(connect):
    _, send = await connect(in_turn(reply(b"hello", Content_Length=2)))
    with pytest.raises(TransientError, match="connection broke"):
        await send()


async def test_one_client_gets_and_posts(connect):
    server, send = await connect(in_turn(reply(status=204, Set_Cookie="a=b"), reply(status=416)))
    assert (await send()).status == 204
    with pytest.raises(HttpRefusal) as caught:
        await send(body=b"{}")
    assert caught.value.status == 416
    sent = [(each.method, each.headers.get("content-type")) for each in server.requests]
    assert sent == [("GET", None), ("POST", "application/json")]
    assert "cookie" not in server.requests[1].headers


@pytest.mark.parametrize(
    ("base", "link", "followed"),
    [
        ("https://api.test/a", "http://api.test/b?c", "https://api.test/b?c"),
        ("https://api.test/a", "http://api.test:443/b", "https://api.test/b"),
        ("https://api.test:8443/a", "http://api.test/b", "https://api.test:8443/b"),
        ("https://api.test:8443/a", "http://api.test:8443/b", "https://api.test:8443/b"),
        ("https://api.test/a", "http://api.test:81/b", None),
        ("https://api.test/a", "http://other.test/b", None),
        ("http://api.test/a", "https://api.test/b", None),
    ],
)
def test_an_http_link_to_an_https_source_is_followed_by_https(base, link, followed):
    if followed:
        assert follow(base, link, "the link") == followed
    else:
        with pytest.raises(SourceError, match="leaves the source's origin"):
            follow(base, link, "the link")


async def test_a_refused_connection_is_told_from_a_broken_one(connect):
    server, send = await connect(in_turn(Wire(b"")))
    with pytest.raises(TransientError, match="connection broke"):
        await send()
    await server.stop()
    with pytest.raises(TransientError, match="could not connect"):
        await send()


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


@pytest.mark.parametrize("unasked", [reply(b"unasked"), reply(b"unasked")[:-3], b"\r\n"])
async def test_nor_is_one_that_comes_while_the_connection_is_idle(serve, unasked):
    server = await serve(in_turn(reply(b"1"), reply(b"2")))
    client = HttpClient(server.url, {}, LIMIT)
    await client.send(server.url)
    server.requests[0].writer.write(unasked)
    await asyncio.sleep(0.01)
    assert (await client.send(server.url)).body == b"2"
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
    client = HttpClient(server.url, {}, LIMIT)
    with pytest.raises(SourceUnavailable, match="certificate") as caught:
        await client.send(server.url)
    await client.aclose()
    assert not isinstance(caught.value, TransientError)


async def test_a_proxy_gets_the_whole_url(serve, monkeypatch):
    origin, proxy = await serve(in_turn(reply(b"direct"))), await serve(in_turn(reply(b"proxied")))
    monkeypatch.setattr("flexsky.connectors.http.client.proxy_for", lambda url: proxy.url)
    client = HttpClient(origin.url, {}, LIMIT)
    assert (await client.send(f"{origin.url}/list")).body == b"proxied"
    assert proxy.requests[0].target == f"{origin.url}/list"
    await client.aclose()


async def test_a_proxy_s_login_goes_to_the_proxy_and_its_refusal_is_named(serve, monkeypatch):
    origin, proxy = await serve(in_turn(reply(b"direct"))), await serve(in_turn(reply(status=407)))
    with_login = proxy.url.replace("//", "//me:hush@")
    monkeypatch.setattr("flexsky.connectors.http.client.proxy_for", lambda url: with_login)
    url = origin.url.replace("http", "https")
    client = HttpClient(url, {"X-Key": "key"}, LIMIT)
    with pytest.raises(TransientError, match="the proxy would not connect"):
        await client.send(url)
    await client.aclose()
    [tunnel] = proxy.requests
    assert (tunnel.method, "x-key" in tunnel.headers) == ("CONNECT", False)
    assert tunnel.headers["proxy-authorization"] == "Basic " + base64.b64encode(b"me:hush").decode()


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
