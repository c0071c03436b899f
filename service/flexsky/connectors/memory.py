"""A list in this process's memory, read as if from the source service but with no HTTP between."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal

from flexsky.connectors.base import LookupReply, LookupRequest, Page, PageRequest
from flexsky.connectors.values import read_ids, read_values
from flexsky.errors import QueryError
from flexsky_sources.backends.base import Backend
from flexsky_sources.errors import DataError
from flexsky_sources.wire import WireLookup, WireRequest


class MemoryConnector:
    """A request's parameters are the back end's filters. An empty one keeps every row.

    With `max_lookup` its pages offer look-ups, which it answers as a `LookupConnector`.
    """

    def __init__(self, backend: Backend, *, max_lookup: int | None = None) -> None:
        self._backend = backend
        self._max_lookup = max_lookup

    async def fetch(self, request: PageRequest) -> Page:
        order = request.order or self._backend.order
        filters = _filters(request.params)
        with _blaming_the_query():
            page = await self._backend.page(
                WireRequest(request.limit, order, offset=request.offset, filters=filters)
            )
        values, long_values = read_values(page.ids, page.values)
        return Page(
            ids=read_ids(page.ids),
            values=values,
            next=page.next,
            long_values=long_values,
            fields=page.fields,
            order=order,
            range=page.range and (Decimal(str(page.range[0])), Decimal(str(page.range[1]))),
            total=page.total,
            max_lookup=self._max_lookup,
        )

    def can_send(self, id_: str) -> bool:
        return True

    def how_many_fit(self, request: LookupRequest) -> int:
        return len(request.ids)

    async def look_up(self, request: LookupRequest) -> LookupReply:
        order = request.order or self._backend.order
        with _blaming_the_query():
            reply = await self._backend.look_up(
                WireLookup(request.ids, order, _filters(request.params))
            )
        values, long_values = read_values(request.ids, reply.values)
        return LookupReply(values, long_values, reply.fields, reply.positions)

    async def aclose(self) -> None:
        self._backend.close()


def _filters(params: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in params.items() if text}


@contextmanager
def _blaming_the_query() -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise QueryError(str(error), field="sources") from None
