"""A source as all of a process's queries share it."""

import asyncio
import functools
import random
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, Protocol

from flexsky.connectors.base import Connector, Page, PageRequest, SourceUnavailable, TransientError
from flexsky.fetching.cache import CachedList, Fetch
from flexsky.fetching.snapshot import PageCache
from flexsky.fetching.throttle import Throttle
from flexsky.vocabulary import Order, Scale

_DEFAULT_CONCURRENCY = 128
_LONGEST_RETRY_AFTER = 60


@dataclass(frozen=True, slots=True)
class SourceOptions:
    """The settings that hold for a source whatever its connector."""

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


class Source:
    """Puts the cache, retries, the throttle and the timeout around a connector, in that order."""

    def __init__(
        self,
        name: str,
        connector: Connector,
        options: SourceOptions,
        *,
        cache: PageCache | None = None,
        observer: Callable[[Attempt], None] | None = None,
    ) -> None:
        self.name = name
        self.connector = connector
        self.options = options
        self.observer = observer
        self._cache = cache
        self._throttle = Throttle(options.concurrency or _DEFAULT_CONCURRENCY, options.rate)

    def open(self, meter: Meter) -> Fetch:
        """Begin one query's reading of one list."""
        fetch = functools.partial(self._fetch, meter)
        if self._cache is None or not self.options.cache_seconds:
            return fetch
        return CachedList(self._cache, self.name, self.options.cache_seconds, fetch).fetch

    def forget(self) -> None:
        """Drop this source's cached pages, so that one which broke a rule is not served again."""
        if self._cache is not None:
            self._cache.forget(self.name)

    async def aclose(self) -> None:
        await self.connector.aclose()

    async def _fetch(self, meter: Meter, request: PageRequest) -> Page:
        retries = 0
        while True:
            try:
                async with self._throttle:
                    meter.charge(retry=retries > 0)
                    return await self._attempt(request, retry=retries > 0)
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

    async def _attempt(self, request: PageRequest, *, retry: bool) -> Page:
        started = time.perf_counter()
        try:
            page = await self._fetch_in_time(request)
        except Exception:
            self._observe(started, rows=0, retry=retry, failed=True)
            raise
        self._observe(started, rows=len(page.ids), retry=retry, failed=False)
        return page

    async def _fetch_in_time(self, request: PageRequest) -> Page:
        try:
            async with asyncio.timeout(self.options.timeout) as timeout:
                return await self.connector.fetch(request)
        except TimeoutError:
            if not timeout.expired():
                raise
        raise TransientError(f"no whole reply within its timeout of {self.options.timeout:g} s")

    def _observe(self, started: float, *, rows: int, retry: bool, failed: bool) -> None:
        if self.observer:
            self.observer(Attempt(self.name, time.perf_counter() - started, rows, retry, failed))


def back_off(retries: int) -> float:
    """About 0.2, 0.8 and 3.2 s: a blip costs little, and three retries outlast a restart."""
    return min(0.2 * 4.0**retries, 10) * random.uniform(0.75, 1.25)
