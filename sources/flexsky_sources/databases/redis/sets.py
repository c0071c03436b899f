"""A sorted set, read in Redis or in a copy of it."""

import functools
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

import msgspec
import redis
from redis.client import Pipeline

from flexsky_sources.databases.snapshots import unique_version, version_of
from flexsky_sources.errors import DataError, Unavailable
from flexsky_sources.wire import Order

LARGEST_COPY = 100_000  # members; Redis does nothing else while it sends them
_ROOM_FOR_COPIES = 600_000
_MOST_COPIES = 256

Member = tuple[float, bytes]
"""A score and a name. Python orders these as Redis does."""
Finding = tuple[float, int] | None
"""A member's score and its rank from 0, if the set has it."""


class Window(NamedTuple):
    """Consecutive members, with the set's size and its two ends at the same instant."""

    members: list[Member]
    size: int
    ends: list[Member]


class LiveSet:
    def __init__(self, client: redis.Redis, key: str) -> None:
        self._client, self._key = client, key
        self._lock = threading.Lock()
        self._watch: Pipeline | None = None
        self._version = ""

    def version(self) -> str:
        """The same as the last time only if nothing has touched the key since.

        The EXEC that tells this also ends its WATCH, so the next watch starts just before.
        """
        with self._lock, translated_errors():
            following = self._client.pipeline()
            following.watch(self._key)  # type: ignore[no-untyped-call]
            ending, self._watch = self._watch, following
            before, self._version = self._version, unique_version()
            if ending is not None:
                with suppress(redis.RedisError), ending:
                    ending.multi()
                    ending.type(self._key)
                    ending.execute()
                    self._version = before
            return self._version

    def window(self, order: Order, start: int, count: int) -> Window:
        key = self._key
        with translated_errors(), self._client.pipeline(transaction=True) as reads:
            reads.type(key)
            reads.zcard(key)
            reads.zrange(key, 0, 0, withscores=True)
            reads.zrange(key, -1, -1, withscores=True)
            reads.zrange(key, start, start + count - 1, desc=order == "desc", withscores=True)
            kind, size, first, last, rows = reads.execute(raise_on_error=False)
        self._require_sorted_set(kind)
        return Window(_members(rows), size, _members(first + last))

    def find(self, order: Order, names: Sequence[bytes]) -> list[Finding]:
        with translated_errors(), self._client.pipeline(transaction=True) as reads:
            reads.type(self._key)
            if names:
                reads.zmscore(self._key, [name.decode() for name in names])
            for name in names:
                (reads.zrank if order == "asc" else reads.zrevrank)(self._key, name)
            kind, *replies = reads.execute(raise_on_error=False)
        self._require_sorted_set(kind)
        scores, *ranks = replies or [[]]
        pairs = zip(scores, ranks, strict=True)
        return [None if score is None else (float(score), rank) for score, rank in pairs]

    def copy(self) -> "CopiedSet | None":
        """The whole set at one instant, unless it is too large."""
        if self.window("asc", 0, 1).size > LARGEST_COPY:
            return None
        window = self.window("asc", 0, LARGEST_COPY)
        return CopiedSet(window.members) if window.size == len(window.members) else None

    def close(self) -> None:
        with self._lock, suppress(redis.RedisError):
            watch, self._watch = self._watch, None
            if watch is not None:
                watch.reset()
        self._client.close()

    def _require_sorted_set(self, kind: bytes) -> None:
        if kind == b"none":
            # Redis keeps no empty set, so this may as well be a typo, an expiry or a rebuild.
            raise Unavailable(f"Redis has no key {self._key!r}.")
        if kind != b"zset":
            raise DataError(f"The key {self._key!r} holds a {kind.decode()}, not a sorted set.")


class CopiedSet:
    """A snapshot, whose version is a digest of its members."""

    def __init__(self, ascending: list[Member]) -> None:
        self._members = ascending
        self.version = version_of(msgspec.msgpack.encode(ascending))
        self.share = max(len(ascending) / _ROOM_FOR_COPIES, 1 / _MOST_COPIES)

    def window(self, order: Order, start: int, count: int) -> Window:
        members = self._members
        if order == "asc":
            chosen = members[start : start + count]
        else:
            chosen = members[-1 - start : -1 - start - count : -1]
        return Window(chosen, len(members), [members[0], members[-1]])

    def find(self, order: Order, names: Sequence[bytes]) -> list[Finding]:
        last = len(self._members) - 1
        return [
            None if at is None else (self._members[at][0], at if order == "asc" else last - at)
            for at in map(self._ranks.get, names)
        ]

    def release(self) -> None:
        """It holds nothing but memory."""

    @functools.cached_property
    def _ranks(self) -> dict[bytes, int]:
        return {name: rank for rank, (_, name) in enumerate(self._members)}


def _members(rows: Sequence[tuple[bytes, float]]) -> list[Member]:
    return [(score, name) for name, score in rows]


@contextmanager
def translated_errors() -> Iterator[None]:
    try:
        yield
    except (redis.ConnectionError, redis.TimeoutError) as error:
        raise Unavailable(f"Cannot connect to Redis: {error}") from None
    except redis.RedisError as error:
        raise DataError(f"Redis refused to read: {error}") from None
