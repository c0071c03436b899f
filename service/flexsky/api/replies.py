"""The two forms of a reply to `POST /ndk`: one JSON document, or server-sent events."""

import asyncio
import re
from collections.abc import Mapping
from http import HTTPStatus

import msgspec
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import Message, Send

from flexsky.api import problems
from flexsky.api.problems import Problem
from flexsky.config.server import ServerSettings
from flexsky.results import Confirmed, Progress, Result

EVENT_STREAM = "text/event-stream"
QUERY_ID_HEADER = "X-Query-Id"

_STREAM_HEADERS = {
    "Content-Type": f"{EVENT_STREAM}; charset=utf-8",
    "Cache-Control": "no-store, no-transform",  # a proxy that compresses also buffers
    "X-Accel-Buffering": "no",
}
_QUALITY = re.compile(r";\s*q=([01](?:\.\d*)?)")
# Legal in an event's data, but line readers such as httpx's would split the JSON there.
_LINE_BREAKS = {char.encode(): b"\\u%04x" % ord(char) for char in "\x85\u2028\u2029"}


def wants_stream(headers: Headers) -> bool:
    """Whether `Accept` names the event stream, and likes JSON no better."""
    quality = {}
    for choice in ",".join(headers.getlist("accept")).lower().split(","):
        given = _QUALITY.search(choice)
        quality[choice.partition(";")[0].strip()] = float(given[1]) if given else 1
    stream = quality.get(EVENT_STREAM, 0)
    return stream > 0 and stream >= quality.get("application/json", 0)


class JsonReply:
    """Sends the result alone, as one JSON document."""

    streams = False

    def __init__(self, send: Send, query_id: str, settings: ServerSettings) -> None:
        self._send = send
        self._query_id = query_id
        self._patience = settings.client_timeout
        self._started = False

    async def tell(self, event: Progress | Confirmed) -> None:
        """Only a stream reports on the way."""

    async def keep_alive(self) -> None:
        """Only a stream can show proxies that it is still waiting for a slow source."""

    async def succeed(self, result: Result) -> None:
        await self._whole(200, {"Content-Type": "application/json"}, msgspec.json.encode(result))

    async def fail(self, problem: Problem) -> None:
        headers = {"Content-Type": problems.MEDIA_TYPE, **problem.headers}
        await self._whole(problem.status, headers, problem.encode(self._query_id))

    async def _whole(self, status: int, headers: Mapping[str, str], body: bytes) -> None:
        await self._start(status, {**headers, "Content-Length": str(len(body))})
        await self._write(body, last=True)

    async def _start(self, status: int, headers: Mapping[str, str]) -> None:
        if not self._started:
            raw = Headers({**headers, QUERY_ID_HEADER: self._query_id}).raw
            await self._deliver({"type": "http.response.start", "status": status, "headers": raw})
            self._started = True

    async def _write(self, body: bytes, *, last: bool = False) -> None:
        await self._deliver({"type": "http.response.body", "body": body, "more_body": not last})

    async def _deliver(self, message: Message) -> None:
        """A send waits only while the socket is full, and a client that leaves it so has gone."""
        try:
            async with asyncio.timeout(self._patience):
                await self._send(message)
        except OSError:  # which a TimeoutError is too
            raise ClientDisconnect from None


class StreamReply(JsonReply):
    """Starts with the first event, so that a query refused before it still gets its status."""

    streams = True

    async def tell(self, event: Progress | Confirmed) -> None:
        await self._event(event.event, msgspec.json.encode(event))

    async def keep_alive(self) -> None:
        if self._started:
            await self._write(b": keep-alive\n\n")

    async def succeed(self, result: Result) -> None:
        await self._event(result.event, msgspec.json.encode(result), last=True)

    async def fail(self, problem: Problem) -> None:
        # A source's failure looks the same to the client however soon it comes.
        if self._started or problem.status == HTTPStatus.BAD_GATEWAY:
            await self._event("error", problem.encode(self._query_id), last=True)
        else:
            await super().fail(problem)

    async def _event(self, name: str, data: bytes, *, last: bool = False) -> None:
        if not data.isascii():
            for line_break, escape in _LINE_BREAKS.items():
                data = data.replace(line_break, escape)
        await self._start(200, _STREAM_HEADERS)
        await self._write(b"event: %s\ndata: %s\n\n" % (name.encode(), data), last=last)
