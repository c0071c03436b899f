"""One kept-alive connection to a source, which carries one request at a time.

httpx serves TLS and proxies, where the network's delay is what counts. Its millisecond of CPU for
each request would be most of a query over nearby sources, so plain HTTP goes straight to httptools.
"""

import asyncio
import functools
import ssl
import time
from typing import NamedTuple, Protocol, cast
from urllib.parse import quote, urlsplit

import httptools
import httpx

from flexsky.errors import SourceError

_IDLE_SECONDS = 4  # just under the five after which many servers hang up
_MOST_HEADERS = 200
_FRAMING_BYTES = 256 * 1024
_KEPT_IN_TARGET = "!$%&'()*+,/:;=?@[]"


class Response(NamedTuple):
    status: int
    headers: httpx.Headers
    content: bytes  # still compressed


class Connection(Protocol):
    """Raises `OSError` or `httpx.TransportError` if the network fails, and must then be closed."""

    async def exchange(self, url: str, body: bytes | None) -> Response: ...

    async def aclose(self) -> None: ...


class PageTooLarge(SourceError):
    def __init__(self, limit: int) -> None:
        super().__init__(
            f"the page is larger than max_page_bytes ({limit:,}); lower the source's max_limit"
        )


class HttpxConnection:
    """A transport to each connection, since httpx's own pool is quadratic in their number."""

    def __init__(self, headers: httpx.Headers, max_bytes: int, proxy: str | None) -> None:
        self._headers = headers
        self._max_bytes = max_bytes
        self._transport = httpx.AsyncHTTPTransport(verify=_tls_context(), proxy=proxy)

    async def exchange(self, url: str, body: bytes | None) -> Response:
        method = "GET" if body is None else "POST"
        request = httpx.Request(method, url, headers=self._headers, content=body)
        response = await self._transport.handle_async_request(request)
        content = bytearray()
        async for chunk in response.aiter_raw():
            content += chunk
            if len(content) > self._max_bytes:
                raise PageTooLarge(self._max_bytes)
        return Response(response.status_code, response.headers, bytes(content))

    async def aclose(self) -> None:
        await self._transport.aclose()


@functools.cache
def _tls_context() -> ssl.SSLContext:
    """Shared, because loading the trusted certificates takes tens of milliseconds."""
    return httpx.create_ssl_context()


class PlainConnection:
    def __init__(self, origin: httpx.URL, headers: httpx.Headers, max_bytes: int) -> None:
        self._address = origin.raw_host.decode(), origin.port or 80
        host = [] if "Host" in headers else [(b"Host", origin.netloc)]
        self._headers = b"".join(b"%s: %s\r\n" % header for header in [*host, *headers.raw])
        self._max_bytes = max_bytes
        self._socket: _Socket | None = None
        self._stale_at = 0.0

    async def exchange(self, url: str, body: bytes | None) -> Response:
        loop = asyncio.get_running_loop()
        if not self._socket or self._socket.transport.is_closing() or self._idle_too_long():
            await self.aclose()
            try:
                _, self._socket = await loop.create_connection(_Socket, *self._address)
            except OSError as error:
                raise httpx.ConnectError("no connection") from error
        if self._socket.transport.is_closing():
            raise ConnectionResetError
        self._socket.reader = reader = _ResponseReader(loop.create_future(), self._max_bytes)
        self._socket.transport.write(self._encode(url, body))
        response = await reader.outcome
        if isinstance(response, Exception):
            raise response
        self._stale_at = time.monotonic() + _IDLE_SECONDS
        return response

    async def aclose(self) -> None:
        if self._socket:
            self._socket.transport.abort()
            self._socket = None

    def _idle_too_long(self) -> bool:
        return time.monotonic() > self._stale_at

    def _encode(self, url: str, body: bytes | None) -> bytes:
        _, _, path, query, _ = urlsplit(url)
        target = quote((path or "/") + (query and f"?{query}"), safe=_KEPT_IN_TARGET).encode()
        if body is None:
            return b"GET %s HTTP/1.1\r\n%s\r\n" % (target, self._headers)
        head = b"POST %s HTTP/1.1\r\n%s" % (target, self._headers)
        return b"%sContent-Length: %d\r\n\r\n%s" % (head, len(body), body)


class _Socket(asyncio.Protocol):
    transport: asyncio.Transport
    reader: "_ResponseReader | None" = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        # Bytes that nobody asked for would pass for the start of the next reply.
        if not self.reader or not self.reader.feed(data):
            self.transport.abort()
        self._release_if_done()

    def connection_lost(self, exc: Exception | None) -> None:
        if self.reader:
            self.reader.hang_up(cleanly=exc is None)
        self._release_if_done()

    def _release_if_done(self) -> None:
        """Reader and parser refer to each other, and would keep the page until a collection."""
        if self.reader and self.reader.outcome.done():
            del self.reader.parser
            self.reader = None


class _ResponseReader:
    """Gathers one response from the parser, which calls the `on_` methods."""

    def __init__(self, outcome: asyncio.Future[Response | Exception], max_bytes: int) -> None:
        self.outcome = outcome
        self._max_bytes = max_bytes
        self.parser = httptools.HttpResponseParser(self)
        self._bytes_fed = 0
        self._reusable = True
        self._status = 0
        self._headers: list[tuple[bytes, bytes]] = []
        self._content = bytearray()

    def feed(self, data: bytes) -> bool:
        """Take more bytes, and say whether the connection is still of use."""
        self._bytes_fed += len(data)
        try:
            self.parser.feed_data(data)
        except (httptools.HttpParserError, httptools.HttpParserUpgrade):
            self._fail(ConnectionResetError())
        if self._bytes_fed > 2 * self._max_bytes + _FRAMING_BYTES:
            self._fail(PageTooLarge(self._max_bytes))
        return self._reusable

    def hang_up(self, *, cleanly: bool) -> None:
        framed = {b"content-length", b"transfer-encoding"} & {name for name, _ in self._headers}
        if cleanly and self._status and not framed:
            self.on_message_complete()  # such a body ends with the connection
        self._fail(ConnectionResetError())

    def on_message_begin(self) -> None:
        self._reusable = not self.outcome.done()
        self._status, self._headers = 0, []

    def on_header(self, name: bytes, value: bytes) -> None:
        self._headers.append((name.lower(), value.strip()))
        if len(self._headers) > _MOST_HEADERS:
            raise OverflowError  # stops the parser

    def on_headers_complete(self) -> None:
        self._status = self.parser.get_status_code()

    def on_body(self, chunk: bytes) -> None:
        self._content += chunk
        if len(self._content) > self._max_bytes:
            self._fail(PageTooLarge(self._max_bytes))

    def on_message_complete(self) -> None:
        if self._status >= 200 and not self.outcome.done():  # a 1xx only precedes the response
            self._reusable = self.parser.should_keep_alive()
            headers = httpx.Headers(self._headers)
            self.outcome.set_result(Response(self._status, headers, bytes(self._content)))

    def _fail(self, error: Exception) -> None:
        self._reusable = False
        if not self.outcome.done():
            self.outcome.set_result(error)
