"""Timeouts, retries, `rate` and `concurrency`."""

import asyncio
import gzip
import time
from email.utils import formatdate

import httpx
import pytest

from flexsky.connectors.base import PageRequest, SourceUnavailable
from flexsky.connectors.http.statuses import refusal
from flexsky.errors import SourceError
from flexsky.fetching import throttle
from flexsky.fetching.source import back_off
from tests.connectors.mock import Meter, OverBudget, Wire, in_turn, read_all, reply

pytestmark = pytest.mark.usefixtures("no_back_off")

PAGE = {"ids": ["a"], "values": [1], "next": None}
TOP = PageRequest(10)


def counting_up(request):
    start = int(request.query.get("cursor", 0))
    rows = list(range(start, start + 2))
    return {"ids": rows, "values": rows, "next": str(start + 2) if start < 4 else None}


@pytest.fixture
def clock(monkeypatch):
    """A clock for the throttle that moves only when the throttle sleeps."""

    class Clock:
        now = 1000.0
        Semaphore, Lock, CancelledError = asyncio.Semaphore, asyncio.Lock, asyncio.CancelledError

        def monotonic(self):
            return self.now

        async def sleep(self, seconds):
            await asyncio.sleep(0)
            self.now += seconds

    fake = Clock()
    monkeypatch.setattr(throttle, "time", fake)
    monkeypatch.setattr(throttle, "asyncio", fake)
    return fake


@pytest.mark.parametrize(
    "fault",
    [
        Wire(b""),
        Wire(reply(PAGE)[:-5]),
        *(reply(status=status) for status in (408, 429, 500, 502, 503)),
        reply(status=403, Retry_After=0),
        reply(status=403, X_RateLimit_Remaining=0),
        reply(b"You have exceeded a secondary rate limit", 403),
        reply(gzip.compress(b"Rate limit exceeded"), 403, Content_Encoding="gzip"),
        reply(b'{"reason": "rateLimitExceeded"}', 403),
        reply(b"not gzip", 503, Content_Encoding="gzip"),
    ],
)
async def test_passing_faults_are_retried_and_reported(source, clock, fault):
    s, meter, attempts = await source(in_turn(fault, fault, PAGE)), Meter(), []
    s.observer = attempts.append
    assert (await s.open(meter)(TOP)).ids == ["a"]
    assert meter.charges == [False, True, True]
    seen = [(each.source, each.rows, each.retry, each.failed) for each in attempts]
    assert seen == [("s", 0, False, True), ("s", 0, True, True), ("s", 1, True, False)]


@pytest.mark.parametrize("status", [304, 400, 401, 403, 404, 422])
async def test_other_statuses_are_not_retried(source, status):
    s = await source(in_turn(reply(status=status), PAGE))
    with pytest.raises(SourceUnavailable, match=f"HTTP {status}"):
        await s.open(Meter())(TOP)


async def test_a_malformed_page_is_neither_retried_nor_tolerated(source):
    s = await source(
        lambda asked: reply(b"<html>") if "cursor" in asked.query else counting_up(asked)
    )
    with pytest.raises(SourceError, match=r"'s'.*after row 2.*HTML, not JSON"):
        await read_all(s, allow_partial=True)
    assert len(s.server.requests) == 2


async def test_retries_run_out(source):
    s = await source(in_turn(reply(status=503)), "retries = 2")
    with pytest.raises(SourceUnavailable, match=r"503 Service Unavailable \(3 tries\)"):
        await s.open(Meter())(TOP)
    assert len(s.server.requests) == 3


async def test_a_spent_budget_stops_the_retries(source):
    s = await source(in_turn(reply(status=503)))
    with pytest.raises(OverBudget):
        await s.open(Meter(budget=2))(TOP)
    assert len(s.server.requests) == 2


async def test_the_timeout_bounds_a_slow_drip(source):
    async def drip(request):
        request.writer.write(b"HTTP/1.1 200 OK\r\nContent-Length: 9999999\r\n\r\n")
        while True:
            request.writer.write(b" ")
            await request.writer.drain()
            await asyncio.sleep(0.01)

    s = await source(drip, "timeout = 0.1\nretries = 1")
    with pytest.raises(SourceUnavailable, match=r"timeout of 0.1 s \(2 tries\)"):
        await s.open(Meter())(TOP)


async def test_a_retry_counts_no_row_twice(source):
    def flaky(request):
        whole = reply(counting_up(request))
        return Wire(whole[:-3]) if len(s.server.requests) % 2 else whole

    s = await source(flaky)
    result, rows = await read_all(s)
    assert rows == {str(n): n for n in range(6)}
    assert (result.status, result.stats.rows, result.stats.sources["s"].retries) == ("exact", 6, 3)


async def test_a_source_may_restart_between_pages(source):
    s = await source(counting_up, "retries = 100")
    fetch = s.open(Meter())
    first = await fetch(TOP)
    await s.server.stop()
    failures = []

    def note(attempt):
        failures.append(attempt.failed)
        if len(failures) == 2:
            restarts.append(asyncio.create_task(s.server.start(s.server.port)))

    restarts, s.observer = [], note
    assert (await fetch(PageRequest(10, 2, first.next))).ids == [2, 3]
    assert failures[:2] == [True, True]


