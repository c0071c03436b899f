"""Lists over Redis sorted sets."""

import asyncio
import bisect
import os
from collections.abc import Callable, Sequence
from typing import TypeVar

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from flexsky_sources.backends.base import Backend
from flexsky_sources.databases.keyset import Bookmark, finite, read_bookmark, write_bookmark
from flexsky_sources.databases.redis.sets import (
    CopiedSet,
    LiveSet,
    Member,
    Window,
    translated_errors,
)
from flexsky_sources.databases.snapshots import SNAPSHOT_SECONDS, SnapshotShelf, unique_version
from flexsky_sources.errors import DataError, Unavailable
from flexsky_sources.wire import Number, Order, WireLookup, WirePage, WireRequest, WireValues

_WAIT_SECONDS = 5

_Result = TypeVar("_Result")
_SortedSet = LiveSet | CopiedSet


def redis_lists(
    url: str, keys: Sequence[str], snapshot_seconds: float = SNAPSHOT_SECONDS
) -> dict[str, Backend]:
    """One list for each key, named after it."""
    if not keys:
        raise DataError("Name a sorted set with --key.")
    try:
        client = redis.Redis.from_url(
            url,
            password=os.environ.get("REDISCLI_AUTH"),
            socket_timeout=_WAIT_SECONDS,
            socket_connect_timeout=_WAIT_SECONDS,
            retry=Retry(NoBackoff(), retries=1),
        )
        with translated_errors():
            client.ping()
    except (ValueError, TypeError):
        # The library's message quotes the part at fault, which may be the password.
        raise DataError(
            "The URL is not of the form redis://USER:PASSWORD@HOST:PORT/NUMBER, with special "
            "characters percent-encoded."
        ) from None
    return {key: RedisList(client, key, snapshot_seconds) for key in keys}


class RedisList:
    """Redis seeks by rank, and writes shift ranks, so a cursor holds the last row too."""

    order: Order = "asc"
    filters: Sequence[str] = ()
    offsets = False
    version = None

    def __init__(self, client: redis.Redis, key: str, snapshot_seconds: float) -> None:
        self._key = key
        self._live = LiveSet(client, key)
        self._shelf = SnapshotShelf(self._take_snapshot, snapshot_seconds)
        self._last_copied = ("", "")  # the live set's version, and that of its copy
        self._range(self._live.window("asc", 0, 1))

    async def page(self, request: WireRequest) -> WirePage:
        return await asyncio.to_thread(self._read, request)

    async def look_up(self, request: WireLookup) -> WireValues:
        return await asyncio.to_thread(self._find, request)

    def close(self) -> None:
        self._shelf.clear()
        self._live.close()

    def _read(self, request: WireRequest) -> WirePage:
        last = read_bookmark(self._key, request)
        (rank, window), version = self._in_state_of(
            last, lambda members: self._resume(members, request, last)
        )
        rows, bounds = window.members[: request.limit], self._range(window)
        page = WirePage(
            ids=[self._id(name) for _, name in rows],
            values=[score for score, _ in rows],
            next=None,
            range=None if last else bounds,
            version=version,
            live=True,
        )
        if rows:
            (score, name), rank = rows[-1], rank + len(rows)
            page.snapshot = write_bookmark(self._key, request, Bookmark(version, name, score, rank))
            page.next = page.snapshot if rank < window.size else None
        return page

    def _find(self, request: WireLookup) -> WireValues:
        names = [id.encode() for id in request.ids]
        findings, version = self._in_state_of(
            read_bookmark(self._key, request), lambda members: members.find(request.order, names)
        )
        return WireValues(
            values=[
                None if found is None else finite(self._key, id, found[0])
                for id, found in zip(request.ids, findings, strict=True)
            ],
            version=version,
            positions=[None if found is None else found[1] + 1 for found in findings],
        )

    def _in_state_of(
        self, last: Bookmark | None, read: Callable[[_SortedSet], _Result]
    ) -> tuple[_Result, str]:
        """Read the bookmark's version if it is still held, or else the present one, and name it."""
        with self._shelf.borrow(last.version if last else None) as copy:
            if copy is not None:
                return read(copy), copy.version
        before = self._live.version()
        result = read(self._live)
        return result, before if self._live.version() == before else unique_version()

    def _take_snapshot(self) -> CopiedSet | str | None:
        live_version = self._live.version()
        copied_at, copy_version = self._last_copied
        if live_version == copied_at and copy_version in self._shelf:
            return copy_version
        if copy := self._live.copy():
            self._last_copied = live_version, copy.version
        return copy

    def _resume(
        self, members: _SortedSet, request: WireRequest, last: Bookmark | None
    ) -> tuple[int, Window]:
        """The rows that follow the bookmark, and the first one's rank, which writes may shift."""
        if last is None:
            return 0, members.window(request.order, 0, request.limit)
        rank, passed = last.rank, (last.value, last.id)

        def follows(row: Member) -> bool:
            return row > passed if request.order == "asc" else row < passed

        def follows_at(rank: int) -> bool:
            return all(map(follows, members.window(request.order, rank, 1).members))

        for margin in (1, 100, 10_000):
            start = max(rank - margin, 0)
            window = members.window(request.order, start, request.limit + 2 * margin)
            skipped = bisect.bisect(window.members, False, key=follows)
            rows = window.members[skipped:]
            rank = start + skipped
            # No row is missed if the window starts at the top, or with a row already passed.
            unbroken = skipped > 0 or start == 0
            if unbroken and len(rows) >= min(request.limit, window.size - rank):
                return rank, window._replace(members=rows)
            rank = bisect.bisect(range(window.size), False, key=follows_at)
        raise Unavailable(f"The key {self._key!r} changes too fast to be read in order.")

    def _range(self, window: Window) -> tuple[Number, Number]:
        lowest, highest = (finite(self._key, self._id(name), score) for score, name in window.ends)
        return lowest, highest

    def _id(self, name: bytes) -> str:
        try:
            return name.decode()
        except UnicodeDecodeError:
            raise DataError(f"In {self._key!r}, the member {name!r} is not UTF-8.") from None
