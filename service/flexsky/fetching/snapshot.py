"""The pages held from one version of one list, and the memory that all such snapshots share."""

import asyncio
import time
from bisect import bisect_right, insort
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import msgspec

from flexsky.connectors.base import Page, PageRequest, SourceUnavailable

# A request under way. It ends in None when its outcome is of no use to other queries.
Flight = asyncio.Future[Page | SourceUnavailable | None]

# Rough sizes of the Python objects behind each, on the high side.
_BYTES_PER_CELL = 64
_BYTES_PER_LONG_VALUE = 400
_BYTES_PER_PAGE = 1_000
_BYTES_PER_SNAPSHOT = 2_000


class Key(NamedTuple):
    source: str
    order: str | None
    params: tuple[tuple[str, str], ...]


class Held(NamedTuple):
    request: PageRequest
    page: Page


class Within(NamedTuple):
    """The cursor after part of a held page. `cursor` is the source's own, for the page's end."""

    offset: int
    cursor: Hashable | None


class Snapshot:
    """Pages are only ever added, so a query can always finish a page that it has begun."""

    def __init__(self, key: Key, expires: float) -> None:
        self.key = key
        self.expires = expires
        self.bytes = _BYTES_PER_SNAPSHOT + len(repr(key))
        self.held: list[Held] = []
        self.flights: dict[Flight, PageRequest] = {}
        self.last_read = 0.0
        self.rereading = asyncio.Lock()

    @property
    def versioned(self) -> bool:
        return bool(self.held) and self.held[0].page.version is not None

    def agrees_with(self, page: Page) -> bool:
        """Whether nothing that the source says about the list has changed."""
        if not self.held:
            return True
        first = self.held[0].page
        said = [(first.total, page.total), (first.range, page.range), (first.order, page.order)]
        if first.version != page.version and (page.ids or page.version is not None):
            return False
        return all(old is None or new is None or old == new for old, new in said)

    def serve(self, request: PageRequest) -> Page | None:
        """Up to `request.limit` rows of the held page in which the request starts."""
        above = bisect_right(self.held, request.offset, key=_start)
        for index in reversed(range(above)):
            start, page = _start(self.held[index]), self.held[index].page
            if request.offset < start + len(page.ids) or page.next is None:
                return _slice(page, request.offset - start, request)
            if not page.offsets:  # only pages read side by side can overlap
                break
        return None


def _start(held: Held) -> int:
    return held.request.offset


def _slice(page: Page, start: int, request: PageRequest) -> Page:
    stop = start + request.limit
    to_the_end = stop >= len(page.ids)
    return replace(
        page,
        ids=page.ids[start:stop],
        values=page.values[start:stop],
        long_values={i - start: x for i, x in page.long_values.items() if start <= i < stop},
        fields={name: column[start:stop] for name, column in page.fields.items()},
        next=page.next if to_the_end else Within(request.offset + request.limit, page.next),
        cut=page.cut and to_the_end,
        cached=True,
    )


class PageCache:
    """A process's snapshots. When they outgrow `max_bytes`, the least recently used go."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.bytes = 0
        self._snapshots: OrderedDict[Key, Snapshot] = OrderedDict()

    def snapshot(self, key: Key, seconds: float) -> Snapshot:
        """The list's current snapshot, begun afresh once it is `seconds` old."""
        now = time.monotonic()
        if snapshot := self._snapshots.get(key):
            if now < snapshot.expires:
                self._snapshots.move_to_end(key)
                return snapshot
            self.drop(snapshot)
        self._snapshots[key] = snapshot = Snapshot(key, now + seconds)
        self._grow(snapshot.bytes)
        return snapshot

    def hold(self, snapshot: Snapshot, held: Held) -> None:
        """Add a page, unless the snapshot was dropped or would fill the cache by itself."""
        size = _size(held.page)
        if self._has(snapshot) and snapshot.bytes + size <= self.max_bytes:
            held.page.values.flags.writeable = False
            insort(snapshot.held, held, key=_start)
            snapshot.bytes += size
            self._snapshots.move_to_end(snapshot.key)
            self._grow(size)

    def drop(self, snapshot: Snapshot) -> None:
        """Keep new queries off a snapshot. Those that are reading it may go on."""
        if self._has(snapshot):
            del self._snapshots[snapshot.key]
            self.bytes -= snapshot.bytes

    def forget(self, source: str) -> None:
        for snapshot in [each for key, each in self._snapshots.items() if key.source == source]:
            self.drop(snapshot)

    def _has(self, snapshot: Snapshot) -> bool:
        return self._snapshots.get(snapshot.key) is snapshot

    def _grow(self, size: int) -> None:
        self.bytes += size
        while self.bytes > self.max_bytes:
            self.drop(next(iter(self._snapshots.values())))


def _size(page: Page) -> int:
    columns = [page.ids, *page.fields.values()]
    return (
        _BYTES_PER_PAGE
        + len(repr(page.next))
        + len(msgspec.json.encode(columns))
        + len(page.ids) * len(columns) * _BYTES_PER_CELL
        + len(page.long_values) * _BYTES_PER_LONG_VALUE
        + page.values.nbytes
    )
