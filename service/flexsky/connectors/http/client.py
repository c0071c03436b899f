"""HTTP to one source: pooled connections, bounded replies, and no step off its origin.

No message here quotes a URL or a header, since either may hold a secret, nor a reply that repeats
one.
"""

import asyncio
import base64
import gzip
import io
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
from flexsky.connectors.http.connections import (
    Connection,
    HttpxConnection,
    PageTooLarge,
    PlainConnection,
    Response,
)
from flexsky.connectors.http.statuses import HttpRefusal, refusal, stated_reason
from flexsky.errors import SourceError

MAX_PAGE_BYTES = 16 * 1024 * 1024
_LONGEST_URL = 32 * 1024
_REDIRECTS = {301, 302, 303, 307, 308}
_COMPRESSIONS = {"gzip", "x-gzip", "deflate"}
_MOST_REDIRECTS = 5
_DEFAULT_HEADERS = {
    "Accept": "application/json",
    "Accept-Encoding": "gzip",
    "User-Agent": "flexsky",
}

# At DEBUG, httpcore logs each reply's headers, whose links repeat any key in the request's URL.
logging.getLogger("httpcore.http11").setLevel(logging.INFO)


class HttpReply(NamedTuple):
    url: str
    headers: httpx.Headers
    body: bytes
    status: int = 200


class HttpClient:
    """Keeps a stack of idle connections, and opens more as callers overlap."""

    def __init__(
        self,
        url: str,
        headers: Mapping[str, str],
        max_page_bytes: int,
        *,
        posts: bool = False,
        quotes_reasons: bool = False,
    ) -> None:
        self._origin = origin = httpx.URL(url)
        self._headers = httpx.Headers(_DEFAULT_HEADERS)
        self._headers["Content-Type"] = "application/json"
        if origin.userinfo:
            login = base64.b64encode(f"{origin.username}:{origin.password}".encode()).decode()
            self._headers["Authorization"] = f"Basic {login}"
        self._headers.update(headers)
        self._quotes_reasons = quotes_reasons
        given = [*headers.values(), *origin.params.values(), origin.password]
        self._secrets = " ".join([*given, self._headers.get("Authorization", "")]).split()
        self._max_bytes = max_page_bytes
        self._proxy = proxy_for(origin)
        self._idle: list[Connection] = []

    async def send(self, url: str, body: bytes | None = None) -> HttpReply:
        """GET a URL on the source's origin, or POST JSON to it, and return the successful reply."""
        for _ in range(_MOST_REDIRECTS + 1):
            status, headers, content = await self._exchange(url, body)
            if 200 <= status < 300:
                if headers.get("Content-Encoding", "").lower() in _COMPRESSIONS:
                    content = await asyncio.to_thread(_decompress, content, self._max_bytes)
                return HttpReply(url, headers, content, status)
            if status not in _REDIRECTS or "Location" not in headers:
                raise self._refusal(status, headers, content)
            url = follow(url, headers["Location"], "a redirect")
            if status == 303:
                body = None
        raise SourceUnavailable(f"it redirects more than {_MOST_REDIRECTS} times")

    async def aclose(self) -> None:
        while self._idle:
            await self._idle.pop().aclose()

    async def _exchange(self, url: str, body: bytes | None) -> Response:
        if len(url) > _LONGEST_URL:
            raise SourceError("the cursor or a parameter is too long for a URL")
        connection = self._idle.pop() if self._idle else self._new_connection()
        try:
            response = await connection.exchange(url, body)
        except BaseException as error:
            await connection.aclose()
            if isinstance(error, httpx.TransportError | OSError):
                raise _network_fault(error) from None
            raise
        self._idle.append(connection)
        return response

    def _refusal(self, status: int, headers: httpx.Headers, body: bytes) -> SourceUnavailable:
        reason = stated_reason(status, headers, body) if self._quotes_reasons else None
        if reason and not any(secret in reason for secret in self._secrets):
            return HttpRefusal(f"it answered HTTP {status}: {reason[:500]}", status, body)
        return refusal(status, headers, body)

    def _new_connection(self) -> Connection:
        if self._origin.scheme == "http" and not self._proxy:
            return PlainConnection(self._origin, self._headers, self._max_bytes)
        try:
            return HttpxConnection(self._headers, self._max_bytes, self._proxy)
        except (ValueError, ImportError, httpx.InvalidURL, OSError):
            raise SourceUnavailable(
                "the environment's proxy or certificate settings cannot be used"
            ) from None


def follow(base: str, link: str, what: str) -> str:
    """Resolve a link that a source sent. Only its own origin may see its credentials."""
    try:
        old = httpx.URL(base)
        new = old.join(link)
        same_place = new.raw_host == old.raw_host and new.port in (None, old.port or 443)
        if (old.scheme, new.scheme) == ("https", "http") and same_place:
            # A server behind a proxy that ends TLS does not know its scheme, nor often its port.
            new = new.copy_with(scheme="https", port=old.port)
    except (httpx.InvalidURL, ValueError):
        raise SourceError(f"{what} is not a valid URL") from None
    if (new.scheme, new.raw_host, new.port) != (old.scheme, old.raw_host, old.port):
        raise SourceError(f"{what} leaves the source's origin (its scheme, host and port)")
    return str(new)


def _decompress(content: bytes, limit: int) -> bytes:
    """httpx would inflate without bound, so a few kilobytes could fill the memory."""
    try:
        if content.startswith(b"\x1f\x8b"):
            inflated = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
        else:
            inflated = zlib.decompressobj().decompress(content, limit + 1)
    except EOFError:
        raise TransientError("the compressed reply broke off") from None
    except (zlib.error, gzip.BadGzipFile):
        raise SourceError("the reply is compressed, but not as valid gzip") from None
    if len(inflated) > limit:
        raise PageTooLarge(limit)
    return inflated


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


def proxy_for(url: httpx.URL) -> str | None:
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
