"""Ranked lists in memory, with as much mischief as the protocol allows."""

import asyncio
from decimal import Decimal

from flexsky.connectors.base import LookupReply, Page
from flexsky.connectors.values import read_values
from flexsky.coordinator.limits import Limits
from flexsky.coordinator.run import answer, run_query
from flexsky.fetching.source import Source, SourceOptions
from flexsky.query import parse_query
from flexsky.results import Confirmed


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


class FakeLookups:
    """Finds `rows` by id. With `caps`, it reads so many ids and gives so many rows, in silence."""

    def __init__(self, rows, *, positions=False, caps=None, random=None, unsendable=(), **reply):
        valued = [(str(id_), value) for id_, value in rows if value is not None]
        self.values = dict(valued)
        self.places = {id_: at for at, (id_, _) in enumerate(valued, 1)} if positions else None
        self.caps, self.random, self.unsendable, self.reply = caps, random, unsendable, reply
        self.requests = []

    def can_send(self, id_):
        return id_ not in self.unsendable

    def how_many_fit(self, request):
        return len(request.ids)

    async def look_up(self, request):
        ids = list(request.ids)
        assert len(set(ids)) == len(ids) and all(map(self.can_send, ids))
        self.requests.append(ids)
        for _ in range(self.random.randrange(6) if self.random else 0):
            await asyncio.sleep(0)
        most_ids, most_rows = self.caps or (None, None)
        found = [id_ for id_ in ids[:most_ids] if id_ in self.values]
        found = set(sorted(found)[:most_rows])
        values, long_values = read_values(
            ids, [self.values[i] if i in found else None for i in ids]
        )
        return LookupReply(
            values,
            long_values,
            positions=self.places and [self.places.get(id_) for id_ in ids],
            omitted=[at for at, id_ in enumerate(ids) if id_ not in found] if self.caps else (),
            **self.reply,
        )

    async def aclose(self):
        pass


def with_lookups(name, rows, *, lookups=None, bounds=None, order=None, max_lookup=1000, **options):
    """A source whose pages offer look-ups."""
    pages = FakeList(rows, bounds=bounds, order=order, max_lookup=max_lookup, total=len(rows))
    return Source(name, pages, SourceOptions(**options), lookups=lookups or FakeLookups(rows))


def lookup_only(name, lookups, *, bounds=(0, 1), max_lookup=1000, order="asc"):
    """A source without pages."""
    options = SourceOptions(order, range=tuple(map(Decimal, bounds)), max_lookup=max_lookup)
    return Source(name, None, options, lookups=lookups)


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


async def streamed(sources, /, **query):
    """The result of a stream, which must have confirmed each of its items once, and no other."""
    *events, result = [event async for event in stream(sources, **query)]
    confirmed = [i.id for event in events if isinstance(event, Confirmed) for i in event.items]
    assert sorted(confirmed) == sorted(result.ids)
    return result


def codes(result):
    return [warning.code for warning in result.warnings]


def message(result, code):
    """What the one warning with this code says."""
    [text] = [warning.message for warning in result.warnings if warning.code == code]
    return text
