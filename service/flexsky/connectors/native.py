"""Reads a list that speaks flexsky's own source protocol."""

import asyncio
import bisect
import codecs
import functools
import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any

import msgspec

from flexsky.connectors.base import LookupReply, LookupRequest, Page, PageRequest
from flexsky.connectors.http.client import MAX_PAGE_BYTES, HttpClient, HttpReply
from flexsky.connectors.http.statuses import HttpRefusal
from flexsky.connectors.http.template import Template
from flexsky.connectors.parameters import ParametersRefused
from flexsky.connectors.values import (
    IntegerId,
    parse_json,
    read_fields,
    read_ids,
    read_json_values,
    read_range,
    read_values,
)
from flexsky.errors import SourceError
from flexsky.vocabulary import Order
from flexsky_sources.wire import MAX_LOOKUP_BYTES

PROTOCOL_PARAMS = {"limit", "cursor", "offset", "order"}
_INLINE_BYTES = 512 * 1024  # a larger page is parsed in a thread, to keep the event loop turning
_ROOM_FOR_IDS = MAX_LOOKUP_BYTES - 40_000  # the rest is for a snapshot, as long as any cursor

_Positive = Annotated[int, msgspec.Meta(ge=1, le=2**63 - 1)]


class _SentPage(msgspec.Struct):
    """A page as it is sent. Numbers stay text until they can be read exactly."""

    ids: list[Any]
    values: msgspec.Raw
    next: str | int | None
    order: Order | None = None
    range: msgspec.Raw = msgspec.Raw(b"null")
    total: Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)] | None = None
    version: str | int | None = None
    max_limit: _Positive | None = None
    max_lookup: Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)] | None = None
    offsets: bool | None = None
    snapshot: str | None = None
    live: bool | None = None
    fields: dict[str, list[Any]] | None = None


class _NumberedPage(_SentPage):
    """Integer ids are checked as they are decoded, which saves a pass over them."""

    ids: list[IntegerId]


class _SentValues(msgspec.Struct):
    """The reply to a look-up."""

    values: msgspec.Raw
    version: str | int | None = None
    positions: list[_Positive | None] | None = None
    fields: dict[str, list[Any]] | None = None


class _SentProblem(msgspec.Struct):
    """A refusal that lies with the value of one of these parameters."""

    parameters: list[str]


_VALUES_DECODER = msgspec.json.Decoder(_SentValues)
_DECODER = msgspec.json.Decoder(_SentPage)
_NUMBERED_DECODER = msgspec.json.Decoder(_NumberedPage)


class NativeConnector:
    """A `Connector`, and a `LookupConnector` for a list whose pages say `max_lookup`."""

    def __init__(
        self,
        url: str,
        *,
        headers: Mapping[str, str] | None = None,
        max_page_bytes: int = MAX_PAGE_BYTES,
    ) -> None:
        self._template = Template(url)
        self._http = HttpClient(url, headers or {}, max_page_bytes, quotes_reasons=True)

    async def fetch(self, request: PageRequest) -> Page:
        reply = await self._send(self._page_url(request))
        if len(reply.body) > _INLINE_BYTES:
            return await asyncio.to_thread(read_page, reply.body)
        return read_page(reply.body)

    def can_send(self, id_: str) -> bool:
        return len(msgspec.json.encode(id_)) < _ROOM_FOR_IDS

    def how_many_fit(self, request: LookupRequest) -> int:
        if len(msgspec.json.encode(request.ids)) <= _ROOM_FOR_IDS:
            return len(request.ids)
        sizes = (len(msgspec.json.encode(id_)) + len(",") for id_ in request.ids)
        return max(bisect.bisect(list(itertools.accumulate(sizes)), _ROOM_FOR_IDS), 1)

    async def look_up(self, request: LookupRequest) -> LookupReply:
        call = self._template.fill(request.params)
        if request.order:
            call.set_params({"order": request.order})
        body: dict[str, object] = {"ids": request.ids}
        if request.snapshot is not None:
            body["snapshot"] = request.snapshot
        reply = await self._send(call.url, msgspec.json.encode(body))
        if len(reply.body) > _INLINE_BYTES:
            return await asyncio.to_thread(read_lookup_reply, request.ids, reply.body)
        return read_lookup_reply(request.ids, reply.body)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def _send(self, url: str, body: bytes | None = None) -> HttpReply:
        try:
            return await self._http.send(url, body)
        except HttpRefusal as refusal:
            if refusal.status == 400 and (parameters := _parameters_at_fault(refusal.body)):
                raise ParametersRefused(refusal.detail, parameters) from None
            raise

    def _page_url(self, request: PageRequest) -> str:
        paging: dict[str, object] = {"limit": request.limit}
        if request.ahead:
            paging["offset"] = request.offset
        elif request.cursor is not None:
            paging["cursor"] = request.cursor
        if request.order:
            paging["order"] = request.order
        call = self._template.fill(request.params)
        call.set_params(paging)
        return call.url


