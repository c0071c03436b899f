"""Lists over Redis sorted sets."""

import asyncio
import bisect
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from flexsky_sources.backends.base import Backend
from flexsky_sources.databases.keyset import finite, read_cursor, write_cursor
from flexsky_sources.errors import DataError, Unavailable
from flexsky_sources.wire import Number, Order, WirePage, WireRequest

_WAIT_SECONDS = 5

Row = tuple[float, bytes]
"""A score and a member. Python orders these as Redis does."""


def redis_lists(url: str, keys: Sequence[str]) -> dict[str, Backend]:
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
        with _translated_errors():
            client.ping()
    except (ValueError, TypeError):
        # The library's message quotes the part at fault, which may be the password.
        raise DataError(
            "The URL is not of the form redis://USER:PASSWORD@HOST:PORT/NUMBER, with special "
            "characters percent-encoded."
        ) from None
    lists = {key: RedisList(client, key) for key in keys}
    for each in lists.values():
        each.window("asc", 0, 1)
    return dict(lists)


class Window(NamedTuple):
    """Consecutive rows, with the set's size and range at the same instant."""

    rows: list[Row]
    size: int
    range: tuple[Number, Number]


class RedisList:
    """Redis seeks by rank, and writes shift ranks, so a cursor holds the last row too."""

    order: Order = "asc"
    filters: Sequence[str] = ()
    offsets = False
    version = None

    def __init__(self, client: redis.Redis, key: str) -> None:
        self._client = client
        self._key = key

    async def page(self, request: WireRequest) -> WirePage:
        return await asyncio.to_thread(self._read, request)

    def close(self) -> None:
        self._client.close()

    def window(self, order: Order, start: int, count: int) -> Window:
        key = self._key
        with _translated_errors(), self._client.pipeline(transaction=True) as reads:
            reads.type(key)
            reads.zcard(key)
            reads.zrange(key, 0, 0, withscores=True)
            reads.zrange(key, -1, -1, withscores=True)
            reads.zrange(key, start, start + count - 1, desc=order == "desc", withscores=True)
            kind, size, first, last, rows = reads.execute(raise_on_error=False)
            if kind == b"none":
                # Redis keeps no empty set, so this may as well be a typo, an expiry or a rebuild.
                raise Unavailable(f"Redis has no key {key!r}.")
            if kind != b"zset":
                raise DataError(f"The key {key!r} holds a {kind.decode()}, not a sorted set.")
        lowest, highest = (finite(key, self._id(member), score) for member, score in first + last)
        return Window([(score, member) for member, score in rows], size, (lowest, highest))

    def _read(self, request: WireRequest) -> WirePage:
        if cursor := read_cursor(self._key, request):
            rank, score, member = cursor
            rank, window = self._resume(request, rank, (score, member))
        else:
            rank, window = 0, self.window(request.order, 0, request.limit)
        rows = window.rows[: request.limit]
        rank += len(rows)
        more = rank < window.size
        return WirePage(
            ids=[self._id(member) for _, member in rows],
            values=[score for score, _ in rows],
            next=write_cursor(self._key, request, [rank, *rows[-1]]) if more else None,
            range=None if cursor else window.range,
        )

    def _resume(self, request: WireRequest, rank: int, last: Row) -> tuple[int, Window]:
        """The rows that follow `last`, and the first one's rank, which was `rank` a page ago."""

        def follows(row: Row) -> bool:
            return row > last if request.order == "asc" else row < last

        def follows_at(rank: int) -> bool:
            return all(map(follows, self.window(request.order, rank, 1).rows))

        for margin in (1, 100, 10_000):
            start = max(rank - margin, 0)
            window = self.window(request.order, start, request.limit + 2 * margin)
            skipped = bisect.bisect(window.rows, False, key=follows)
            rows = window.rows[skipped:]
            rank = start + skipped
            # No row is missed if the window starts at the top, or with a row already passed.
            unbroken = skipped > 0 or start == 0
            if unbroken and len(rows) >= min(request.limit, window.size - rank):
                return rank, window._replace(rows=rows)
            rank = bisect.bisect(range(window.size), False, key=follows_at)
        raise Unavailable(f"The key {self._key!r} changes too fast to be read in order.")

    def _id(self, member: bytes) -> str:
        try:
            return member.decode()
        except UnicodeDecodeError:
            raise DataError(f"In {self._key!r}, the member {member!r} is not UTF-8.") from None


@contextmanager
def _translated_errors() -> Iterator[None]:
    try:
        yield
    except (redis.ConnectionError, redis.TimeoutError) as error:
        raise Unavailable(f"Cannot connect to Redis: {error}") from None
    except redis.RedisError as error:
        raise DataError(f"Redis refused to read: {error}") from None
