"""Asks a JSON API for the values of certain ids, in batches or one id at a time."""

import asyncio
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal

import numpy as np

from flexsky.connectors.base import LookupReply, LookupRequest
from flexsky.connectors.http.client import HttpClient, HttpReply
from flexsky.connectors.http.statuses import HttpRefusal
from flexsky.connectors.json_api.connector import INLINE_BYTES, NO_CONTENT
from flexsky.connectors.json_api.envelope import envelope, members
from flexsky.connectors.json_api.failures import about_the_request, refuse_failure
from flexsky.connectors.json_api.id_requests import IdRequests
from flexsky.connectors.json_api.layout import Layout, nothing_at
from flexsky.connectors.json_api.spellings import Spellings
from flexsky.connectors.values import as_decimals, describe, parse_json, read_fields
from flexsky.errors import SourceError
from flexsky.vocabulary import Order

_NO_SUCH_ROW = (404, 410)

Repeats = Literal["error", "skip"]


class JsonApiLookups:
    """Under `{id}`, `layout.items` counts only if the reply is not the row itself.

    With `always_items` it counts in any case. `order` says which of an id's rows is its first.
    """

    def __init__(
        self,
        http: HttpClient,
        requests: IdRequests,
        layout: Layout,
        spellings: Spellings,
        *,
        order: Order,
        repeats: Repeats,
        always_items: bool,
    ) -> None:
        self._http = http
        self._requests = requests
        self._layout = layout
        self._spellings = spellings
        self._order = order
        self._repeats = repeats
        self._always_items = always_items

    def can_send(self, id_: str) -> bool:
        return self._requests.can_send(id_)

    def how_many_fit(self, request: LookupRequest) -> int:
        return self._requests.how_many_fit(request.ids, request.params)

    async def look_up(self, request: LookupRequest) -> LookupReply:
        reply = await self._send(request)
        if reply and len(reply.body) > INLINE_BYTES:
            return await asyncio.to_thread(self._read, request, reply)
        return self._read(request, reply)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def _send(self, request: LookupRequest) -> HttpReply | None:
        """None stands for a reply with no rows."""
        if not (ids := [id_ for id_ in request.ids if self._requests.fits_type(id_)]):
            return None
        call = self._requests.call(ids, request.params)
        try:
            reply = await self._http.send(call.url, call.encoded_body)
        except HttpRefusal as refusal:
            if refusal.status in _NO_SUCH_ROW and not self._requests.batched:
                return None
            detail = f"{refusal.detail.partition(';')[0]}; check the settings in its lookup"
            raise HttpRefusal(detail, refusal.status, refusal.body) from None
        return None if reply.status == NO_CONTENT else reply

    def _read(self, request: LookupRequest, reply: HttpReply | None) -> LookupReply:
        layout, batched = self._layout, self._requests.batched
        rows = [] if reply is None else self._rows(parse_json(reply.body))
        if not batched and len(rows) == 1 and layout.id.find(rows[0]) is None:
            ids = list(request.ids)  # a row need not repeat the id in its address
        else:
            if rows and all(map(layout.id.is_missing, rows)):
                raise nothing_at("id", layout.id, rows[0])
            ids = list(map(str, layout.find_ids(rows)))
        _refuse_unrequested(request.ids, ids)
        (values, long_values), _ = self._spellings.read(
            ids, layout.find_values(rows), request.params
        )
        exact = as_decimals(values, long_values)
        row_of = self._choose_rows(ids, exact)
        places = [row_of.get(id_) for id_ in request.ids]
        columns = {
            name: [None if at is None else path.find(rows[at]) for at in places]
            for name, path in layout.fields.items()
        }
        unanswered = [index for index, at in enumerate(places) if at is None]
        return LookupReply(
            values=np.array([np.nan if at is None else values[at] for at in places]),
            long_values={i: long_values[at] for i, at in enumerate(places) if at in long_values},
            fields=read_fields(request.ids, columns),
            omitted=unanswered if batched else (),
            surplus=len(rows) - (len(places) - len(unanswered)),
        )

    def _rows(self, document: Any) -> list[Any]:
        layout = self._layout
        if not (self._requests.batched or self._always_items) and self._is_row(document):
            refuse_failure(document, about_the_request(members(document)), layout.incomplete)
            return [document]
        refuse_failure(document, envelope(document, layout.items), layout.incomplete)
        rows = layout.find_items(document) if self._requests.batched else self._lone_row(document)
        return [row for row in rows if row is not None]  # as GraphQL marks an unknown id

    def _is_row(self, document: Any) -> bool:
        return not isinstance(document, list) and self._layout.value.find(document) is not None

    def _lone_row(self, document: Any) -> list[Any]:
        """The row of a reply about one id, which may have no value, or be in an envelope."""
        layout = self._layout
        if document in (None, {}, []):
            return []
        if self._always_items and not layout.items.is_present(document):
            raise nothing_at("items", layout.items, document)
        found = layout.items.find(document) if layout.items.is_present(document) else document
        if found is None or isinstance(found, list):
            return found or []
        if not (layout.value.is_present(found) or layout.id.is_present(found)):
            raise nothing_at("value", layout.value, found)
        return [found]

    def _choose_rows(self, ids: Sequence[str], values: Sequence[Decimal | None]) -> dict[str, int]:
        """Each id's row. Of several, that which the sorted list would give first."""
        chosen: dict[str, int] = {}
        for at, (id_, value) in enumerate(zip(ids, values, strict=True)):
            held = values[chosen.setdefault(id_, at)]
            if value == held:
                continue
            if self._repeats == "error":
                raise SourceError(
                    f"it gave id {id_[:100]!r} twice, with different values. "
                    'Filter the look-up as the list is filtered, or set repeats = "skip"'
                )
            if held is None or (value is not None and (value < held) == (self._order == "asc")):
                chosen[id_] = at
        return chosen


def _refuse_unrequested(asked: Sequence[str], given: Sequence[str]) -> None:
    """A database may give row 7 for "007", or "ab" for "AB". That is no answer, but no fault."""
    if not (others := set(given).difference(asked)):
        return
    roughly_asked = set(map(loosely, asked))
    for id_ in given:
        if id_ in others and loosely(id_) not in roughly_asked:
            raise SourceError(
                f"it gave id {describe(id_)}, which was not asked for, so it seems to ignore the "
                "filter on ids. Check the url or body in its lookup"
            )


def loosely(id_: str) -> str:
    """An id without the case, spaces and zeros in which two spellings of it may differ."""
    return id_.strip().casefold().removesuffix(".0").removeprefix("+").lstrip("0")
