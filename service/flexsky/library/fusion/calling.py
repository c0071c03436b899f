"""Calls retrievers side by side, each on a thread where it can work."""

import asyncio
import inspect
from collections.abc import AsyncIterable, Awaitable, Callable, Coroutine, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, ParamSpec, TypeVar

from flexsky.connectors.base import SourceUnavailable
from flexsky.errors import SourceError
from flexsky.library.fusion.hits import first_hits

Retriever = Callable[[Any, int], Iterable[Any] | AsyncIterable[Any] | Awaitable[Iterable[Any]]]
"""A plain or async function `(query, limit)` that gives ids or `(id, score)` pairs, best first."""

_T = TypeVar("_T")
_P = ParamSpec("_P")


class CallersThread(Executor):
    """The thread that called `fuse`, which would otherwise only wait.

    It belongs to the retrievers in `residents`, which cannot work elsewhere. Until one is known,
    the `guest` has it, so that the usual first retriever, a database's, never meets another thread.
    """

    def __init__(self, guest: str | None) -> None:
        self.residents: set[str] = set()
        self._guest = guest
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()

    def hosts(self, name: str) -> bool:
        return name in self.residents if self.residents else name == self._guest

    def submit(self, work: Callable[_P, _T], /, *args: _P.args, **kwargs: _P.kwargs) -> Future[_T]:
        outcome: Future[_T] = Future()

        def job() -> None:
            if outcome.set_running_or_notify_cancel():
                try:
                    outcome.set_result(work(*args, **kwargs))
                except Exception as error:
                    outcome.set_exception(error)

        self._jobs.put(job)
        return outcome

    def serve(self, coroutine: Coroutine[Any, Any, _T]) -> _T:
        """Do what is submitted until the coroutine ends, which runs on a loop of its own."""
        stop: Future[None] = Future()
        with ThreadPoolExecutor(1, "flexsky-fusion") as thread:
            outcome = thread.submit(copy_context().run, asyncio.run, _until(stop, coroutine))
            outcome.add_done_callback(lambda _: self._jobs.put(lambda: None))
            try:
                while not outcome.done():
                    # Ctrl-C cannot break a wait with no time limit on every system.
                    with suppress(Empty):
                        self._jobs.get(timeout=0.1)()
                return outcome.result()
            finally:
                stop.set_result(None)


async def _until(stop: Future[None], coroutine: Coroutine[Any, Any, _T]) -> _T:
    task = asyncio.create_task(coroutine)
    asyncio.wrap_future(stop).add_done_callback(lambda _: task.cancel())
    return await task


class Search:
    """One retriever and one query. Raises `SourceError` for whatever goes wrong in a call."""

    def __init__(
        self, name: str, retriever: Retriever, query: object, caller: CallersThread | None
    ) -> None:
        self._name, self._retriever, self._query, self._caller = name, retriever, query, caller
        self._thread = ThreadPoolExecutor(1, f"flexsky-{name}")  # it starts at its first job

    async def __call__(self, limit: int) -> list[Any]:
        reply = self._start(limit) if is_async(self._retriever) else await self._off_loop(limit)
        with _blaming_the_retriever():
            if inspect.isawaitable(reply):
                reply = await reply
            if isinstance(reply, AsyncIterable):
                return await _first_async_hits(reply, limit)
            return first_hits(reply, limit)

    def close(self) -> None:
        self._thread.shutdown(wait=False)

    def _start(self, limit: int) -> object:
        """The hits, or else what the loop must wait for. A lazy reply is read where it was made."""
        with _blaming_the_retriever():
            reply = self._retriever(self._query, limit)
            if inspect.isawaitable(reply) or isinstance(reply, AsyncIterable):
                return reply
            return first_hits(reply, limit)

    async def _off_loop(self, limit: int) -> object:
        run, caller = asyncio.get_running_loop().run_in_executor, self._caller
        work = partial(copy_context().run, self._start, limit)
        if caller and caller.hosts(self._name):
            return await run(caller, work)
        try:
            return await run(self._thread, work)
        except SourceUnavailable as error:
            if not (caller and _is_wrong_thread(error)):
                raise
        caller.residents.add(self._name)
        return await run(caller, work)


def is_async(retriever: object) -> bool:
    """False where only a call can tell, as for a lambda that returns a coroutine."""
    while isinstance(retriever, partial):
        retriever = retriever.func
    return any(
        inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
        for function in (retriever, type(retriever).__call__)
    )


async def _first_async_hits(reply: AsyncIterable[Any], limit: int) -> list[Any]:
    hits, stream = [], aiter(reply)
    try:
        async for hit in stream:
            hits.append(hit)
            if len(hits) == limit:
                break
    finally:
        if close := getattr(stream, "aclose", None):
            await close()
    return hits


@contextmanager
def _blaming_the_retriever() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if type(error) is SourceError and error.source is None:  # a reply of the wrong kind
            raise
        cause = f"it raised {error!r}"
        if _is_wrong_thread(error):
            cause += ". Open its connection with check_same_thread=False"
        raise SourceUnavailable(cause) from error


def _is_wrong_thread(error: BaseException | None) -> bool:
    """Whether sqlite3 refused a connection that another thread made, even under a wrapper."""
    seen = set()
    while error is not None and id(error) not in seen:
        if "objects created in a thread can only be used in that same thread" in str(error):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False
