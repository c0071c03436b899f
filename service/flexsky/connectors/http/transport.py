"""The httpx transport that carries a source's requests."""

import socket
import ssl
from contextlib import suppress
from functools import cache, partial

import httpx

from flexsky.connectors.base import SourceUnavailable, TransientError
from flexsky.connectors.http.aiohttp_transport import AiohttpTransport, HeadRefused

_IDLE_SECONDS = 4  # just under the five after which many servers hang up
_LIMITS = httpx.Limits(keepalive_expiry=_IDLE_SECONDS)  # the throttle bounds the connections


class SourceTransport(httpx.AsyncBaseTransport):
    """Sends through aiohttp, which takes under half the CPU of httpx's own transport.

    aiohttp refuses some replies that httpx accepts, such as one with a repeated `Content-Length`.
    httpx's own transport serves a source from its first such reply on, and behind a SOCKS proxy.
    """

    def __init__(self, origin: httpx.URL, proxy_url: str | None) -> None:
        proxy = httpx.Proxy(proxy_url) if proxy_url else None
        uses_tls = origin.scheme == "https" or (proxy is not None and proxy.url.scheme == "https")
        trust = _tls_context() if uses_tls else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # Made only when needed, since the first one takes long to import httpcore.
        self._new_lenient = partial(httpx.AsyncHTTPTransport, trust, limits=_LIMITS, proxy=proxy)
        socks = proxy is not None and proxy.url.scheme.startswith("socks")
        self._lenient = self._new_lenient() if socks else None
        self._quick = AiohttpTransport(trust, proxy_url, _IDLE_SECONDS)

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        if self._lenient is None:
            with suppress(HeadRefused):
                return await self._quick.handle_async_request(request)
            self._lenient = self._lenient or self._new_lenient()
        request.headers.setdefault("Host", request.url.netloc.decode())  # aiohttp adds its own
        return await self._lenient.handle_async_request(request)

    async def aclose(self) -> None:
        await self._quick.aclose()
        if self._lenient:
            await self._lenient.aclose()


def network_fault(error: BaseException) -> SourceUnavailable:
    """A transport's error in our own words, since its own may quote the URL."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return SourceUnavailable("its TLS certificate is not trusted, or is for another host")
        if isinstance(cause, socket.gaierror):
            return TransientError("its host name was not found")
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, httpx.ProxyError):
        return TransientError("the proxy would not connect")
    if isinstance(error, httpx.ConnectError):
        return TransientError("could not connect")
    return TransientError("the connection broke before a whole reply came")


@cache
def _tls_context() -> ssl.SSLContext:
    """Shared, because loading the trusted certificates takes tens of milliseconds."""
    return httpx.create_ssl_context()
