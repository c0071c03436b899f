"""The sources behind the page in these tests."""

import asyncio
import random
import threading
from dataclasses import replace
from decimal import Decimal
from urllib.parse import quote

import numpy as np

from flexsky.connectors.base import LookupReply, Page
from flexsky.connectors.values import read_values
from flexsky.demo.services import CARS
from flexsky.errors import SourceError
from flexsky.fetching.source import Source, SourceOptions
from flexsky.library.tables import table_sources
from flexsky_sources.tables import read_table

STATION = {"a": 3, "d": 4, "h": 5, "f": 6, "e": 6, "c": 7, "b": 8, "i": 8, "g": 9}
HALL = {"i": 1, "g": 1.5, "e": 2, "c": 3, "b": 6, "h": 7, "a": 8, "d": 9, "f": 9}

MARKUP = '<img src=x onerror="alert(1)">'
AWKWARD_TITLES = [MARKUP, "=1+1", "@SUM(A1)", " -2;=3", 'line\u2028break, "quoted"']
AWKWARD_LISTS = ["__proto__", "it's <b>$(two)</b> words", "2024", "constructor"]
AWKWARD = "#" + "".join(f"list={quote(name)}&" for name in AWKWARD_LISTS) + "k=5&v=1"
LONG_INTEGER = 1_700_000_000_000_000_001


class Rows:
    """A list over {id: value}, lowest first."""

    def __init__(self, values, titles=None):
        self.rows = sorted(values.items(), key=lambda row: row[1])
        self.titles = titles

    async def fetch(self, request):
        end = request.offset + request.limit
        rows = self.rows[request.offset : end]
        ids = [id_ for id_, _ in rows]
        values, long_values = read_values(ids, [value for _, value in rows])
        return Page(
            ids,
            values,
            next=end if end < len(self.rows) else None,
            long_values=long_values,
            fields={"title": [self.titles[id_] for id_ in ids]} if self.titles else {},
            range=tuple(Decimal(str(self.rows[at][1])) for at in (0, -1)) if self.rows else None,
            total=len(self.rows),
        )

    async def aclose(self):
        pass


class Held(Rows):
    """Holds back the rows from `depth` on until `released` is set."""

    def __init__(self, values, depth):
        super().__init__(values)
        self.depth = depth
        self.released, self.waiting, self.cancelled = (threading.Event() for _ in range(3))

    async def fetch(self, request):
        try:
            while request.offset >= self.depth and not self.released.is_set():
                self.waiting.set()
                await asyncio.sleep(0.01)
        except asyncio.CancelledError:
            self.cancelled.set()
            raise
        return await super().fetch(request)


class Broken(Rows):
    async def fetch(self, request):
        raise SourceError(f"it answered {MARKUP}")


class Reviews:
    """Can only be asked about ids."""

    def can_send(self, id_):
        return True

    def how_many_fit(self, request):
        return len(request.ids)

    async def look_up(self, request):
        return LookupReply(np.array([HALL.get(id_, np.nan) for id_ in request.ids], float))

    async def aclose(self):
        pass


def build_sources():
    sources = table_sources(
        read_table(CARS), columns=["mpg", "hp", "accel", "weight"], fields=["name"], filters=["yr"]
    )
    for name in "mpg", "hp":
        sources[name].options = replace(sources[name].options, order="desc")

    chance = random.Random(1)
    titles = dict(zip("pqrst", AWKWARD_TITLES, strict=True))
    lists = {
        "station": Rows(STATION),
        "hall": Rows(HALL),
        "held": Held(HALL, depth=6),
        "broken": Broken({}),
        "empty": Rows({}),
        "short": Rows({"a": 1, "i": 2}),
        "stamp": Rows({"a": LONG_INTEGER, "b": LONG_INTEGER + 1}),
        "up": Rows({str(n): n for n in range(3000)}),
        "down": Rows({str(n): 3000 - n for n in range(3000)}),
        **{name: Rows({str(n): chance.random() for n in range(20_000)}) for name in ("x1", "x2")},
        **{
            name: Rows({id_: (n + shift) % 5 - 2 for n, id_ in enumerate(titles)}, titles)
            for shift, name in enumerate(AWKWARD_LISTS)
        },
    }
    scores = SourceOptions(order="desc", range=(Decimal(0), Decimal(10)), max_lookup=100)
    sources["reviews"] = Source("reviews", None, scores, lookups=Reviews())
    options = SourceOptions(order="asc", reversible=False, timeout=None)
    return sources | {name: Source(name, rows, options) for name, rows in lists.items()}
