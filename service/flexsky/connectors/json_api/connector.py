"""Reads a ranked list from any sorted, paginated JSON API."""

import asyncio
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from flexsky.connectors.base import Page, PageRequest, TransientError
from flexsky.connectors.http.client import MAX_PAGE_BYTES, HttpClient, HttpReply
from flexsky.connectors.http.statuses import NotFound
from flexsky.connectors.http.template import Slot, Template, encode_json
from flexsky.connectors.json_api.paginators.base import Paginator, Received, read_count
from flexsky.connectors.json_api.paths import JsonPath, leaves
from flexsky.connectors.values import describe, parse_json, read_fields, read_ids, read_values
from flexsky.errors import SourceError, suggest

_INLINE_BYTES = 64 * 1024  # a larger page is parsed in a thread, to keep the event loop turning

# How GitHub, Elasticsearch and Solr admit that rows may be missing from anywhere in a reply.
_INCOMPLETE = [
    JsonPath(text)
    for text in (
        "incomplete_results",
        "timed_out",
        "terminated_early",
        "_shards.failed",
        "responseHeader.partialResults",
    )
]
_TRUNCATED = JsonPath("truncated")  # Datasette: the rows are right, but stop early
_TOTAL_RELATION = JsonPath("hits.total.relation")  # Elasticsearch: "gte" once it stops counting


@dataclass(frozen=True, slots=True)
class Layout:
    """Where things stand in a reply. `id`, `value` and `fields` start from one item."""

    items: JsonPath
    id: JsonPath
    value: JsonPath
    fields: Mapping[str, JsonPath] = field(default_factory=dict)
    total: JsonPath | None = None


class _Cursor(NamedTuple):
    place: Hashable | None = None  # the paginator's own
    total: int | None = None  # as the page before had it


class JsonApiConnector:
    """`size` is where a page's size goes. With `fixed_size`, that is the only size asked for."""

    def __init__(
        self,
        template: Template,
        layout: Layout,
        paginator: Paginator,
        *,
        size: Slot,
        fixed_size: int | None = None,
        headers: Mapping[str, str] | None = None,
        max_page_bytes: int = MAX_PAGE_BYTES,
    ) -> None:
        self._template = template
        self._layout = layout
        self._paginator = paginator
        self._size = size
        self._fixed_size = fixed_size
        self._http = HttpClient(
            template.url, headers or {}, max_page_bytes, posts=template.body is not None
        )

    async def fetch(self, request: PageRequest) -> Page:
        place, before = request.cursor if isinstance(request.cursor, _Cursor) else _Cursor()
        limit = self._fixed_size or request.limit
        page = await self._fetch(replace(request, limit=limit, cursor=place))
        # An added row shows as a repeat. A deleted one makes paging skip, and leaves only this.
        if before and page.total is not None and page.total < before:
            raise SourceError(
                f"its total fell from {before:,} to {page.total:,}, so paging may have skipped "
                "rows. Ask again, and check that total counts the whole list"
            )
        total = None if self._paginator.marks_rows else page.total
        return page if page.next is None else replace(page, next=_Cursor(page.next, total))

    async def aclose(self) -> None:
        await self._http.aclose()

    async def _fetch(self, request: PageRequest) -> Page:
        call = self._template.fill(request.params)
        self._paginator.aim(call, request, self._size)
        body = None if call.body is None else encode_json(call.body)
        try:
            reply = await self._http.send(call.url, body)
        except NotFound:
            if (step := self._paginator.step_after_not_found(request)) is None:
                raise
            return Page(ids=[], values=np.empty(0), next=None, cut=step.cut)
        if len(reply.body) > _INLINE_BYTES:
            return await asyncio.to_thread(self.read_page, request, reply)
        return self.read_page(request, reply)

    def read_page(self, request: PageRequest, reply: HttpReply) -> Page:
        layout = self._layout
        document = parse_json(reply.body)
        for flag in _INCOMPLETE:
            if flag.find(document):
                raise TransientError(f"it says that its results are incomplete ({flag.text})")
        items = self._items(document, first=request.cursor is None)
        if request.offset == 0:
            self._refuse_misspelt_paths(document, items)
        estimated = _TOTAL_RELATION.find(document) == "gte"
        total = None if estimated else read_count(document, layout.total)
        ids = read_ids([layout.id.find(item) for item in items])
        step = self._paginator.step(Received(request, reply, document, items, ids, total))
        if step.seen:
            items, ids = [], []
        values, long_values = read_values(ids, [layout.value.find(item) for item in items])
        fields = {name: [path.find(item) for item in items] for name, path in layout.fields.items()}
        return Page(
            ids=ids,
            values=values,
            next=step.next,
            long_values=long_values,
            fields=read_fields(ids, fields),
            total=total,
            fixed_limit=step.fixed_limit,
            offsets=step.offsets,
            cut=step.cut or (step.next is None and _TRUNCATED.find(document) is True),
        )

    def _items(self, document: Any, *, first: bool) -> list[Any]:
        path = self._layout.items
        if not first and path.find(document) is None:
            raise SourceError(
                f"items = {path.text!r} finds no rows in this reply. If that is how the API "
                "ends a list, add || `[]` to the path"
            )
        if path.is_missing(document):
            raise _nothing_at("items", path, document)
        if not isinstance(items := path.find(document), list):
            raise SourceError(
                f"items = {path.text!r} finds {describe(items)}, not an array; "
                "set it to the path of the reply's rows"
            )
        return items

    def _refuse_misspelt_paths(self, document: Any, items: list[Any]) -> None:
        """They would read as nulls, and a list of null values as an empty list."""
        layout = self._layout
        if layout.total and layout.total.is_missing(document):
            raise _nothing_at("total", layout.total, document)
        for setting, path in (("id", layout.id), ("value", layout.value)):
            if items and all(map(path.is_missing, items)):
                raise _nothing_at(setting, path, items[0])


def _nothing_at(setting: str, path: JsonPath, document: Any) -> SourceError:
    if isinstance(document, dict):
        hint = suggest(path.text, leaves(document)).removesuffix(".")
    else:
        hint = f"It is applied to {describe(document)}"
    return SourceError(f"{setting} = {path.text!r} finds nothing. {hint}")