def _parameters_at_fault(problem: bytes) -> list[str]:
    try:
        return msgspec.json.decode(problem, type=_SentProblem).parameters
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return []


def read_page(body: bytes) -> Page:
    """Decode one page of the source protocol, or raise a `SourceError` that says what is wrong."""
    document = _decode(body.removeprefix(codecs.BOM_UTF8))
    ids = document.ids if isinstance(document, _NumberedPage) else read_ids(document.ids)
    values, long_values = read_json_values(ids, bytes(document.values))
    return Page(
        ids=ids,
        values=values,
        next=document.next,
        long_values=long_values,
        fields=read_fields(ids, document.fields or {}),
        order=document.order,
        range=_read_range(bytes(document.range)),
        total=document.total,
        version=None if document.version is None else str(document.version),
        max_limit=document.max_limit,
        offsets=bool(document.offsets),
        max_lookup=document.max_lookup or None,
        snapshot=document.snapshot,
        live=bool(document.live),
        marks_rows=bool(document.live),
    )


def read_lookup_reply(ids: Sequence[str], body: bytes) -> LookupReply:
    """Decode the reply to a look-up of `ids`, or raise a `SourceError` that says what is wrong."""
    body = body.removeprefix(codecs.BOM_UTF8)
    try:
        document = _VALUES_DECODER.decode(body)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        match parse_json(body):  # as for a page, a lenient parse can name a NaN's row
            case {"values": list(sent)}:
                read_values(ids, sent)
        raise SourceError(f"the reply does not answer a look-up ({str(error)[:200]})") from None
    values, long_values = read_json_values(ids, bytes(document.values))
    if document.positions is not None and len(document.positions) != len(ids):
        raise SourceError(f"the look-up has {len(ids)} ids but {len(document.positions)} positions")
    return LookupReply(
        values=values,
        long_values=long_values,
        fields=read_fields(ids, document.fields or {}),
        positions=document.positions,
        version=None if document.version is None else str(document.version),
    )


@functools.lru_cache(maxsize=256)  # every page of a list repeats it
def _read_range(text: bytes) -> tuple[Decimal, Decimal] | None:
    return read_range(parse_json(text))


def _decode(body: bytes) -> _SentPage:
    try:
        with suppress(msgspec.ValidationError):
            return _NUMBERED_DECODER.decode(body)
        return _DECODER.decode(body)
    except msgspec.ValidationError as error:
        fault = (
            f"the reply is not a page of the source protocol ({str(error)[:200]}); "
            "any other JSON API needs the setting 'value'"
        )
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        fault = "the reply is not JSON"
    # Many encoders write NaN and Infinity, which JSON lacks. A lenient parse can name the row.
    match parse_json(body):
        case {"ids": list(ids), "values": list(values)}:
            read_values(read_ids(ids), values)
    raise SourceError(fault)
