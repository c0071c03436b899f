"""aiohttp as a transport of httpx.

The package httpx-aiohttp does this too, but takes more CPU and fails on a reason phrase that is not
UTF-8.
"""

import ssl
from collections.abc import AsyncIterator
from typing import Any

import aiohttp
import httpx
import yarl
from aiohttp.connector import Connection
from aiohttp.http_exceptions import HttpProcessingError

_BUFFER_BYTES = 1024 * 1024  # so that a usual page arrives without pausing the socket
_TRIES_FOR_A_CLEAN_CONNECTION = 3


class HeadRefused(httpx.RemoteProtocolError):
    """The reply is HTTP, but aiohttp's parser will not read its headers."""


class AiohttpTransport(httpx.AsyncBaseTransport):
    """Sets no timeout, follows no redirect, keeps no cookie and decompresses nothing."""

    def __init__(self, trust: ssl.SSLContext, proxy: str | None, idle_seconds: float) -> None:
        self._session = aiohttp.ClientSession(
            connector=_Pool(ssl=trust, limit=0, keepalive_timeout=idle_seconds),
            proxy=proxy,
            timeout=aiohttp.ClientTimeout(),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            read_bufsize=_BUFFER_BYTES,
            middlewares=[_send_once],
        )

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        try:
            response = await self._session.request(
                request.method,
                yarl.URL(str(request.url), encoded=True),
                headers=[(name.decode(), value.decode()) for name, value in request.headers.raw],
                data=None if request.method == "GET" else request.content,
                allow_redirects=False,
            )
        except aiohttp.ClientError as error:
            raise _as_httpx_error(error) from error
        return httpx.Response(response.status, headers=response.raw_headers, stream=_Body(response))

    async def aclose(self) -> None:
        await self._session.close()


class _Pool(aiohttp.TCPConnector):
    async def connect(self, *args: Any, **kwargs: Any) -> Connection:
        """aiohttp would take what a server sent on an idle connection for the next reply."""
        for _ in range(_TRIES_FOR_A_CLEAN_CONNECTION):
            connection = await super().connect(*args, **kwargs)
            if connection.protocol is not None and not connection.protocol.should_close:
                return connection
            connection.close()
        raise aiohttp.ServerDisconnectedError


class _Body(httpx.AsyncByteStream):
    def __init__(self, response: aiohttp.ClientResponse) -> None:
        self._response = response

    async def __aiter__(self) -> AsyncIterator[bytes]:
        try:
            while chunk := await self._response.content.readany():
                yield chunk
        except (aiohttp.ClientError, HttpProcessingError) as error:
            raise httpx.ReadError("the body broke off") from error

    async def aclose(self) -> None:
        self._response.release()  # which closes a connection that has more to say


async def _send_once(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """On a broken connection aiohttp would send again, unseen by a source's rate and budgets."""
    try:
        return await send(request)
    except aiohttp.ClientError as error:
        raise _as_httpx_error(error) from error


def _as_httpx_error(error: aiohttp.ClientError) -> httpx.TransportError:
    match error:
        case aiohttp.ClientHttpProxyError() | aiohttp.ClientProxyConnectionError():
            return httpx.ProxyError("the proxy would not connect")
        case aiohttp.ClientConnectorError():
            return httpx.ConnectError("no connection")
        case aiohttp.ClientResponseError() if not error.message.startswith("Bad status line"):
            return HeadRefused("the headers were refused")
        case _:
            return httpx.ReadError("no whole reply")
