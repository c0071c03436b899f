"""What an HTTP error status means: whether to try again, when, and what to look at."""

import json
import math
import re
import time
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from http.client import responses

import httpx

from flexsky.connectors.base import Refused, SourceUnavailable, TransientError

_QUOTAS = "X-RateLimit", "X-Rate-Limit", "RateLimit"
_RATE_LIMIT = re.compile(rb"rate[ _-]?limit", re.IGNORECASE)
_GITHUB_WAIT = 60  # what its documentation asks for when a reply names no time
_HINTS = {
    400: "check the source's url, params, paginator and max_limit",
    401: "check the credentials in the source's headers",
    403: "check the credentials in the source's headers",
    404: "check the source's url",
    405: "check the source's method",
    422: "check the source's params, max_limit and max_rows",
}


class HttpRefusal(Refused):
    """An error status that another try would not change. `body` must reach no message."""

    def __init__(self, detail: str, status: int, body: bytes) -> None:
        super().__init__(detail)
        self.status = status
        self.body = body


def refusal(status: int, headers: httpx.Headers, body: bytes) -> SourceUnavailable:
    """The error for a reply that is neither a success nor a redirect."""
    answer = f"it answered HTTP {status} {responses.get(status, '')}".rstrip()
    quota = _spent_quota(headers)
    if status == 403 and (quota or "Retry-After" in headers or _RATE_LIMIT.search(body)):
        answer += ", for its rate limit"
    elif status < 500 and status not in (408, 429):
        hint = f"; {_HINTS[status]}" if status in _HINTS else ""
        return HttpRefusal(answer + hint, status, body)
    wait = _seconds_until(headers.get("Retry-After", ""))
    if wait is None and quota:
        wait = _seconds_until(headers.get(f"{quota}-Reset", ""))
    if wait is None and status in (403, 429) and _is_from_github(headers, body):
        wait = _GITHUB_WAIT
    return TransientError(answer, retry_after=wait)


def stated_reason(status: int, headers: httpx.Headers, body: bytes) -> str | None:
    """The `detail` of a problem document about the request or the data."""
    if status in (400, 409) and "problem+json" in headers.get("Content-Type", ""):
        with suppress(ValueError, RecursionError):
            match json.loads(body):
                case {"detail": str(detail)} if detail.isprintable():
                    return detail
    return None


def _spent_quota(headers: httpx.Headers) -> str | None:
    """The prefix of the headers that say that no request is left, if any do."""
    return next((name for name in _QUOTAS if headers.get(f"{name}-Remaining") == "0"), None)


def _is_from_github(headers: httpx.Headers, body: bytes) -> bool:
    return "X-GitHub-Request-Id" in headers or b"secondary rate limit" in body.lower()


def _seconds_until(when: str) -> float | None:
    """Reads a number of seconds, a Unix time in seconds or milliseconds, or an HTTP date."""
    with suppress(ValueError):
        seconds = float(when)
        if seconds > 1e12:  # in seconds, that would be thirty thousand years away
            seconds /= 1000
        if math.isfinite(seconds):
            return max(0, seconds - time.time() if seconds > 1e9 else seconds)
    with suppress(ValueError, OverflowError):
        date = parsedate_to_datetime(when)
        return max(0, date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time())
    return None
