"""The replies held from one state of one list, and the memory that all such snapshots share."""

import asyncio
import time
from bisect import bisect_right, insort
from collections import OrderedDict
from operator import attrgetter
from typing import NamedTuple

from flexsky.connectors.base import LookupReply, LookupRequest, Page, PageRequest, SourceUnavailable
from flexsky.fetching.held import Held, HeldLookup, HeldPage

# A request under way. It ends in None when its outcome is of no use to other queries.
Flight = asyncio.Future[Held | SourceUnavailable | None]

_BYTES_PER_SNAPSHOT = 2_000
_START = attrgetter("start")


class Key(NamedTuple):
    source: str
    order: str | None
    params: tuple[tuple[str, str], ...]


class Snapshot:
    """Replies are only ever added, so a query can always finish a page that it has begun."""

    def __init__(self, key: Key, expires: float) -> None:
        self.key = key
        self.expires = expires
        self.bytes = _BYTES_PER_SNAPSHOT + len(repr(key))
        self.flights: dict[Flight, PageRequest | LookupRequest] = {}
        self.live = False
        self._said: dict[str, object] = {}
        self._pages: list[HeldPage] = []
        self._lookups: dict[tuple[str, ...], HeldLookup] = {}
        self._found_in: dict[str, tuple[HeldLookup, int]] = {}
        self._most_found = 0

    def accepts(self, reply: Page | LookupReply) -> bool:
        """Whether the reply says of the list what the others said. If so, that is remembered."""
        said = _description(reply)
        if isinstance(reply, Page):
            self.live |= reply.live
        elif self._said.get("version", "") is None:
            return True  # the pages have no version to compare with
        if any(self._said.get(name, value) != value for name, value in said.items()):
            return False
        self._said |= said
        return True

    def add(self, held: Held) -> None:
        if isinstance(held, HeldPage):
            insort(self._pages, held, key=_START)
            return
        ids, omitted = held.request.ids, set(held.reply.omitted)
        self._lookups[tuple(ids)] = held
        if held.names_its_state:
            self._found_in |= {id_: (held, at) for at, id_ in enumerate(ids) if at not in omitted}
            self._most_found = max(self._most_found, len(ids) - len(omitted))

    def page_at(self, offset: int) -> HeldPage | None:
        """The held page that has the row at this offset, or else shows that there is none."""
        for index in reversed(range(bisect_right(self._pages, offset, key=_START))):
            held = self._pages[index]
            if offset < held.start + len(held.reply.ids) or held.reply.next is None:
                return held
            if not held.reply.offsets:  # only pages read side by side can overlap
                break
        return None

    def same_lookup(self, request: LookupRequest) -> HeldLookup | None:
        return self._lookups.get(tuple(request.ids))

    def entries(self, request: LookupRequest) -> list[tuple[HeldLookup, int]] | None:
        """Where each id stands in earlier look-ups, if all do.

        Never more than one real reply had: a query learns from those how many the source gives.
        """
        if len(request.ids) > self._most_found:
            return None
        try:
            return [self._found_in[id_] for id_ in request.ids]
        except KeyError:
            return None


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
        """Add a reply, unless the snapshot was dropped or would fill the cache by itself."""
        size = held.size()
        if self._has(snapshot) and snapshot.bytes + size <= self.max_bytes:
            held.reply.values.flags.writeable = False
            snapshot.add(held)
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


def _description(reply: Page | LookupReply) -> dict[str, object]:
    """What a reply says of the whole list. It may leave anything out, but a page with rows that
    gains or loses its version has changed."""
    names = ("total", "range", "order") if isinstance(reply, Page) else ()
    said = {name: value for name in names if (value := getattr(reply, name)) is not None}
    if reply.version is not None or (isinstance(reply, Page) and reply.ids):
        said["version"] = reply.version
    return said
