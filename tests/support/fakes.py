"""Ranked lists in memory, with as much mischief as the protocol allows."""

import asyncio
from decimal import Decimal

from flexsky.connectors.base import Page
from flexsky.connectors.values import read_values
from flexsky.coordinator.limits import Limits
from flexsky.coordinator.run import answer, run_query
from flexsky.fetching.source import Source, SourceOptions
from flexsky.query import parse_query


class FakeList:
    """Serves `rows`, (id, value) pairs, as given. With `random`, pages come short and late."""

    def __init__(self, rows, *, bounds=None, random=None, **description):
        self.rows, self.random, self.description = rows, random, description
        self.bounds = bounds and tuple(Decimal(str(end)) for end in bounds)
        self.requests = []

    async def fetch(self, request):
        self.requests.append(request)
        serial = len(self.requests)
        size = min(request.limit, self.description.get("max_limit") or request.limit)
        if self.random:
            size = self.random.choice([size, size, self.random.randint(0, size)])
            for _ in range(self.random.randrange(6)):
                await asyncio.sleep(0)
        start = request.offset if request.ahead else (request.cursor or [0])[0]
        rows = self.rows[start : start + size]
        ids = [id_ for id_, _ in rows]
        values, long_values = read_values(ids, [value for _, value in rows])
        cursor = (start + size, serial) if start + size < len(self.rows) else None
        return Page(ids, values, cursor, long_values, range=self.bounds, **self.description)

    async def aclose(self):
        pass


def as_sources(lists, **options):
    """Sources by name, from connectors or from plain rows."""
    return {
        name: Source(
            name, FakeList(each) if isinstance(each, list) else each, SourceOptions(**options)
        )
        for name, each in lists.items()
    }


async def ask(sources, /, limits=None, **query):
    return await answer(parse_query({"sources": [*sources], **query}), sources, limits or Limits())


def stream(sources, /, **query):
    return run_query(parse_query({"sources": [*sources], **query}), sources, Limits())
