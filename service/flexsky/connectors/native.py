"""Reads a list that speaks flexsky's own source protocol."""

import asyncio
import codecs
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any
from urllib.parse import quote, urlencode

import httpx
import msgspec

from flexsky.connectors.base import Page, PageRequest
from flexsky.connectors.http import MAX_PAGE_BYTES, HttpClient
from flexsky.connectors.values import (
    describe,
    parse_json,
    read_decimal,
    read_fields,
    read_ids,
    read_json_values,
    read_values,
)
from flexsky.errors import SourceError
from flexsky.vocabulary import Order

_INLINE_BYTES = 512 * 1024  # a larger page is parsed in a thread, to keep the event loop turning


class _Document(msgspec.Struct):
    """A page as it is sent. Numbers stay text until they can be read exactly."""

    ids: list[Any]
    values: msgspec.Raw
    next: str | int | None
    order: Order | None = None
    range: msgspec.Raw = msgspec.Raw(b"null")
    total: Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)] | None = None
    version: str | int | None = None
    max_limit: Annotated[int, msgspec.Meta(ge=1, le=2**63 - 1)] | None = None
    offsets: bool | None = None
    fields: dict[str, list[Any]] | None = None


_DECODER = msgspec.json.Decoder(_Document)


class NativeConnector:
    def __init__(
        self,
        url: str,
        *,
        headers: Mapping[str, str] | None = None,
        max_page_bytes: int = MAX_PAGE_BYTES,
    ) -> None:
        self._url = httpx.URL(url)
        self._http = HttpClient(self._url, headers or {}, max_page_bytes)

    async def fetch(self, request: PageRequest) -> Page:
        reply = await self._http.send(self._page_url(request))
        if len(reply.body) > _INLINE_BYTES:
            return await asyncio.to_thread(read_page, reply.body)
        return read_page(reply.body)

    async def aclose(self) -> None:
        await self._http.aclose()

    def _page_url(self, request: PageRequest) -> httpx.URL:
        query: dict[str, object] = {**request.params, "limit": request.limit}
        if request.ahead:
            query["offset"] = request.offset
        elif request.cursor is not None:
            query["cursor"] = request.cursor
        if request.order:
            query["order"] = request.order
        parts = [self._url.query, urlencode(query, quote_via=quote).encode()]
        try:
            return self._url.copy_with(query=b"&".join(filter(None, parts)))
        except httpx.InvalidURL:
            raise SourceError("the cursor or a parameter is too long for a URL") from None


def read_page(body: bytes) -> Page:
    """Decode one page of the source protocol, or raise a `SourceError` that says what is wrong."""
    document = _decode(body.removeprefix(codecs.BOM_UTF8))
    ids = read_ids(document.ids)
    values, long_values = read_json_values(ids, bytes(document.values))
    return Page(
        ids=ids,
        values=values,
        next=document.next,
        long_values=long_values,
        fields=read_fields(ids, document.fields or {}),
        order=document.order,
        range=_read_range(parse_json(bytes(document.range))),
        total=document.total,
        version=None if document.version is None else str(document.version),
        max_limit=document.max_limit,
        offsets=bool(document.offsets),
    )


def _decode(body: bytes) -> _Document:
    try:
        return _DECODER.decode(body)
    except msgspec.ValidationError as error:
        fault = f"the reply is not a page of the source protocol ({str(error)[:200]})"
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        fault = "the reply is not JSON"
    # Many encoders write NaN and Infinity, which JSON lacks. A lenient parse can name the row.
    match parse_json(body):
        case {"ids": list(ids), "values": list(values)}:
            read_values(read_ids(ids), values)
    raise SourceError(fault)


def _read_range(raw: object) -> tuple[Decimal, Decimal] | None:
    if raw is None:
        return None
    if not isinstance(raw, list) or len(raw) != 2:
        raise SourceError(f"'range' is {describe(raw)}, but must be [lowest, highest]")
    lowest, highest = (read_decimal(end, "an end of 'range'") for end in raw)
    if lowest > highest:
        raise SourceError(f"'range' is [{lowest}, {highest}], but must be [lowest, highest]")
    return lowest, highest
