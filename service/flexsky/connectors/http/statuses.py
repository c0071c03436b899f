"""What an HTTP error status means: whether to try again, when, and what to look at."""

import json
import math
import time
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from http.client import responses

import httpx

from flexsky.connectors.base import Refused, SourceUnavailable, TransientError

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


class NotFound(HttpRefusal):
    """HTTP 404, which some APIs answer for the page after the last."""


def refusal(status: int, headers: httpx.Headers, body: bytes) -> SourceUnavailable:
    """The error for a reply that is neither a success nor a redirect."""
    answer = f"it answered HTTP {status} {responses.get(status, '')}".rstrip()
    spent = headers.get("X-RateLimit-Remaining") == "0"
    if status == 403 and (spent or "Retry-After" in headers or b"rate limit" in body.lower()):
        answer += ", for its rate limit"
    elif status < 500 and status not in (408, 429):
        error = NotFound if status == 404 else HttpRefusal
        return error(f"{answer}; {_HINTS[status]}" if status in _HINTS else answer, status, body)
    wait = _seconds_until(headers.get("Retry-After", ""))
    if wait is None and spent:
        wait = _seconds_until(headers.get("X-RateLimit-Reset", ""))
    return TransientError(answer, retry_after=wait)


def stated_reason(status: int, headers: httpx.Headers, body: bytes) -> str | None:
    """The `detail` of a problem document about the request or the data."""
    if status in (400, 409) and "problem+json" in headers.get("Content-Type", ""):
        with suppress(ValueError, RecursionError):
            match json.loads(body):
                case {"detail": str(detail)} if detail.isprintable():
                    return detail
    return None


def _seconds_until(when: str) -> float | None:
    """Reads a number of seconds, a Unix time or an HTTP date."""
    with suppress(ValueError):
        seconds = float(when)
        if math.isfinite(seconds):
            return max(0, seconds - time.time() if seconds > 1e9 else seconds)
    with suppress(ValueError, OverflowError):
        date = parsedate_to_datetime(when)
        return max(0, date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time())
    return None
