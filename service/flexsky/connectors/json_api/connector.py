"""Reads a ranked list from any sorted, paginated JSON API."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import httpx

from flexsky.connectors.base import ListChanged, Page, PageRequest
from flexsky.connectors.http.client import MAX_PAGE_BYTES, HttpClient, HttpReply
from flexsky.connectors.http.statuses import HttpRefusal
from flexsky.connectors.http.template import Slot, Template
from flexsky.connectors.json_api.ending import doubt_an_empty_page, review_end
from flexsky.connectors.json_api.envelope import envelope
from flexsky.connectors.json_api.failures import refuse_failure
from flexsky.connectors.json_api.layout import Layout
from flexsky.connectors.json_api.paginators.base import (
    NoPage,
    Paginator,
    Received,
    Step,
    read_count,
)
from flexsky.connectors.json_api.remarks import says_no_such_page
from flexsky.connectors.json_api.signs import Signs, Stated, is_estimate, read_signs
from flexsky.connectors.json_api.spellings import Spellings
from flexsky.connectors.json_api.trail import HEAD_ROWS, Trail
from flexsky.connectors.values import parse_json
from flexsky.errors import SourceError

INLINE_BYTES = 64 * 1024  # a larger reply is parsed in a thread, to keep the event loop turning
NO_CONTENT = 204
_BAD_REQUEST = 400
_PAST_THE_RANGE = 416


class JsonApiConnector:
    """`size` is where a page's size goes. With `fixed_size`, that is the only size asked for."""

    def __init__(
        self,
        template: Template,
        layout: Layout,
        paginator: Paginator,
        *,
        size: Slot,
        spellings: Spellings,
        fixed_size: int | None = None,
        max_rows: int | None = None,
        headers: Mapping[str, str] | None = None,
        max_page_bytes: int = MAX_PAGE_BYTES,
    ) -> None:
        self._template = template
        self._layout = layout
        self._paginator = paginator
        self._size = size
        self._spellings = spellings
        self._fixed_size = fixed_size
        self._max_rows = max_rows
        self._http = HttpClient(template.url, headers or {}, max_page_bytes)

    async def fetch(self, request: PageRequest) -> Page:
        request = replace(request, limit=self._fixed_size or request.limit)
        call = self._template.fill(request.params)
        self._paginator.aim(call, _as_paginators_see_it(request), self._size)
        try:
            reply = await self._http.send(call.url, call.encoded_body)
        except HttpRefusal as error:
            return self._page_after_refusal(request, call.url, NoPage(error.status, error))
        if len(reply.body) > INLINE_BYTES:
            return await asyncio.to_thread(self.read_page, request, reply)
        return self.read_page(request, reply)

    async def aclose(self) -> None:
        await self._http.aclose()

    def read_page(self, request: PageRequest, reply: HttpReply) -> Page:
        if reply.status == NO_CONTENT:
            received = self._receive_nothing(request, reply)
            return self._page(request, received, self._paginator.step(received))
        layout, trail = self._layout, _trail(request)
        document = None
        try:
            document = parse_json(reply.body)
            members = envelope(document, layout.items)
            refuse_failure(document, members, layout.incomplete)
            items = layout.find_items(document, first=request.cursor is None)
        except SourceError as error:
            if not says_no_such_page(reply.body) or layout.items.find(document):
                raise
            return self._page_after_refusal(request, reply.url, NoPage(_BAD_REQUEST, error))
        if request.offset == 0:
            layout.refuse_misspelt_paths(document, items)
        signs = read_signs(members, reply.headers, first=request.cursor is None)
        total, signs = self._total(document, signs)
        received = replace(
            self._receive_nothing(request, reply),
            document=document,
            members=members,
            items=items,
            ids=layout.find_ids(items),
            total=total,
            signs=signs,
        )
        step = self._paginator.step(received)
        if not items and layout.incomplete is not False and trail.total != request.offset:
            bare = layout.items.falls_back(document)
            step = doubt_an_empty_page(step, received, trail.habits, bare=bare)
        return self._page(request, received, step)

    def _page_after_refusal(self, request: PageRequest, url: str, refusal: NoPage) -> Page:
        """Many APIs refuse to give the page after their last."""
        received = self._receive_nothing(request, HttpReply(url, httpx.Headers(), b""))
        if refusal.status == _PAST_THE_RANGE and request.offset:
            step: Step | None = Step(None)
        else:
            step = self._paginator.step_after_refusal(received, refusal)
        if step is None:
            raise refusal.error
        return self._page(request, received, step)

    def _receive_nothing(self, request: PageRequest, reply: HttpReply) -> Received:
        """A reply with no document, for which the totals of the page before still hold."""
        trail = _trail(request)
        return Received(
            _as_paginators_see_it(request),
            reply,
            self._template,
            self._size,
            total=trail.total,
            signs=Signs(total=trail.signs.total, estimate=trail.signs.estimate),
        )

    def _total(self, document: Any, signs: Signs) -> tuple[int | None, Signs]:
        """The configured total, unless the reply shows that to be no exact one."""
        path = self._layout.total
        if path is False:
            return None, replace(signs, total=None)
        if path is None or (total := read_count(document, path)) is None:
            return None, signs
        if is_estimate(path.text) or (signs.estimate and signs.estimate.path == path.text):
            return None, replace(signs, estimate=Stated(path.text, total))
        return total, replace(signs, total=Stated(path.text, total))

    def _page(self, request: PageRequest, received: Received, step: Step) -> Page:
        trail, layout = _trail(request), self._layout
        if step.seen:
            received = replace(
                received, items=received.items[step.seen :], ids=received.ids[step.seen :]
            )
        ids, written = received.ids, layout.find_values(received.items)
        head = tuple(zip(map(str, ids[:HEAD_ROWS]), written, strict=False))
        step = trail.stop_if_stuck(step, head, self._paginator.max_empty_pages)
        if step.next is None:
            step = review_end(step, received, self._max_rows)
        marks_rows = self._paginator.marks_rows(received.request)
        total = received.total
        if not marks_rows and trail.total and total is not None and total < trail.total:
            raise ListChanged(
                f"its total fell from {trail.total:,} to {total:,}, so paging may have skipped "
                "rows. Ask again, and check that total counts the whole list"
            )
        (values, long_values), measure = self._spellings.read(
            ids, written, request.params, trail.measure
        )
        return Page(
            ids=ids,
            values=values,
            next=None if step.next is None else trail.after(step, received, head, measure),
            long_values=long_values,
            fields=layout.find_fields(ids, received.items),
            total=total,
            fixed_limit=step.fixed_limit,
            offsets=step.offsets,
            cut=step.why_cut is not None,
            why_cut=step.why_cut,
            marks_rows=marks_rows,
            notices=step.notices,
        )


def _trail(request: PageRequest) -> Trail:
    return request.cursor if isinstance(request.cursor, Trail) else Trail()


def _as_paginators_see_it(request: PageRequest) -> PageRequest:
    return replace(request, cursor=_trail(request).place)
