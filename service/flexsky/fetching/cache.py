"""One query's reading of one list through the cache, which never mixes two versions of it."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace

import numpy as np

from flexsky.connectors.base import ListChanged, Page, PageRequest, Refused, SourceUnavailable
from flexsky.fetching.snapshot import Flight, Held, Key, PageCache, Snapshot, Within

Fetch = Callable[[PageRequest], Awaitable[Page]]


class StaleCache(ListChanged):
    """The list changed after the query was served cached rows, which are now forgotten."""


class CachedList:
    """Stays with one snapshot for life, even after that expires or is dropped."""

    def __init__(self, cache: PageCache, source: str, seconds: float, fetch: Fetch) -> None:
        self._cache = cache
        self._source = source
        self._seconds = seconds
        self._fetch = fetch
        self._opened = time.monotonic()
        self._snapshot: Snapshot | None = None
        self._used_cache = False

    async def fetch(self, request: PageRequest) -> Page:
        if self._snapshot is None:
            key = Key(self._source, request.order, tuple(sorted(request.params.items())))
            self._snapshot = self._cache.snapshot(key, self._seconds)
        snapshot = self._snapshot
        if isinstance(request.cursor, Within):
            request = replace(request, cursor=request.cursor.cursor)
        while (page := snapshot.serve(request)) is None:
            if flight := _flight_to(snapshot, request):
                if page := await self._join(snapshot, flight, request):
                    break
            elif self._may_have_changed_unseen(snapshot):
                await self._reread(snapshot)
            else:
                return await self._lead(snapshot, request)
        self._used_cache = True
        return page

    async def _lead(self, snapshot: Snapshot, request: PageRequest) -> Page:
        """Fetch for all who ask. If this query stops or runs out of budget, another takes over."""
        outcome: Page | SourceUnavailable | None = None
        flight: Flight = asyncio.get_running_loop().create_future()
        snapshot.flights[flight] = request
        try:
            page = await self._fetch_deeper(snapshot, request)
            snapshot.last_read = time.monotonic()
            if snapshot.agrees_with(page):
                outcome = page
                if page.ids or (page.next is None and not request.ahead):
                    self._cache.hold(snapshot, Held(request, page))
            elif self._used_cache:
                raise self._stale(snapshot)
            else:  # the query saw both versions for itself, and its checks will say so
                self._cache.drop(snapshot)
            return page
        except SourceUnavailable as error:
            outcome = None if isinstance(error, Refused) else error
            raise
        finally:
            del snapshot.flights[flight]
            flight.set_result(outcome)

    async def _join(self, snapshot: Snapshot, flight: Flight, request: PageRequest) -> Page | None:
        """Wait for another query's request. Its outcome is ours only if we would send the same."""
        identical = snapshot.flights[flight] == request
        outcome = await asyncio.shield(flight)
        if not identical or outcome is None:
            return None
        if isinstance(outcome, SourceUnavailable):
            raise SourceUnavailable(outcome.detail)
        return replace(outcome, cached=True)

    async def _fetch_deeper(self, snapshot: Snapshot, request: PageRequest) -> Page:
        try:
            return await self._fetch(request)
        except Refused:
            # A cursor out of the cache may have expired, or belong to an older version.
            if self._used_cache and request.cursor is not None and not request.ahead:
                raise self._stale(snapshot) from None
            raise

    def _may_have_changed_unseen(self, snapshot: Snapshot) -> bool:
        """No version would show a change, and the reading stopped before this query began."""
        idle = snapshot.last_read < self._opened and not snapshot.flights
        return idle and bool(snapshot.held) and not snapshot.versioned

    async def _reread(self, snapshot: Snapshot) -> None:
        """Only the held rows themselves can show that deeper ones belong with them."""
        async with snapshot.rereading:
            if not self._may_have_changed_unseen(snapshot):
                return
            for held in list(snapshot.held):
                if not await self._is_unchanged(snapshot, held):
                    raise self._stale(snapshot)
            snapshot.last_read = time.monotonic()

    async def _is_unchanged(self, snapshot: Snapshot, held: Held) -> bool:
        """Whether the source still has these rows here, though it may page them in another way."""
        request, size, seen = held.request, len(held.page.ids), 0
        cursors = set()
        while True:
            page = await self._fetch_deeper(snapshot, request)
            if not (snapshot.agrees_with(page) and _same_rows(held.page, seen, page)):
                return False
            seen += len(page.ids)
            if held.page.next is None:
                if page.next is None or seen > size:
                    return seen == size
            elif page.next is None or seen >= size:
                return seen >= size
            if page.next in cursors:
                return False
            cursors.add(page.next)
            offset = held.request.offset + seen
            request = replace(request, offset=offset, cursor=page.next, ahead=False)

    def _stale(self, snapshot: Snapshot) -> StaleCache:
        self._cache.drop(snapshot)
        return StaleCache("the list has changed since its first rows were cached; ask again")


def _flight_to(snapshot: Snapshot, request: PageRequest) -> Flight | None:
    """A request under way that should bring the first row wanted."""
    for flight, other in snapshot.flights.items():
        if other.offset <= request.offset < other.offset + other.limit:
            return flight
    return None


def _same_rows(held: Page, start: int, fresh: Page) -> bool:
    """Compares the fresh rows with the held ones from `start` on, as far as both go."""
    size = min(len(held.ids) - start, len(fresh.ids))
    stop = start + size
    return (
        list(map(str, held.ids[start:stop])) == list(map(str, fresh.ids[:size]))
        and np.array_equal(held.values[start:stop], fresh.values[:size], equal_nan=True)
        and all(held.long_values.get(start + at) == fresh.long_values.get(at) for at in range(size))
    )
