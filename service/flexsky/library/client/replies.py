"""Turns a coordinator's replies back into the results, events and errors that it had."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import httpx
import msgspec

from flexsky.errors import FlexskyError, QueryError, ServerError, SourceError
from flexsky.library.client.sse import EventParser
from flexsky.results import Confirmed, Event, Progress, Result

T = TypeVar("T")

_EVENTS: dict[str, type[Event]] = {
    Progress.event: Progress,
    Confirmed.event: Confirmed,
    Result.event: Result,
}


@dataclass(frozen=True, slots=True)
class _Problem:
    detail: str
    status: int | None = None
    field: str | None = None
    source: str | None = None

    def as_error(self, status: int | None, retry_after: float | None = None) -> FlexskyError:
        if status == 422:
            return QueryError(self.detail, field=self.field)
        if self.source is not None:
            return SourceError(self.detail, source=self.source)
        return ServerError(self.detail, status=status, retry_after=retry_after)


def read_reply(response: httpx.Response, kind: type[T]) -> T:
    if not response.is_success:
        raise refusal(response)
    return _decode(response.content, kind)


def is_event_stream(response: httpx.Response) -> bool:
    media_type: str = response.headers.get("content-type", "")
    return response.is_success and media_type.startswith("text/event-stream")


def refusal(response: httpx.Response) -> FlexskyError:
    """The error for a reply that is not the answer. A proxy's has no problem document."""
    wait = response.headers.get("retry-after", "")
    retry_after = float(wait) if wait.isdecimal() else None
    status = response.status_code
    with suppress(msgspec.DecodeError, UnicodeDecodeError):
        if status != 404:  # then the address is at fault, and only the client knows it
            problem = msgspec.json.decode(response.content, type=_Problem)
            return problem.as_error(status, retry_after)
    detail = f"{public_url(response.url)} answered {status} {response.reason_phrase}"
    if response.has_redirect_location:
        detail += f", pointing to {response.headers['location']}"
    elif status < 500:
        detail += ", not as a flexsky coordinator does"
    return ServerError(f"{detail}.", status=status, retry_after=retry_after)


def public_url(url: httpx.URL) -> str:
    return str(url.copy_with(userinfo=b""))


class EventReader:
    """One query's stream, which is whole only once its result has come."""

    def __init__(self) -> None:
        self._parser = EventParser()
        self._whole = False

    def feed(self, chunk: bytes) -> Iterator[Event]:
        for name, data in self._parser.feed(chunk):
            if name == "error":
                problem = _decode(data, _Problem)
                raise problem.as_error(problem.status)
            if name in _EVENTS:  # a newer server may send other kinds
                self._whole |= name == Result.event
                yield _decode(data, _EVENTS[name])

    def finish(self) -> None:
        if not self._whole:
            raise ServerError("The stream ended before its result, so the answer is incomplete.")


def _decode(data: bytes, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise ServerError(f"The reply is not what a flexsky coordinator sends: {error}.") from None
