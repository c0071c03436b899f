"""Where and when retrievers run."""

import asyncio
import sqlite3
import threading
from contextlib import closing
from contextvars import ContextVar
from functools import partial

import pytest

import flexsky

PATIENCE = 30  # seconds; only keeps a broken test from hanging


def plain(query, limit):
    return [query, "b"]


async def coroutine(query, limit):
    await asyncio.sleep(0)
    return [query, "b"]


async def async_generator(query, limit):
    yield query
    yield "b"


class Index:
    async def __call__(self, query, limit, last="b"):
        return [query, last]


KINDS = [
    plain,
    coroutine,
    async_generator,
    Index(),
    partial(Index(), last="b"),
    partial(plain),
    lambda query, limit: coroutine(query, limit),
    lambda query, limit: async_generator(query, limit),
]


@pytest.mark.parametrize("retriever", KINDS)
async def test_any_callable_works_under_a_running_loop(retriever):
    retrievers = {"one": retriever, "other": retriever}
    assert (await flexsky.afuse(retrievers, "a")).ids == ["a", "b"]
    assert flexsky.fuse(retrievers, "a").ids == ["a", "b"]


def test_the_query_and_the_callers_context_reach_each_retriever():
    tenant, query, seen = ContextVar("tenant"), object(), []
    tenant.set("acme")

    def note(given, limit):
        seen.append((given, tenant.get()))
        return []

    async def note_later(given, limit):
        return note(given, limit)

    flexsky.fuse({"a": note, "b": note, "c": note_later}, query)
    assert seen == [(query, "acme")] * 3


def test_plain_retrievers_run_side_by_side():
    together = threading.Barrier(3, timeout=PATIENCE)

    def meet(query, limit):
        return [together.wait()]

    assert flexsky.fuse(dict.fromkeys("abc", meet), "q").ids == ["0", "1", "2"]
    assert asyncio.run(flexsky.afuse(dict.fromkeys("abc", meet), "q")).ids == ["0", "1", "2"]


async def test_a_plain_retriever_leaves_the_loop_free():
    loop = asyncio.get_running_loop()

    def needs_the_loop(query, limit):
        return asyncio.run_coroutine_threadsafe(coroutine(query, limit), loop).result(PATIENCE)

    assert (await flexsky.afuse({"a": needs_the_loop}, "a")).ids == ["a", "b"]


@pytest.fixture
def keyword():
    """A retriever that works only on this thread, and returns a cursor that does too."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE hits (id)")
        database.executemany("INSERT INTO hits VALUES (?)", [(n,) for n in range(300)])
        yield lambda query, limit: database.execute("SELECT id FROM hits LIMIT ?", (limit,))


@pytest.mark.parametrize("order", ["kp", "pk", "pkw", "kwp"])
def test_a_sqlite_connection_of_the_callers_thread_works(keyword, order):
    def wrapped(query, limit):
        try:
            return keyword(query, limit)
        except sqlite3.Error as error:
            raise RuntimeError("the search failed") from error

    kinds = {"k": keyword, "p": plain, "w": wrapped}
    result = flexsky.fuse({name: kinds[name] for name in order}, "299", k=1, complete=True)
    assert result.items[0].id == ("0" if "w" in order else "299")


async def test_afuse_says_how_to_share_a_sqlite_connection(keyword):
    with pytest.raises(flexsky.SourceError, match="check_same_thread=False"):
        await flexsky.afuse({"keyword": keyword}, "q")


@pytest.mark.parametrize("error", [KeyError("index"), TimeoutError(), StopIteration()], ids=repr)
@pytest.mark.parametrize("order", [["good", "bad"], ["bad", "good"]])
def test_an_exception_names_its_retriever(error, order):
    def bad(query, limit):
        raise error

    retrievers = {name: bad if name == "bad" else plain for name in order}
    with pytest.raises(flexsky.SourceError, match=r"'bad'.*it raised") as caught:
        flexsky.fuse(retrievers, "q")
    assert (caught.value.source, caught.value.__cause__) == ("bad", error)
    partial_result = flexsky.fuse(retrievers, "q", allow_partial=True)
    assert (partial_result.status, partial_result.stopped_by) == ("partial", "source_failed")


async def test_a_retriever_that_is_cancelled_from_within_has_failed():
    async def cancelled(query, limit):
        raise asyncio.CancelledError

    with pytest.raises(flexsky.SourceError, match="cancelled"):
        await flexsky.afuse({"a": cancelled}, "q")


def test_a_budget_leaves_a_stuck_retriever_behind():
    released = threading.Event()

    def stuck(query, limit):
        released.wait(PATIENCE)
        return []

    result = flexsky.fuse({"stuck": stuck, "plain": plain}, "a", budget={"seconds": 0.05})
    released.set()
    assert (result.status, result.stopped_by) == ("partial", "seconds")


def test_an_interrupt_stops_the_other_retrievers():
    started, stopped = threading.Event(), threading.Event()

    def interrupted(query, limit):
        started.wait(PATIENCE)
        raise KeyboardInterrupt

    async def slow(query, limit):
        started.set()
        try:
            await asyncio.sleep(PATIENCE)
        except asyncio.CancelledError:
            stopped.set()
            raise

    with pytest.raises(KeyboardInterrupt):
        flexsky.fuse({"interrupted": interrupted, "slow": slow}, "q")
    assert stopped.is_set()
