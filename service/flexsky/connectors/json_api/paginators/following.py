"""Paginators for APIs whose replies say how to get the next page."""

import re
from abc import abstractmethod
from typing import Any, Literal, NamedTuple

import msgspec

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.client import follow
from flexsky.connectors.http.template import Call, Slot, encode_json
from flexsky.connectors.json_api.paginators.base import CUT, END, Paginator, Received, Step
from flexsky.connectors.json_api.paths import JsonPath, PathSetting, leaves
from flexsky.connectors.values import describe
from flexsky.errors import SourceError

_LINK = re.compile(r"<([^<>]*)>([^<]*)")
_RELATIONS = re.compile(r"""\brel\s*=\s*["']?([^"';,]*)""", re.IGNORECASE)
_PAGING_WORD = re.compile("next|more|continu|(cursor|token|after)$", re.IGNORECASE)
_USUAL_LINKS = [
    JsonPath(text) for text in ("next_url", "next", "links.next", "paging.next", "_links.next.href")
]


class _Link(NamedTuple):
    url: str
    limit: int

    def __repr__(self) -> str:
        return "<next link>"  # it may hold a key


class _Token(NamedTuple):
    token: str | int
    limit: int | None  # None where each page may have its own size


def _no_next(received: Received, *, explicit: bool) -> Step:
    """`explicit` means that the reply has the place for a next page, and leaves it empty.

    A misspelt path finds no next page either, so a first page must otherwise look like the last.
    """
    request = received.request
    if explicit or request.cursor is not None or received.reached_total:
        return END
    said = [path for path, value in leaves(received.document).items() if value]
    hinted = any(map(_PAGING_WORD.search, said)) or _header_link(received, "next")
    return CUT if hinted or len(received.items) == request.limit else END


class _LinkPaginator(Paginator):
    """Follows links unchanged: one may hold a page number, which another size would misplace."""

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        if isinstance(link := request.cursor, _Link):
            call.put(size, link.limit)
            call.url = link.url
        else:
            call.put(size, request.limit)

    def _follow(self, received: Received, link: object) -> Step:
        if not isinstance(link, str):
            raise SourceError(f"the next link is {describe(link)}, not a URL")
        request = received.request
        limit = request.cursor.limit if isinstance(request.cursor, _Link) else request.limit
        url = follow(received.reply.url, link, "the next link")
        return Step(_Link(url, limit), fixed_limit=len(received.items) or None)


def _header_link(received: Received, relation: str) -> str | None:
    for url, parameters in _LINK.findall(received.reply.headers.get("Link", "")):
        found = _RELATIONS.search(parameters)
        if found and relation.lower() in found[1].lower().split():
            return str(url).strip()
    return None


def _pages_by_header(received: Received) -> bool:
    """A `Link` header may be about something else, such as the API's documentation."""
    return any(_header_link(received, relation) for relation in ("first", "prev", "last"))


class JsonLink(_LinkPaginator):
    type: Literal["json_link"]
    next_url_path: PathSetting = JsonPath("next")

    def step(self, received: Received) -> Step:
        if link := self.next_url_path.find(received.document):
            return self._follow(received, link)
        return _no_next(received, explicit=not self.next_url_path.is_missing(received.document))


class HeaderLink(_LinkPaginator):
    type: Literal["header_link"]
    links_next_key: str = "next"

    def step(self, received: Received) -> Step:
        if link := _header_link(received, self.links_next_key):
            return self._follow(received, link)
        explicit = _pages_by_header(received) and not _header_link(received, "next")
        return _no_next(received, explicit=explicit)


def _usual_links(received: Received) -> list[Any]:
    """What stands in each usual place for a next link that the reply has."""
    document = received.document
    return [path.find(document) for path in _USUAL_LINKS if not path.is_missing(document)]


class Auto(_LinkPaginator):
    """Looks for a link in the usual places. With no sign of one, the API may page another way."""

    type: Literal["auto"]

    def step(self, received: Received) -> Step:
        if link := _header_link(received, "next"):
            return self._follow(received, link)
        links = _usual_links(received)
        for link in links:
            if isinstance(link, str) and link.startswith(("http://", "https://", "/", "?")):
                return self._follow(received, link)
        known = links or _pages_by_header(received) or received.request.cursor is not None
        return END if received.reached_total or (known and not any(links)) else CUT


class SinglePage(Paginator):
    """The whole list comes in one reply, unless that is full or itself points to a next page."""

    type: Literal["single_page"]

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        call.put(size, request.limit)

    def step(self, received: Received) -> Step:
        full = len(received.items) == received.request.limit
        linked = _header_link(received, "next") or any(_usual_links(received))
        return CUT if (full or linked) and not received.reached_total else END


class _TokenPaginator(Paginator):
    """Keeps to the first page's size unless `resizable`, since a token may be a page number."""

    cursor_param: str = "cursor"
    cursor_body_path: str | None = None
    has_more_path: PathSetting | None = None
    stop_after_empty_page: bool = False
    resizable: bool = False

    @property
    def marks_rows(self) -> bool:
        return self.resizable

    @abstractmethod
    def _token(self, received: Received) -> tuple[Any, bool]:
        """The next page's token, and whether the reply has a place for one at all."""

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        call.put(size, self._limit(request))
        if isinstance(request.cursor, _Token):
            call.put(Slot(self.cursor_param, self.cursor_body_path), request.cursor.token)

    def step(self, received: Received) -> Step:
        token, explicit = self._token(received)
        more = received.has_more(self.has_more_path)
        if more is False:
            return END
        if token is None or token is False or token == "":
            return CUT if more else _no_next(received, explicit=explicit)
        if not isinstance(token, str | int):
            raise SourceError(f"the cursor is {describe(token)}, not a string or an integer")
        if not received.items:
            cursor = received.request.cursor
            repeated = isinstance(cursor, _Token) and cursor.token == token
            solr_ended = repeated and self.cursor_param == "cursorMark"
            if self.stop_after_empty_page or solr_ended:
                return CUT if more else END
        limit = None if self.resizable else self._limit(received.request)
        return Step(_Token(token, limit), fixed_limit=limit)

    def _limit(self, request: PageRequest) -> int:
        return (isinstance(request.cursor, _Token) and request.cursor.limit) or request.limit


class Cursor(_TokenPaginator):
    type: Literal["cursor"]
    cursor_path: PathSetting

    def _token(self, received: Received) -> tuple[Any, bool]:
        document = received.document
        return self.cursor_path.find(document), not self.cursor_path.is_missing(document)


class HeaderCursor(_TokenPaginator):
    type: Literal["header_cursor"]
    cursor_key: str = "next"

    def _token(self, received: Received) -> tuple[Any, bool]:
        headers = received.reply.headers
        return headers.get(self.cursor_key), self.cursor_key in headers


class SearchAfter(Paginator):
    """Elasticsearch's way: each request carries the `sort` values of the last hit so far."""

    type: Literal["search_after"]
    cursor_path: PathSetting = JsonPath("sort")
    cursor_body_path: str = "search_after"

    @property
    def marks_rows(self) -> bool:
        return True

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        call.put(size or Slot(body_path="size"), request.limit)
        if isinstance(request.cursor, bytes):
            call.put(Slot(body_path=self.cursor_body_path), msgspec.Raw(request.cursor))

    def step(self, received: Received) -> Step:
        if not received.items:
            return END
        keys = self.cursor_path.find(received.items[-1])
        if not isinstance(keys, list) or not keys:
            raise SourceError(
                f"the last hit has no array at {self.cursor_path.text!r}; give the body a sort"
            )
        return Step(encode_json(keys))
