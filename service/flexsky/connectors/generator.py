"""A caller's own async generator of pages, read as a ranked list."""

import asyncio
from collections import deque
from collections.abc import AsyncIterable, AsyncIterator, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from flexsky.connectors.base import Page, PageRequest, SourceUnavailable
from flexsky.connectors.values import read_ids, read_values
from flexsky.errors import SourceError

Row = Sequence[Any]  # (id, value) or (id, value, fields)
Pages = Callable[..., AsyncIterable[Iterable[Row]]]


class _GeneratorRun:
    """One run of a generator, which advances only when a page is wanted.

    It lives in one task from first page to clean-up, since `async with` blocks and context
    variables inside a generator break when its steps run in different tasks.
    """

    def __init__(self, start: Callable[[], AsyncIterable[Iterable[Row]]]) -> None:
        self.rows: deque[Row] = deque()
        self._wanted = asyncio.Event()
        self._ready = asyncio.Event()
        self._task = asyncio.create_task(self._run(start))
        self._task.add_done_callback(lambda _: self._ready.set())

    async def advance(self) -> bool:
        """Add the generator's next page to `rows`. False at its end."""
        if not self._task.done():
            self._ready.clear()
            self._wanted.set()
            await self._ready.wait()
        if self.rows or not self._task.done():
            return True
        if self._task.cancelled():
            raise SourceUnavailable("its generator was cancelled")
        if error := self._task.exception():
            raise SourceUnavailable(f"its generator raised {error!r}") from error
        return False

    async def aclose(self) -> None:
        self._task.cancel()
        await asyncio.gather(self._task, return_exceptions=True)

    async def _run(self, start: Callable[[], AsyncIterable[Iterable[Row]]]) -> None:
        pages: AsyncIterator[Iterable[Row]] = aiter(start())
        try:
            async for page in pages:
                self.rows.extend(page)
                self._wanted.clear()
                self._ready.set()
                await self._wanted.wait()
        finally:
            if close := getattr(pages, "aclose", None):
                await close()


@dataclass(frozen=True, slots=True)
class _Bookmark:
    reading: _GeneratorRun
    pages: int


class GeneratorConnector:
    """Serves one query. Each list that the query reads from it calls `pages(**params)` afresh."""

    def __init__(self, pages: Pages, total: int | None = None) -> None:
        self._pages = pages
        self._total = total
        self.ids_are_integers: bool | None = None  # as the latest page wrote them
        self._readings: list[_GeneratorRun] = []

    async def fetch(self, request: PageRequest) -> Page:
        cursor = request.cursor
        if not isinstance(cursor, _Bookmark):
            cursor = _Bookmark(_GeneratorRun(partial(self._pages, **request.params)), 0)
            self._readings.append(cursor.reading)
        reading = cursor.reading
        if not reading.rows and not await reading.advance():
            return Page([], np.empty(0), next=None, total=self._total)
        rows = [reading.rows.popleft() for _ in range(min(request.limit, len(reading.rows)))]
        page = read_rows(rows)
        if page.ids:
            self.ids_are_integers = isinstance(page.ids[0], int)
        return replace(page, next=_Bookmark(reading, cursor.pages + 1), total=self._total)

    async def aclose(self) -> None:
        await asyncio.gather(*(reading.aclose() for reading in self._readings))


def read_rows(rows: Sequence[Row]) -> Page:
    """The rows as a last page."""
    shown = [_fields(row) for row in rows]
    ids = read_ids([row[0] for row in rows])
    values, long_values = read_values(ids, [row[1] for row in rows])
    names = dict.fromkeys(name for fields in shown for name in fields)
    columns = {name: [fields.get(name) for fields in shown] for name in names}
    return Page(ids, values, next=None, long_values=long_values, fields=columns)


def _fields(row: object) -> Mapping[str, Any]:
    match row:
        case [_, _]:
            return {}
        case [_, _, Mapping() as fields]:
            return fields
    raise SourceError(
        f"a page holds {row!r:.60}, where a row is (id, value) or (id, value, {{name: field}})"
    )
