"""A source as all of a process's queries share it."""

import asyncio
import random
import time
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Literal, Protocol, TypeVar
from weakref import WeakValueDictionary

from flexsky.connectors.base import (
    Connector,
    LookupConnector,
    LookupReply,
    LookupRequest,
    Page,
    PageRequest,
    SourceUnavailable,
    TransientError,
)
from flexsky.connectors.parameters import ParametersRefused
from flexsky.fetching.cache import CachedList, Fetch, ListAccess, LookUp
from flexsky.fetching.snapshot import PageCache
from flexsky.fetching.throttle import Throttle
from flexsky.vocabulary import Order, Scale, Ties

_Reply = TypeVar("_Reply", Page, LookupReply)

_DEFAULT_CONCURRENCY = 128
_LONGEST_RETRY_AFTER = 60


@dataclass(frozen=True, slots=True)
class SourceOptions:
    """The settings that hold for a source whatever its connector.

    `max_lookup` is the most ids in one look-up, unless the source's pages say that themselves.
    """

    order: Order | None = None
    reversible: bool = True  # whether a query may ask for the other order
    range: tuple[Decimal, Decimal] | None = None
    scale: Scale = "raw"
    params: Mapping[str, str] = field(default_factory=dict)
    repeats: Literal["error", "skip"] = "error"
    max_limit: int | None = None
    max_rows: int | None = None
    timeout: float | None = 10
    retries: int = 3
    rate: float | None = None
    concurrency: int | None = None
    cache_seconds: float = 0
    max_lookup: int | None = None
    curve: tuple[tuple[Decimal, Decimal], ...] | None = None
    power: Decimal | None = None
    rank_constant: int | None = None
    ties: Ties = "position"
    in_process: bool = False  # a table or retriever, to which advice on remote lists does not apply


class Meter(Protocol):
    """One query's account with one list."""

    def charge(self, *, retry: bool) -> None:
        """Called just before each real request. Raises if the query's budget forbids it."""


@dataclass(frozen=True, slots=True)
class Attempt:
    """One real request to a source, as metrics see it."""

    source: str
    seconds: float
    rows: int
    retry: bool
    failed: bool
    lookups: int = 0  # ids asked for


class Source:
    """Puts the cache, retries, the throttle and the timeout around a connector, in that order.

    A source with no `connector` can only be looked up. One object may serve as both.
    """

    def __init__(
        self,
        name: str,
        connector: Connector | None,
        options: SourceOptions,
        *,
        lookups: LookupConnector | None = None,
        cache: PageCache | None = None,
        observer: Callable[[Attempt], None] | None = None,
    ) -> None:
        self.name = name
        self.connector = connector
        self.lookups = lookups
        self.options = options
        self.observer = observer
        self._cache = cache
        self._being_read: WeakValueDictionary[int, CachedList] = WeakValueDictionary()  # by meter
        self._throttle = Throttle(options.concurrency or _DEFAULT_CONCURRENCY, options.rate)

    def open(self, meter: Meter) -> Fetch:
        """Begin one query's reading of one list."""
        assert self.connector is not None
        return self._access(meter).fetch

    def open_lookups(self, meter: Meter) -> LookUp:
        """Begin its look-ups. The same `meter` keeps them in one state with the list's pages."""
        assert self.lookups is not None
        return self._access(meter).look_up

    def forget(self) -> None:
        """Drop this source's cached pages, so that one which broke a rule is not served again."""
        if self._cache is not None:
            self._cache.forget(self.name)

    async def aclose(self) -> None:
        if self.connector is not None:
            await self.connector.aclose()
        if self.lookups is not None and id(self.lookups) != id(self.connector):
            await self.lookups.aclose()

    def _access(self, meter: Meter) -> ListAccess | CachedList:
        direct = ListAccess(partial(self._fetch, meter), partial(self._look_up, meter))
        if self._cache is None or not self.options.cache_seconds:
            return direct
        cached = CachedList(self._cache, self.name, self.options.cache_seconds, direct)
        return self._being_read.setdefault(id(meter), cached)

    async def _fetch(self, meter: Meter, request: PageRequest) -> Page:
        assert self.connector is not None
        send = partial(self.connector.fetch, request)
        return await self._persist(meter, send, request.params, lookups=0)

    async def _look_up(self, meter: Meter, request: LookupRequest) -> LookupReply:
        assert self.lookups is not None
        send = partial(self.lookups.look_up, request)
        return await self._persist(meter, send, request.params, lookups=len(request.ids))

    async def _persist(
        self,
        meter: Meter,
        send: Callable[[], Awaitable[_Reply]],
        params: Mapping[str, str],
        *,
        lookups: int,
    ) -> _Reply:
        retries = 0
        while True:
            try:
                async with self._throttle:
                    meter.charge(retry=retries > 0)
                    return await self._attempt(send, lookups, retry=retries > 0)
            except ParametersRefused as refusal:
                raise refusal.blame(self.name, params, self.options.params) from None
            except TransientError as error:
                wait = error.retry_after or 0
                if wait > _LONGEST_RETRY_AFTER:
                    raise SourceUnavailable(
                        f"{error.detail}, and asks for a wait of {wait:.0f} s"
                    ) from None
                self._throttle.pause(wait)
                if retries == self.options.retries:
                    tries = f" ({retries + 1} tries)" if retries else ""
                    raise SourceUnavailable(error.detail + tries) from None
            await asyncio.sleep(back_off(retries))
            retries += 1

    async def _attempt(
        self, send: Callable[[], Awaitable[_Reply]], lookups: int, *, retry: bool
    ) -> _Reply:
        started = time.perf_counter()

        def observe(rows: int, *, failed: bool) -> None:
            if self.observer:
                seconds = time.perf_counter() - started
                self.observer(Attempt(self.name, seconds, rows, retry, failed, lookups))

        try:
            reply = await self._in_time(send)
        except Exception:
            observe(0, failed=True)
            raise
        observe(0 if lookups else len(reply.values), failed=False)
        return reply

    async def _in_time(self, send: Callable[[], Awaitable[_Reply]]) -> _Reply:
        try:
            async with asyncio.timeout(self.options.timeout) as timeout:
                return await send()
        except TimeoutError:
            if not timeout.expired():
                raise
        raise TransientError(f"no whole reply within its timeout of {self.options.timeout:g} s")


def back_off(retries: int) -> float:
    """About 0.2, 0.8 and 3.2 s: a blip costs little, and three retries outlast a restart."""
    return min(0.2 * 4.0**retries, 10) * random.uniform(0.75, 1.25)
