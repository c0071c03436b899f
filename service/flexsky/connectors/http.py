"""HTTP to one source: pooled connections, bounded replies, and no step off its origin.

No message here quotes a URL, a header or a body, since any of them may hold a secret.
"""

import base64
import functools
import ipaddress
import logging
import socket
import ssl
import urllib.request
import zlib
from collections.abc import Mapping
from typing import NamedTuple

import httpx

from flexsky.connectors.base import SourceUnavailable, TransientError
from flexsky.connectors.statuses import refusal
from flexsky.errors import SourceError

MAX_PAGE_BYTES = 16 * 1024 * 1024
_MOST_REDIRECTS = 5
_DEFAULT_HEADERS = {
    "Accept": "application/json",
    "Accept-Encoding": "gzip",
    "User-Agent": "flexsky",
}

# At DEBUG, httpcore logs each reply's headers, whose links repeat any key in the request's URL.
logging.getLogger("httpcore.http11").setLevel(logging.INFO)


class Reply(NamedTuple):
    url: httpx.URL
    headers: httpx.Headers
    body: bytes


class HttpClient:
    """Sends one request at a time over each connection, and opens more as callers overlap.

    httpx's own pool is rescanned quadratically on every request, and its client doubles the cost
    of the rest. So this keeps a stack of idle transports, each with one connection.
    """

    def __init__(self, address: str, headers: Mapping[str, str], max_page_bytes: int) -> None:
        self._home = url = httpx.URL(address)
        self._headers = httpx.Headers(_DEFAULT_HEADERS)
        if url.userinfo:
            login = base64.b64encode(f"{url.username}:{url.password}".encode()).decode()
            self._headers["Authorization"] = f"Basic {login}"
        self._headers.update(headers)
        self._max_page_bytes = max_page_bytes
        self._proxy = _proxy_for(url)
        self._idle: list[httpx.AsyncHTTPTransport] = []

    async def send(self, address: str, body: bytes | None = None) -> Reply:
        """GET the URL, or POST a JSON body to it, and return the successful reply."""
        try:
            url = httpx.URL(address)
        except httpx.InvalidURL:
            raise SourceError("the cursor or a parameter is too long for a URL") from None
        for _ in range(_MOST_REDIRECTS + 1):
            response, content = await self._exchange(url, body)
            if response.is_success:
                return Reply(url, response.headers, content)
            if not response.has_redirect_location:
                raise refusal(response.status_code, response.headers, content)
            url = follow(url, response.headers["Location"], "a redirect")
            if response.status_code == 303:
                body = None
        raise SourceUnavailable(f"it redirects more than {_MOST_REDIRECTS} times")

    async def aclose(self) -> None:
        while self._idle:
            await self._idle.pop().aclose()

    async def _exchange(self, url: httpx.URL, body: bytes | None) -> tuple[httpx.Response, bytes]:
        method = "GET" if body is None else "POST"
        request = httpx.Request(method, url, headers=self._headers, content=body)
        if body is not None:
            request.headers.setdefault("Content-Type", "application/json")
        transport = self._idle.pop() if self._idle else self._new_transport()
        try:
            response = await transport.handle_async_request(request)
            content = await self._read(response)
        except BaseException as error:
            await transport.aclose()
            if isinstance(error, httpx.TransportError | OSError):
                raise _network_fault(error) from None
            raise
        self._idle.append(transport)
        return response, content

    def _new_transport(self) -> httpx.AsyncHTTPTransport:
        verify = _tls_context(trusting=self._home.scheme == "https")
        return httpx.AsyncHTTPTransport(verify=verify, proxy=self._proxy)

    async def _read(self, response: httpx.Response) -> bytes:
        limit = self._max_page_bytes
        content = bytearray()
        async for chunk in response.aiter_raw():
            content += chunk
            if len(content) > limit:
                raise _too_large(limit)
        if not response.is_success:
            return bytes(content)
        return _decompress(bytes(content), response.headers.get("Content-Encoding", ""), limit)


def follow(base: httpx.URL, link: str, what: str) -> httpx.URL:
    """Resolve a link that a source sent. Only its own origin may see its credentials."""
    try:
        url = base.join(link)
    except (httpx.InvalidURL, ValueError):
        raise SourceError(f"{what} is not a valid URL") from None
    if (url.scheme, url.raw_host, url.port) != (base.scheme, base.raw_host, base.port):
        raise SourceError(f"{what} leaves the source's origin (its scheme, host and port)")
    return url


def _decompress(content: bytes, encoding: str, limit: int) -> bytes:
    """httpx would inflate without bound, so a few kilobytes could fill the memory."""
    if encoding.lower() in ("", "identity"):
        return content
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # takes gzip and deflate alike
    try:
        inflated = inflater.decompress(content, limit + 1)
    except zlib.error:
        raise SourceError("the reply is compressed, but not as valid gzip") from None
    if len(inflated) > limit:
        raise _too_large(limit)
    if not inflater.eof:
        raise TransientError("the compressed reply broke off")
    return inflated


def _too_large(limit: int) -> SourceError:
    return SourceError(
        f"the page is larger than max_page_bytes ({limit:,}); lower the source's max_limit"
    )


def _network_fault(error: BaseException) -> SourceUnavailable:
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return SourceUnavailable("its TLS certificate is not trusted, or is for another host")
        if isinstance(cause, socket.gaierror):
            return TransientError("its host name was not found")
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, httpx.ConnectError):
        return TransientError("could not connect")
    if isinstance(error, httpx.ProxyError):
        return TransientError("the proxy would not connect")
    return TransientError("the connection broke before a whole reply came")


@functools.cache
def _tls_context(*, trusting: bool) -> ssl.SSLContext:
    """Loading the trusted certificates takes tens of milliseconds, which plain HTTP can skip."""
    return httpx.create_ssl_context() if trusting else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _proxy_for(url: httpx.URL) -> str | None:
    """The proxy that the environment names for this URL. Loopback never has one."""
    try:
        loopback = ipaddress.ip_address(url.host).is_loopback
    except ValueError:
        loopback = url.host == "localhost" or url.host.endswith(".localhost")
    if loopback or urllib.request.proxy_bypass(url.netloc.decode()):
        return None
    proxies = urllib.request.getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    return f"http://{proxy}" if proxy and "://" not in proxy else proxy
