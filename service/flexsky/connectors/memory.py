"""A list in this process's memory, read as if from the source service but with no HTTP between."""

from decimal import Decimal

from flexsky.connectors.base import Page, PageRequest
from flexsky.connectors.values import read_ids, read_values
from flexsky.errors import QueryError
from flexsky_sources import wire
from flexsky_sources.backends.base import Backend
from flexsky_sources.errors import BadRequest


class MemoryConnector:
    """A request's parameters are the back end's filters. An empty one keeps every row."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    async def fetch(self, request: PageRequest) -> Page:
        order = request.order or self._backend.order
        filters = {name: text for name, text in request.params.items() if text}
        try:
            page = await self._backend.page(
                wire.WireRequest(request.limit, order, offset=request.offset, filters=filters)
            )
        except BadRequest as error:
            raise QueryError(str(error), field="sources") from None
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
        )

    async def aclose(self) -> None:
        self._backend.close()
