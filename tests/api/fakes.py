"""Ranked lists over real HTTP that a test can hold up, break and watch."""

import asyncio
import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from starlette.applications import Starlette
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from tests.support import oracle

STATION = list(zip("adhfecbig", [3, 4, 5, 6, 6, 7, 8, 8, 9], strict=True))
HALL = list(zip("igecbhadf", [1, 1.5, 2, 3, 6, 7, 8, 9, 9], strict=True))
SKYLINE = ["a", "e", "h", "i"]


def random_rows(seed, count=300):
    chance = random.Random(seed)
    rows = [(f"o{number}", chance.randrange(10_000)) for number in range(count)]
    return sorted(rows, key=lambda row: row[1])


def skyband(lists, k):
    objects = oracle.join([oracle.list_costs(rows) for rows in lists])
    corners = [[Fraction(i == j) for j in range(len(lists))] for i in range(len(lists))]
    return oracle.nd_k(objects, corners, k)


@dataclass
class FakeList:
    """Each request from row `hold_from` on waits until that is None again, or its client goes.

    `tamper(page, offset)` may change a page, or return a whole response in its place, and
    `tamper_lookup(reply)` likewise.
    """

    rows: list
    url: str = ""
    hold_from: int | None = None
    tamper: Callable | None = None
    max_lookup: int | None = None
    tamper_lookup: Callable | None = None
    offsets: list = field(default_factory=list)
    looked_up: list = field(default_factory=list)
    waiting: int = 0
    dropped: int = 0

    async def respond(self, request):
        if request.method == "POST":
            return await self._look_up(request)
        offset = int(request.query_params.get("cursor", 0))
        self.offsets.append(offset)
        await self._hold(request, offset)
        end = offset + int(request.query_params["limit"])
        order = request.query_params.get("order", "asc")
        rows = self.rows if order == "asc" else self.rows[::-1]
        page = {
            "ids": [id_ for id_, _ in rows[offset:end]],
            "values": [value for _, value in rows[offset:end]],
            "next": str(end) if end < len(self.rows) else None,
            "order": order,
            "range": [self.rows[0][1], self.rows[-1][1]],
            "version": "1",
            "max_lookup": self.max_lookup,
        }
        tampered = self.tamper(page, offset) if self.tamper else None
        return tampered if isinstance(tampered, Response) else JSONResponse(page)

    async def _look_up(self, request):
        ids, values = (await request.json())["ids"], dict(self.rows)
        self.looked_up.append(ids)
        reply = {"values": [values.get(id_) for id_ in ids], "version": "1"}
        tampered = self.tamper_lookup(reply) if self.tamper_lookup else None
        return tampered if isinstance(tampered, Response) else JSONResponse(reply)

    async def _hold(self, request, offset):
        self.waiting += 1
        while self.hold_from is not None and offset >= self.hold_from:
            if await request.is_disconnected():
                self.dropped += 1
                break
            await asyncio.sleep(0.005)
        self.waiting -= 1


class FakeService:
    def __init__(self):
        self.url = None
        self._lists = {}
        self._numbers = itertools.count()
        self.app = Starlette(
            routes=[Route("/{number:int}", self._respond, methods=["GET", "POST"])]
        )

    def add(self, rows, **behaviour):
        number = next(self._numbers)
        self._lists[number] = FakeList(rows, f"{self.url}/{number}", **behaviour)
        return self._lists[number]

    async def _respond(self, request):
        return await self._lists[request.path_params["number"]].respond(request)
