"""HTTP to one source: pooled connections, bounded replies, and no step off its origin.

No message here quotes a URL or a header, since either may hold a secret, nor a reply that repeats
one.
"""

import base64
import functools
import ipaddress
import logging
import urllib.request
from collections.abc import Mapping
from typing import NamedTuple

import httpx

from flexsky.connectors.base import SourceUnavailable
from flexsky.connectors.http.bodies import decompress, read_raw
from flexsky.connectors.http.statuses import HttpRefusal, refusal, stated_reason
from flexsky.connectors.http.transport import SourceTransport, network_fault
from flexsky.errors import SourceError

MAX_PAGE_BYTES = 16 * 1024 * 1024
_LONGEST_URL = 32 * 1024
_REDIRECTS = {301, 302, 303, 307, 308}
_MOST_REDIRECTS = 5
_NO_BODY = httpx.ByteStream(b"")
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
    """Calls the transport itself: an `httpx.AsyncClient` would add cookies, logs and their cost."""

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
        self._get_headers = sent = httpx.Headers(_DEFAULT_HEADERS)
        if origin.userinfo:
            login = base64.b64encode(f"{origin.username}:{origin.password}".encode()).decode()
            sent["Authorization"] = f"Basic {login}"
        sent.update(headers)
        self._post_headers = sent.copy()
        self._post_headers.setdefault("Content-Type", "application/json")
        self._quotes_reasons = quotes_reasons
        given = [*headers.values(), *origin.params.values(), origin.password]
        self._secrets = " ".join([*given, sent.get("Authorization", "")]).split()
        self._max_bytes = max_page_bytes
        self._transport: SourceTransport | None = None

    async def send(self, url: str, body: bytes | None = None) -> HttpReply:
        """GET a URL on the source's origin, or POST JSON to it, and return the successful reply."""
        for _ in range(_MOST_REDIRECTS + 1):
            response, raw = await self._exchange(url, body)
            status, headers = response.status_code, response.headers
            if 200 <= status < 300:
                content = await decompress(raw, headers, self._max_bytes)
                return HttpReply(url, headers, content, status)
            if status not in _REDIRECTS or "Location" not in headers:
                raise await self._refusal(status, headers, raw)
            url = follow(url, headers["Location"], "a redirect")
            if status == 303:
                body = None
        raise SourceUnavailable(f"it redirects more than {_MOST_REDIRECTS} times")

    async def aclose(self) -> None:
        transport, self._transport = self._transport, None
        if transport:
            await transport.aclose()

    async def _exchange(self, url: str, body: bytes | None) -> tuple[httpx.Response, bytes]:
        request = self._request(url, body)
        transport = self._transport or self._open_transport()
        try:
            response = await transport.handle_async_request(request)
            return response, await read_raw(response, self._max_bytes)
        except (httpx.TransportError, OSError) as error:
            raise network_fault(error) from None

    def _request(self, url: str, body: bytes | None) -> httpx.Request:
        target = _parse_url(url)
        if body is None:  # given a stream, httpx skips working out headers, a tenth of the cost
            return httpx.Request("GET", target, headers=self._get_headers, stream=_NO_BODY)
        return httpx.Request("POST", target, headers=self._post_headers, content=body)

    def _open_transport(self) -> SourceTransport:
        try:
            self._transport = SourceTransport(self._origin, proxy_for(self._origin))
        except (ValueError, ImportError, httpx.InvalidURL, OSError):
            raise SourceUnavailable(
                "the environment's proxy or certificate settings cannot be used"
            ) from None
        return self._transport

    async def _refusal(self, status: int, headers: httpx.Headers, raw: bytes) -> SourceUnavailable:
        try:
            body = await decompress(raw, headers, self._max_bytes)
        except SourceError:  # the status says more than a fault in its explanation
            body = b""
        reason = stated_reason(status, headers, body) if self._quotes_reasons else None
        if reason and not any(secret in reason for secret in self._secrets):
            return HttpRefusal(f"it answered HTTP {status}: {reason[:500]}", status, body)
        return refusal(status, headers, body)


@functools.lru_cache(maxsize=256)  # httpx parses slowly, and first pages and look-ups repeat
def _parse_url(url: str) -> httpx.URL:
    """Without its login, which is in the Authorization header already."""
    if len(url) > _LONGEST_URL:
        raise SourceError("the cursor or a parameter is too long for a URL")
    try:
        parsed = httpx.URL(url)
    except (httpx.InvalidURL, UnicodeError):
        raise SourceError("the cursor or a parameter cannot stand in a URL") from None
    return parsed.copy_with(userinfo=b"") if parsed.userinfo else parsed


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
