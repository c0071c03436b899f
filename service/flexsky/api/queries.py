"""`POST /ndk`: admits a query, runs it for as long as its client stays, and accounts for it."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import aclosing, asynccontextmanager, contextmanager, suppress

from starlette.requests import ClientDisconnect, Request
from starlette.types import Receive, Scope, Send

from flexsky.api.body import decode_query, read_body
from flexsky.api.metrics import Metrics
from flexsky.api.problems import SHUTTING_DOWN, Refusal, problem_for
from flexsky.api.record import QueryRecord
from flexsky.api.replies import JsonReply, StreamReply, wants_stream
from flexsky.config.server import ServerSettings
from flexsky.coordinator.run import run_query
from flexsky.fetching.source import Source
from flexsky.query import Query
from flexsky.results import Result


class QueryEndpoint:
    """An ASGI app, because a streaming response could not choose its status by its first event."""

    def __init__(
        self, sources: Mapping[str, Source], settings: ServerSettings, metrics: Metrics
    ) -> None:
        self._sources = sources
        self._settings = settings
        self._limits = settings.limits()
        self._metrics = metrics
        self._running = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        record = QueryRecord()
        form = StreamReply if wants_stream(request.headers) else JsonReply
        reply = form(send, record.id, self._settings)
        try:
            await self._respond(request, reply, record)
        except ClientDisconnect:
            record.abandoned = True
        finally:
            self._metrics.count_query(record.outcome, record.seconds)
            record.log(stream=reply.streams)

    async def drain(self) -> None:
        """Let the queries that a stopping server has cancelled tell their clients so."""
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                while self._running:
                    await asyncio.sleep(0.01)

    async def _respond(self, request: Request, reply: JsonReply, record: QueryRecord) -> None:
        try:
            record.query = decode_query(await read_body(request, self._settings))
            with self._slot():
                async with self._while_connected(request.receive, reply):
                    record.result = await self._run(record.query, reply)
            await reply.succeed(record.result)
        except ClientDisconnect:
            raise
        except asyncio.CancelledError:  # the server cancels a request only when its grace is over
            record.problem = SHUTTING_DOWN
        except Exception as error:
            record.problem, record.error = problem_for(error), error
        if record.problem:
            await reply.fail(record.problem)

    async def _run(self, query: Query, reply: JsonReply) -> Result:
        events = run_query(query, self._sources, self._limits, eager=reply.streams)
        async with aclosing(events):
            while not isinstance(event := await anext(events), Result):
                await reply.tell(event)
            return event

    @contextmanager
    def _slot(self) -> Iterator[None]:
        if self._running >= (most := self._settings.max_queries):
            raise Refusal(503, "The server is full. Ask again in a moment", "max_queries", most)
        self._running += 1
        try:
            with self._metrics.running.track_inprogress():
                yield
        finally:
            self._running -= 1

    @asynccontextmanager
    async def _while_connected(self, receive: Receive, reply: JsonReply) -> AsyncIterator[None]:
        """Cancel the block, and with it the query's reads, when the client goes away."""
        deadline = asyncio.timeout(None)

        async def attend() -> None:
            with suppress(ClientDisconnect):
                while not await _leaves_within(self._settings.keep_alive_seconds, receive):
                    await reply.keep_alive()
            deadline.reschedule(0)

        try:
            async with deadline:
                attendant = asyncio.create_task(attend())
                try:
                    yield
                finally:
                    attendant.cancel()
        except TimeoutError:
            if deadline.expired():
                raise ClientDisconnect from None
            raise


async def _leaves_within(seconds: float, receive: Receive) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await receive()  # after the body, the only message is the client's leaving
            return True
    return False
