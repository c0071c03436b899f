"""What one query has asked of one list, in pages and look-ups together."""

import time
from collections.abc import Awaitable
from typing import TypeVar

from flexsky.connectors.base import LookupReply, Page
from flexsky.coordinator.budget import Allowance
from flexsky.engine.planning.access import SLOW_ROUND_TRIP
from flexsky.fetching.source import SourceOptions

_Reply = TypeVar("_Reply", Page, LookupReply)

_USUAL_WIDTH, _LARGEST_WIDTH = 4, 8


class Account:
    """It is the source's `Meter`. `rows` counts those received, and `lookups` the ids asked for."""

    def __init__(self, options: SourceOptions, allowance: Allowance) -> None:
        self.allowance = allowance
        self.width = min(options.concurrency or _USUAL_WIDTH, _LARGEST_WIDTH)  # requests at once
        self.round = 0  # the longest chain of answered requests, each waiting for the last
        self.round_trip = 0.0
        self.rows = self.lookups = self.cached_rows = self.requests = self.retries = 0

    @property
    def slow(self) -> bool:
        return self.round_trip > SLOW_ROUND_TRIP

    def charge(self, *, retry: bool) -> None:
        self.allowance.take_request()
        self.requests += 1
        self.retries += retry

    async def timed(self, request: Awaitable[_Reply]) -> _Reply:
        sent = time.monotonic()
        reply = await request
        if reply.cached:
            self.cached_rows += len(reply.values)
        else:  # the quickest reply is the nearest to a bare round trip
            took = time.monotonic() - sent
            self.round_trip = min(self.round_trip or took, took)
        return reply
