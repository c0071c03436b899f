"""Fetches one list's pages, several side by side where it can, and hands them over in order."""

import asyncio
import math
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

from flexsky.connectors.base import Page, PageRequest
from flexsky.coordinator.reading.account import Account
from flexsky.coordinator.resolve import ResolvedList

_USUAL_MAX_LIMIT = 10_000
_LARGEST_PAGE = 100_000
_MOST_ROUNDS_AHEAD = 2


@dataclass(frozen=True, slots=True)
class _Flight:
    limit: int
    round: int
    task: asyncio.Task[Page]


class ListReader:
    """Knows nothing of what the rows say. `offset` counts those that it has handed over.

    Each reply of a slow list frees a connection, and the reader at once sends for the next whole
    page towards its goal. So the network works while the engine does.
    """

    def __init__(self, spec: ResolvedList, account: Account, page_size: int | None) -> None:
        self.spec, self._account, self._allowance = spec, account, account.allowance
        self._options = spec.source.options
        self._page_size = page_size
        self._fetch = spec.source.open(account) if spec.role.sorted else None
        self._flights: dict[int, _Flight] = {}  # by offset
        self._landed: deque[asyncio.Task[Page]] = deque()  # in order, and not yet handed over
        self._reserved: dict[asyncio.Task[Page], int] = {}  # rows taken from the allowance
        self._cursor: Hashable | None = None
        self._longest = 0
        self._silent_cap: int | None = None
        self._goal = 0
        self._reached = 0  # `offset`, and the rows that have landed
        self._at_the_end = not spec.role.sorted
        self.latest: Page | None = None
        self.tasks: set[asyncio.Task[Page]] = set()  # all still running, even if abandoned
        self.offset = 0

    @property
    def stopped(self) -> bool:
        return self._at_the_end and not self._landed

    @property
    def awaited(self) -> asyncio.Task[Page] | None:
        """The request for the very next rows."""
        if self._landed:
            return self._landed[0]
        flight = self._flights.get(self._reached)
        return flight.task if flight else None

    @property
    def wave(self) -> set[asyncio.Task[Page]]:
        """The requests that left in the same round as the one for the very next rows."""
        if self._landed:
            round_ = self._account.round
        else:
            round_ = min((flight.round for flight in self._flights.values()), default=0)
        return {flight.task for flight in self._flights.values() if flight.round <= round_}

    @property
    def page_limit(self) -> int:
        page = self.latest
        if page and page.fixed_limit:
            return page.fixed_limit
        caps = [cap for cap in (self._options.max_limit, page and page.max_limit) if cap]
        if self._page_size:
            return min([self._page_size, *caps])
        return min(*caps or [_USUAL_MAX_LIMIT], self._silent_cap or _LARGEST_PAGE)

    @property
    def width(self) -> int:
        """How many pages can travel side by side."""
        return self._account.width if self.latest and self.latest.offsets else 1

    @property
    def is_well_supplied(self) -> bool:
        """Whether the goal keeps every connection busy for another round trip, or to the end."""
        total = (self.latest and self.latest.total) or math.inf
        ahead = 2 * self.width * self.page_limit
        return self._at_the_end or self._goal >= min(self._reached + ahead, total)

    def aim(self, rows: int) -> None:
        """Set out to read this many rows beyond those handed over."""
        self._goal = self.offset + rows

    def send(self, round_: int, *, whole_page: bool = False) -> bool:
        """Send one more request towards the goal, if there is room. Says whether it did.

        `whole_page` leaves a remainder of less than a page until the goal has been reviewed.
        """
        if self._at_the_end or self._goal <= self._reached or self._allowance.requests < 1:
            return False
        most = self.page_limit
        start, end = (
            self._reached,
            min(self._flights, default=math.inf),
        )  # a short page leaves a gap
        if start in self._flights:
            last = max(self._flights)
            start, end = last + self._flights[last].limit, math.inf
            if self._flights[last].limit < most or not self._can_skip_to(start):
                return False
        if start >= self._goal or (whole_page and self._goal - start < most):
            return False

        limit = min(most if self._page_size else self._goal - start, most, end - start)
        limit = min(limit, (self._options.max_rows or math.inf) - start, self._allowance.rows)
        if self.latest and self.latest.fixed_limit:
            limit = most if most <= self._allowance.rows else 0
        if limit < 1:
            return False
        request = PageRequest(
            limit=int(limit),
            offset=start,
            cursor=self._cursor,
            ahead=start > self._reached,
            order=self.spec.order,
            params=self.spec.params,
            snapshot=self.latest.snapshot if self.latest else None,
        )
        self._allowance.rows -= request.limit
        task = asyncio.create_task(self._receive(request))
        task.add_done_callback(self._on_reply)
        self.tasks.add(task)
        self._reserved[task] = request.limit
        self._flights[start] = _Flight(request.limit, round_, task)
        return True

    def take(self) -> Page | None:
        """The next page if it has arrived. Raises what its request raised, and then stops."""
        self._land()
        if not self._landed:
            return None
        page = self._landed.popleft().result()
        self.offset += len(page.ids)
        return page

    def stop(self) -> None:
        self._landed.clear()
        self._ask_no_more()

    def _on_reply(self, task: asyncio.Task[Page]) -> None:
        self._settle(task)
        self._land()
        # Pages that nobody takes, as under a slow client, must not pile up.
        if self._account.slow and 0 < len(self._landed) <= _MOST_ROUNDS_AHEAD * self.width:
            while self.send(self._account.round + 1, whole_page=True):
                pass

    def _land(self) -> None:
        """Line up the replies that continue the list."""
        while (flight := self._flights.get(self._reached)) and flight.task.done():
            self._release(self._reached)
            self._landed.append(flight.task)
            if flight.task.cancelled() or flight.task.exception():
                self._ask_no_more()
                return
            page = flight.task.result()
            size = len(page.ids)
            # Two short pages of one size, with none longer, look like a cap that goes unmentioned.
            if 0 < size == self._longest < flight.limit and page.offsets and not page.cached:
                self._silent_cap = size
            self._longest = max(self._longest, size)
            self.latest, self._cursor = page, page.next
            self._reached += size
            self._account.round = max(self._account.round, flight.round)
            if page.next is None or self._reached >= (self._options.max_rows or math.inf):
                self._ask_no_more()
            for overtaken in [start for start in self._flights if start < self._reached]:
                self._release(overtaken)

    def _ask_no_more(self) -> None:
        self._at_the_end = True
        for start in list(self._flights):
            self._release(start)

    def _can_skip_to(self, start: int) -> bool:
        page = self.latest
        if page is None or len(self._flights) >= self.width:
            return False
        return start < min(page.total or math.inf, self._options.max_rows or math.inf)

    async def _receive(self, request: PageRequest) -> Page:
        assert self._fetch is not None
        page = await self._account.timed(self._fetch(request))
        self._account.rows += len(page.ids)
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
            self._allowance.rows += self._reserved.pop(task) - came
