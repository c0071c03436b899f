"""One query's reading of one list through the cache, which never mixes two states of it."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import NamedTuple, cast

from flexsky.connectors.base import (
    ListChanged,
    LookupReply,
    LookupRequest,
    Page,
    PageRequest,
    Refused,
    SourceUnavailable,
)
from flexsky.fetching.evidence import Evidence
from flexsky.fetching.held import Held, HeldLookup, HeldPage, Within, assemble
from flexsky.fetching.snapshot import Flight, Key, PageCache, Snapshot

Fetch = Callable[[PageRequest], Awaitable[Page]]
LookUp = Callable[[LookupRequest], Awaitable[LookupReply]]
_Request = PageRequest | LookupRequest


class StaleCache(ListChanged):
    """The list changed after the query was served cached rows, which are now forgotten."""


class ListAccess(NamedTuple):
    fetch: Fetch
    look_up: LookUp


class CachedList:
    """Stays with the snapshot that has served it, even after that expires or is dropped."""

    def __init__(self, cache: PageCache, source: str, seconds: float, direct: ListAccess) -> None:
        self._cache = cache
        self._source = source
        self._seconds = seconds
        self._direct = direct
        self._evidence = Evidence()
        self._snapshot: Snapshot | None = None
        self._used_cache = False

    async def fetch(self, request: PageRequest) -> Page:
        if isinstance(request.cursor, Within):
            request = replace(request, cursor=request.cursor.cursor)
        held, shared = await self._obtain(request)
        assert isinstance(held, HeldPage)
        await self._admit(held)
        if not shared:
            return held.reply
        # A request that was shared whole may have been answered with more rows than it asked for.
        return replace(held.reply, cached=True) if held.request == request else held.part(request)

    async def look_up(self, request: LookupRequest) -> LookupReply:
        snapshot = self._snapshot_for(request)
        if not snapshot.same_lookup(request) and (entries := snapshot.entries(request)):
            self._used_cache = True
            await self._admit(*{held for held, _ in entries})
            return assemble([(held.reply, at) for held, at in entries])
        held, shared = await self._obtain(request)
        assert isinstance(held, HeldLookup)
        await self._admit(held)
        return replace(held.reply, cached=shared)

    def _snapshot_for(self, request: _Request) -> Snapshot:
        if self._snapshot is None:
            key = Key(self._source, request.order, tuple(sorted(request.params.items())))
            self._snapshot = self._cache.snapshot(key, self._seconds)
        return self._snapshot

    async def _obtain(self, request: _Request) -> tuple[Held, bool]:
        """A reply that answers the request, and whether it came without a request of our own."""
        while True:
            snapshot = self._snapshot_for(request)
            held: Held | None
            if isinstance(request, PageRequest):
                held = snapshot.page_at(request.offset)
            else:
                held = snapshot.same_lookup(request)
            if held is None:
                if (flight := _flight_to(snapshot, request)) is None:
                    return await self._lead(snapshot, request), False
                held = await _join(snapshot, flight, request)
            if held and snapshot is self._snapshot:
                self._used_cache = True
                return held, True

    async def _lead(self, snapshot: Snapshot, request: _Request) -> Held:
        """Ask for all who want it. If this query stops or spends its budget, another takes over."""
        outcome: Held | SourceUnavailable | None = None
        flight: Flight = asyncio.get_running_loop().create_future()
        snapshot.flights[flight] = request
        try:
            # Queries that begin in this turn of the loop can then trust the reply as their own.
            await asyncio.sleep(0)
            held = await self._ask(snapshot, request)
            if snapshot.accepts(held.reply):
                outcome = held
                if _worth_holding(held):
                    self._cache.hold(snapshot, held)
            elif self._used_cache and not snapshot.live:
                raise self._stale(snapshot)
            else:  # the query sees both states for itself, and decides what to do
                self._cache.drop(snapshot)
                if not self._used_cache:
                    self._snapshot = Snapshot(snapshot.key, expires=0)
            return held
        except SourceUnavailable as error:
            outcome = None if isinstance(error, Refused) else error
            raise
        finally:
            del snapshot.flights[flight]
            flight.set_result(outcome)

    async def _ask(self, snapshot: Snapshot, request: _Request) -> Held:
        sent = time.monotonic()
        try:
            if isinstance(request, PageRequest):
                page = await self._direct.fetch(request)
                return HeldPage(request, page, confirmed=sent, received=time.monotonic())
            reply = await self._direct.look_up(request)
            return HeldLookup(request, reply, confirmed=sent, received=time.monotonic())
        except ListChanged:
            self._cache.drop(snapshot)
            raise
        except Refused:
            # A cursor or a snapshot's name out of the cache may have expired.
            if self._used_cache and (_follows_a_cursor(request) or request.snapshot):
                raise self._stale(snapshot) from None
            raise

    async def _admit(self, *replies: Held) -> None:
        """Return once these and all the replies before them are known to belong together."""
        for held in replies:
            self._evidence.add(held)
        if doubtful := self._evidence.doubtful():
            try:
                async with asyncio.TaskGroup() as side_by_side:
                    for held in doubtful:
                        side_by_side.create_task(self._confirm(held))
            except ExceptionGroup as failures:
                raise failures.exceptions[0] from None

    async def _confirm(self, held: Held) -> None:
        snapshot = cast(Snapshot, self._snapshot)
        async with held.confirming:
            if self._evidence.doubts(held):  # still, since another query may have been quicker
                sent = time.monotonic()
                if not await self._is_unchanged(snapshot, held):
                    raise self._stale(snapshot)
                held.confirmed = sent

    async def _is_unchanged(self, snapshot: Snapshot, held: Held) -> bool:
        """Whether the source still has these rows here, though it may page them in another way."""
        if isinstance(held, HeldLookup):
            reply = cast(LookupReply, (await self._ask(snapshot, held.request)).reply)
            return snapshot.accepts(reply) and held.matches(reply)
        request, size, seen = held.request, len(held.reply.ids), 0
        cursors = set()
        while True:
            page = cast(Page, (await self._ask(snapshot, request)).reply)
            if not (snapshot.accepts(page) and held.matches(seen, page)):
                return False
            seen += len(page.ids)
            if held.reply.next is None:
                if page.next is None or seen > size:
                    return seen == size
            elif page.next is None or seen >= size:
                return seen >= size
            if page.next in cursors:
                return False
            cursors.add(page.next)
            request = replace(request, offset=held.start + seen, cursor=page.next, ahead=False)

    def _stale(self, snapshot: Snapshot) -> StaleCache:
        self._cache.drop(snapshot)
        return StaleCache("the list has changed since its first rows were cached; ask again")


def _flight_to(snapshot: Snapshot, request: _Request) -> Flight | None:
    """A request under way that should bring the first row wanted, or all the ids."""
    for flight, other in snapshot.flights.items():
        if isinstance(request, PageRequest) and isinstance(other, PageRequest):
            if other.offset <= request.offset < other.offset + other.limit:
                return flight
        elif other == request:
            return flight
    return None


async def _join(snapshot: Snapshot, flight: Flight, request: _Request) -> Held | None:
    """Wait for another query's request. Its outcome is ours only if we would send the same."""
    identical = snapshot.flights[flight] == request
    outcome = await asyncio.shield(flight)
    if identical and isinstance(outcome, SourceUnavailable):
        raise SourceUnavailable(outcome.detail)
    return outcome if identical and isinstance(outcome, Held) else None


def _follows_a_cursor(request: _Request) -> bool:
    return isinstance(request, PageRequest) and request.cursor is not None and not request.ahead


def _worth_holding(held: Held) -> bool:
    """An empty page says something only if it ends the list, and follows the last row."""
    if isinstance(held, HeldLookup):
        return True
    return bool(held.reply.ids) or (held.reply.next is None and not held.request.ahead)
