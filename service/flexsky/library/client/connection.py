"""How both clients reach a coordinator, and what they raise when they cannot."""

import ipaddress
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx

from flexsky.errors import ServerError
from flexsky.library.client.replies import public_url

_CONNECT_SECONDS = 10
# Stands in for no limit. With none at all, Ctrl-C cannot break a read once Polars is loaded.
_A_WEEK = 7 * 24 * 3600


def http_settings(url: str, token: str | None, timeout: float | None) -> dict[str, Any]:
    base = _base_url(url)
    headers = {}
    if token := (token or "").strip():
        if not (token.isascii() and token.isprintable()):
            raise ServerError("A token can hold only printable ASCII characters.")
        headers["Authorization"] = f"Bearer {token}"
    return {
        "base_url": base,
        "headers": headers,
        "timeout": httpx.Timeout(timeout or _A_WEEK, connect=timeout or _CONNECT_SECONDS),
        "trust_env": not _is_loopback(base.host),  # or HTTP_PROXY would capture localhost too
    }


@contextmanager
def reaching(url: httpx.URL) -> Iterator[None]:
    try:
        yield
    except httpx.HTTPError as error:
        cause = "it timed out" if isinstance(error, httpx.TimeoutException) else str(error)
        cause = cause.rstrip(".") or "the connection broke"
        raise ServerError(f"No answer from {public_url(url)}: {cause}.") from error


def _base_url(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        base = httpx.URL(url)
        if base.scheme in ("http", "https") and base.host and (base.port or 0) < 2**16:
            return base
    raise ServerError("A server's address is a URL such as http://localhost:8000.")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
