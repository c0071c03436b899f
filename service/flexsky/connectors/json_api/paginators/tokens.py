"""Paginators for APIs whose replies hold a token for the next page."""

import base64
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.template import Call, Slot
from flexsky.connectors.json_api.paginators.base import END, Received, Step
from flexsky.connectors.json_api.paginators.following import Following, Pointer
from flexsky.connectors.json_api.paths import PathSetting
from flexsky.connectors.values import describe
from flexsky.errors import SourceError


class _Token(NamedTuple):
    token: str | int
    limit: int | None  # None where each page may have its own size


class _TokenPaginator(Following):
    """Keeps to the first page's size unless `resizable`, since a token may be a page number."""

    cursor_param: str = "cursor"
    cursor_body_path: str | None = None
    resizable: bool = False

    def marks_rows(self, request: PageRequest) -> bool:
        place = request.cursor
        counts = isinstance(place, _Token) and _is_a_count(str(place.token), request.offset)
        return self.resizable and not counts

    def _aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        call.put(size, self._limit(request))
        if isinstance(request.cursor, _Token):
            call.put(Slot(self.cursor_param, self.cursor_body_path), request.cursor.token)

    def _follow(self, received: Received, pointer: Any) -> Step:
        if not isinstance(pointer, str | int):
            raise SourceError(f"the cursor is {describe(pointer)}, not a string or an integer")
        before = received.request.cursor
        repeated = isinstance(before, _Token) and before.token == pointer
        if repeated and not received.items and self.cursor_param == "cursorMark":
            return END  # as Solr says it
        limit = None if self.resizable else self._limit(received.request)
        return Step(_Token(pointer, limit), fixed_limit=limit)

    def _limit(self, request: PageRequest) -> int:
        return (isinstance(request.cursor, _Token) and request.cursor.limit) or request.limit


def _is_a_count(token: str, rows: int) -> bool:
    """Whether a token is an offset after all: bare, or in Base64 as in many GraphQL APIs."""
    with suppress(ValueError):
        decoded = base64.b64decode(token, validate=True).decode("ascii")
        if decoded.rpartition(":")[2] in (str(rows), str(rows - 1)):
            return True
    return token == str(rows)


def _token_or_none(found: object) -> object:
    return None if found is False or found == "" else found


class Cursor(_TokenPaginator):
    type: Literal["cursor"]
    cursor_path: PathSetting

    @property
    def _place(self) -> tuple[str, str]:
        return "cursor_path", self.cursor_path.text

    def _pointer(self, received: Received) -> Pointer:
        path, document = self.cursor_path, received.document
        token = None if document is None else _token_or_none(path.find(document))
        return Pointer(token, path.is_present(document))


class HeaderCursor(_TokenPaginator):
    type: Literal["header_cursor"]
    cursor_key: str = "next"

    @property
    def _place(self) -> tuple[str, str]:
        return "cursor_key", self.cursor_key

    def _pointer(self, received: Received) -> Pointer:
        headers = received.reply.headers
        return Pointer(headers.get(self.cursor_key) or None, self.cursor_key in headers)
