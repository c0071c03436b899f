"""Fetches one list's pages, several side by side where it can, and hands them over in order."""

import asyncio
import math
import time
from collections.abc import Awaitable, Hashable
from dataclasses import dataclass
from typing import TypeVar

from flexsky.connectors.base import LookupReply, Page, PageRequest
from flexsky.coordinator.budget import Allowance
from flexsky.coordinator.resolve import ResolvedList

_Reply = TypeVar("_Reply", Page, LookupReply)

_USUAL_MAX_LIMIT = 10_000
_LARGEST_PAGE = 100_000
_USUAL_WIDTH, _LARGEST_WIDTH = 4, 8


@dataclass(frozen=True, slots=True)
class _Flight:
    limit: int
    round: int
    task: asyncio.Task[Page]


class ListReader:
    """Knows nothing of what the rows say. `offset` counts those that it has handed over."""

    def __init__(self, spec: ResolvedList, allowance: Allowance, page_size: int | None) -> None:
        self.spec = spec
        self._options = spec.source.options
        self.allowance = allowance
        self._page_size = page_size
        self._fetch = spec.source.open(self) if spec.role.sorted else None
        self._flights: dict[int, _Flight] = {}  # by offset
        self._reserved: dict[asyncio.Task[Page], int] = {}  # rows taken from the allowance
        self._cursor: Hashable | None = None
        self.latest: Page | None = None
        self._longest = 0
        self._silent_cap: int | None = None
        self._goal = 0
        self.tasks: set[asyncio.Task[Page]] = set()  # all still running, even if abandoned
        self.offset = 0
        self.stopped = not spec.role.sorted
        self.width = min(self._options.concurrency or _USUAL_WIDTH, _LARGEST_WIDTH)
        self.round = 0  # the longest chain of requests, each waiting for the last, behind `offset`
        self.round_trip = 0.0
        self.rows = self.cached_rows = self.requests = self.retries = 0

    @property
    def awaited(self) -> asyncio.Task[Page] | None:
        """The request for the very next rows."""
        flight = self._flights.get(self.offset)
        return flight.task if flight else None

    def charge(self, *, retry: bool) -> None:
        self.allowance.take_request()
        self.requests += 1
        self.retries += retry

    def aim(self, rows: int) -> None:
        """Set out to read this many rows beyond those handed over."""
        self._goal = self.offset + rows

    def send(self, round_: int, *, whole_page: bool = False) -> bool:
        """Send one more request towards the goal, if there is room. Says whether it did.

        `whole_page` leaves a remainder of less than a page until the goal has been reviewed.
        """
        if self.stopped or self._goal <= self.offset or self.allowance.requests < 1:
            return False
        most = self.page_limit
        start, end = self.offset, min(self._flights, default=math.inf)  # a short page leaves a gap
        if start in self._flights:
            last = max(self._flights)
            start, end = last + self._flights[last].limit, math.inf
            if self._flights[last].limit < most or not self._can_skip_to(start):
                return False
        if start >= self._goal or (whole_page and self._goal - start < most):
            return False

        limit = min(most if self._page_size else self._goal - start, most, end - start)
        limit = min(limit, (self._options.max_rows or math.inf) - start, self.allowance.rows)
        if self.latest and self.latest.fixed_limit:
            limit = most if most <= self.allowance.rows else 0
        if limit < 1:
            return False
        ahead = start > self.offset
        snapshot = self.latest.snapshot if self.latest else None
        request = PageRequest(
            int(limit), start, self._cursor, ahead, self.spec.order, self.spec.params, snapshot
        )
        self.allowance.rows -= request.limit
        task = asyncio.create_task(self._receive(request))
        task.add_done_callback(self._settle)
        self.tasks.add(task)
        self._reserved[task] = request.limit
        self._flights[start] = _Flight(request.limit, round_, task)
        return True

    def take(self) -> Page | None:
        """The next page if it has arrived. Raises what its request raised, and then stops."""
        flight = self._flights.get(self.offset)
        if flight is None or not flight.task.done():
            return None
        if error := flight.task.exception():
            self.stop()
            raise error
        self._release(self.offset)
        page = flight.task.result()
        size = len(page.ids)
        # Two short pages of one size, with none longer, look like a cap that goes unmentioned.
        if 0 < size == self._longest < flight.limit and page.offsets and not page.cached:
            self._silent_cap = size
        self._longest = max(self._longest, size)
        self.latest, self._cursor = page, page.next
        self.offset += size
        self.round = max(self.round, flight.round)
        if page.next is None or self.offset >= (self._options.max_rows or math.inf):
            self.stop()
        for overtaken in [start for start in self._flights if start < self.offset]:
            self._release(overtaken)
        return page

    def stop(self) -> None:
        self.stopped = True
        for start in list(self._flights):
            self._release(start)

    @property
    def page_limit(self) -> int:
        page = self.latest
        if page and page.fixed_limit:
            return page.fixed_limit
        caps = [cap for cap in (self._options.max_limit, page and page.max_limit) if cap]
        if self._page_size:
            return min([self._page_size, *caps])
        return min(*caps or [_USUAL_MAX_LIMIT], self._silent_cap or _LARGEST_PAGE)

    def _can_skip_to(self, start: int) -> bool:
        page = self.latest
        if page is None or not page.offsets or len(self._flights) >= self.width:
            return False
        return start < min(page.total or math.inf, self._options.max_rows or math.inf)

    async def timed(self, request: Awaitable[_Reply]) -> _Reply:
        sent = time.monotonic()
        reply = await request
        if not reply.cached:
            # The quickest reply is the nearest to a bare round trip.
            took = time.monotonic() - sent
            self.round_trip = min(self.round_trip or took, took)
        return reply

    async def _receive(self, request: PageRequest) -> Page:
        assert self._fetch is not None
        page = await self.timed(self._fetch(request))
        self.rows += len(page.ids)
        self.cached_rows += len(page.ids) if page.cached else 0
        return page

    def _release(self, start: int) -> None:
        """Settle at once: a turn of the loop later, the budget may have been judged spent."""
        task = self._flights.pop(start).task
        task.cancel()
        self._settle(task)

    def _settle(self, task: asyncio.Task[Page]) -> None:
        """Give back, once, the rows that were asked for and never came."""
        came = 0
        if task.done():
            self.tasks.discard(task)
            if not (task.cancelled() or task.exception()):
                came = len(task.result().ids)
        if task in self._reserved:
            self.allowance.rows += self._reserved.pop(task) - came