@pytest.mark.parametrize(
    ("second", "problem"),
    [
        ({"values": [2]}, "2 ids but 1 values"),
        ({"values": [3, 2]}, "row 4 .*out of 'asc' order"),
        ({"values": [0.5, 3]}, "row 3 .*out of 'asc' order"),
        ({"values": [2, 10]}, "row 4 .*outside its range"),
        ({"values": [2, float("nan")]}, "after row 2.*id 'd' is NaN"),
        ({"ids": ["c", 7]}, "row 4 .*repeats the id of row 1"),
        ({"version": "2"}, "version changed"),
        ({"next": "more"}, "after row 2 .*never ends"),
    ],
)
async def test_a_broken_rule_names_the_source_and_the_place(source, second, problem):
    first = {"ids": ["7", "b"], "values": [0, 1], "next": "more", "range": [0, 9], "version": "1"}
    sound = {**first, "ids": ["c", "d"], "values": [2, 3], "next": None}
    s = await source(lambda asked: sound | second if "cursor" in asked.query else first)
    with pytest.raises(SourceError, match=f"'s'.*{problem}") as caught:
        await read_all(s, allow_partial=True)
    assert caught.value.source == "s"


async def test_retry_after_holds_back_every_query(source, clock):
    times = []
    answers = in_turn(reply(status=429, Retry_After=7), PAGE)
    s = await source(lambda asked: times.append(clock.now) or answers(asked), "retries = 0")
    with pytest.raises(SourceUnavailable):
        await s.open(Meter())(TOP)
    await s.open(Meter())(TOP)
    assert times == [1000, 1007]


@pytest.mark.parametrize("status", [403, 429])
async def test_github_gets_its_minute_when_it_names_no_time(source, clock, status):
    times = []
    words = gzip.compress(b'{"message": "You have exceeded a secondary rate limit."}')
    answers = in_turn(reply(words, status, Content_Encoding="gzip"), PAGE)
    s = await source(lambda asked: times.append(clock.now) or answers(asked))
    await s.open(Meter())(TOP)
    assert times == [1000, 1060]


async def test_a_very_long_retry_after_fails_at_once(source):
    s = await source(in_turn(reply(status=429, Retry_After=3600), PAGE))
    with pytest.raises(SourceUnavailable, match="wait of 3600 s"):
        await s.open(Meter())(TOP)


@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        ({"Retry-After": "12"}, 12),
        ({"Retry-After": formatdate(2_000_000_030, usegmt=True)}, 30),
        ({"Retry-After": "Wednesday, 18-May-33 03:33:50 GMT"}, 30),
        ({"Retry-After": "Wed May 18 03:33:50 2033"}, 30),
        ({"Retry-After": formatdate(0, usegmt=True)}, 0),
        ({"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "2000000030"}, 30),
        ({"X-RateLimit-Remaining": "5", "X-RateLimit-Reset": "2000000030"}, None),
        ({"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "2000000030000"}, 30),
        ({"RateLimit-Remaining": "0", "RateLimit-Reset": "30"}, 30),
        ({"X-GitHub-Request-Id": "1"}, 60),
        ({"X-GitHub-Request-Id": "1", "Retry-After": "5"}, 5),
        ({"Retry-After": "soon"}, None),
        ({"Retry-After": "nan"}, None),
    ],
)
def test_every_form_of_retry_after(monkeypatch, headers, seconds):
    monkeypatch.setattr(time, "time", lambda: 2_000_000_000)
    assert refusal(429, httpx.Headers(headers), b"").retry_after == seconds


def test_back_off_grows_with_jitter_to_a_cap():
    waits = [[back_off(retries) for _ in range(20)] for retries in (0, 1, 2, 100)]
    assert max(waits[0]) < min(waits[1]) <= max(waits[1]) < min(waits[2])
    assert len(set(waits[0])) > 1
    assert max(waits[3]) <= 12.5


async def test_rate_spaces_the_requests_of_all_queries(source, clock):
    times = []

    class Timing:
        def charge(self, *, retry):
            times.append(clock.now)

    s = await source(in_turn(PAGE), "rate = 4")
    await asyncio.gather(*(s.open(Timing())(TOP) for _ in range(4)))
    assert times == [1000, 1000.25, 1000.5, 1000.75]


async def test_concurrency_holds_across_queries_and_survives_cancellation(source):
    full, release = asyncio.Event(), asyncio.Event()

    async def held(request):
        if len(s.server.requests) == 3:
            full.set()
        await release.wait()
        return PAGE

    s, meter = await source(held, "concurrency = 3"), Meter()
    tasks = [asyncio.create_task(s.open(meter)(TOP)) for _ in range(10)]
    await full.wait()
    assert len(meter.charges) == 3
    for task in tasks[:6]:
        task.cancel()
    release.set()
    assert [page.ids for page in await asyncio.gather(*tasks[6:])] == [["a"]] * 4
