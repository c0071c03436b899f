"""Paginators for APIs whose replies hold the URL of the next page."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.client import follow
from flexsky.connectors.http.template import Call, Slot
from flexsky.connectors.json_api.paginators import link_repair
from flexsky.connectors.json_api.paginators.base import END, NoPage, Received, Step, cut
from flexsky.connectors.json_api.paginators.clues import RELATED_NEXT
from flexsky.connectors.json_api.paginators.following import SIZE_CAPS_THE_LIST, Following, Pointer
from flexsky.connectors.json_api.paginators.link_header import header_link
from flexsky.connectors.json_api.paths import JsonPath, PathSetting
from flexsky.connectors.values import describe
from flexsky.errors import SourceError

_URL = re.compile(r"https?://|[/?]|[\w./()$-]+\?.*=")
_USUAL_LINKS = [
    JsonPath(text)
    for text in (
        *("next_url", "next", "links.next", "links.next.href", "_links.next.href", "paging.next"),
        *("next_page_url", "nextLink", '"@odata.nextLink"', '"odata.nextLink"', "d.__next"),
        RELATED_NEXT.text,
    )
]


@dataclass(frozen=True, slots=True, repr=False)  # a URL may hold a key
class _Link:
    """`limit` is the size first asked for. `as_given` is the link to try if `url` is refused.

    Once one has had to be followed so, the rest are `untouched`.
    `total` is the count that the next reply must repeat, where the link may be to another list.
    """

    url: str
    limit: int
    as_given: str | None = None
    untouched: bool = False
    total: int | None = field(default=None, compare=False)


class _LinkPaginator(Following):
    """Keeps to the first size asked for: a link may hold a page number, which another misplaces."""

    def step(self, received: Received) -> Step:
        link, stated = received.request.cursor, received.signs.total
        if isinstance(link, _Link) and stated and link.total not in (None, stated.number):
            raise SourceError(
                f"its total went from {link.total:,} to {stated.number:,} at a next link that does "
                "not repeat the first request, so the link may lead to another list. Use a "
                "paginator that builds each request itself, such as offset or cursor"
            )
        return super().step(received)

    def step_after_refusal(self, received: Received, refusal: NoPage) -> Step | None:
        link = received.request.cursor
        if isinstance(link, _Link) and link.as_given:
            return Step(replace(link, url=link.as_given, as_given=None, untouched=True))
        return super().step_after_refusal(received, refusal)

    def _aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        if isinstance(link := request.cursor, _Link):
            call.put(size, link.limit)
            call.url = link.url
        else:
            call.put(size, request.limit)

    def _follow(self, received: Received, pointer: Any) -> Step:
        if not isinstance(pointer, str):
            raise SourceError(f"the next link is {describe(pointer)}, not a URL")
        request, before = received.request, received.request.cursor
        limit = before.limit if isinstance(before, _Link) else request.limit
        given = follow(received.reply.url, pointer, "the next link")
        if isinstance(before, _Link) and before.untouched:
            link = _Link(given, limit, untouched=True)
        else:
            link = _repaired(received, given, limit)
        return Step(link, fixed_limit=len(received.items) or None)

    def _end(self, received: Received) -> Step:
        link, signs = received.request.cursor, received.signs
        at_the_size = received.size and isinstance(link, _Link) and received.depth == link.limit
        counted = signs.total is not None and signs.total.number == received.depth
        return cut(SIZE_CAPS_THE_LIST) if at_the_size and not counted else END


def _repaired(received: Received, given: str, limit: int) -> _Link:
    """A link is tried with all that the first request said, even if it looks opaque.

    An API that wants its link as it stands will refuse the rest or ignore it, whereas one that
    needs the rest would silently give another list.
    """
    first = received.template.fill(received.request.params)
    unsized = first.url
    first.put(received.size, limit)
    url = link_repair.restore(first.url, given)
    as_given = given if url != given and link_repair.is_opaque(first.url, given) else None
    stated = received.signs.total
    in_doubt = received.request.cursor is None and link_repair.departs(unsized, as_given or url)
    counts_the_list = stated is not None and stated.number > received.depth
    total = stated.number if stated and in_doubt and counts_the_list else None
    return _Link(url, limit, as_given, total=total)


def _pages_by_header(received: Received) -> bool:
    """A `Link` header may be about something else, such as the API's documentation."""
    return any(header_link(received.reply.headers, each) for each in ("first", "prev", "last"))


def _is_odata(received: Received) -> bool:
    """OData promises a next link in every reply that lacks rows."""
    return any(each.name in ("odatacontext", "odatametadata") for each in received.members)


class JsonLink(_LinkPaginator):
    type: Literal["json_link"]
    next_url_path: PathSetting = JsonPath("next")

    @property
    def _place(self) -> tuple[str, str]:
        return "next_url_path", self.next_url_path.text

    def _pointer(self, received: Received) -> Pointer:
        path, document = self.next_url_path, received.document
        return Pointer(
            path.find(document) or None, path.is_present(document) or _is_odata(received)
        )


class HeaderLink(_LinkPaginator):
    type: Literal["header_link"]
    links_next_key: str = "next"

    @property
    def _place(self) -> tuple[str, str]:
        return "links_next_key", self.links_next_key

    def _pointer(self, received: Received) -> Pointer:
        link = header_link(received.reply.headers, self.links_next_key)
        return Pointer(link or None, _pages_by_header(received))


class Auto(_LinkPaginator):
    """Looks for a link in the usual places. With no sign of one, the API may page another way."""

    type: Literal["auto"]

    @property
    def _place(self) -> tuple[str, str]:
        return "paginator", "auto"

    @property
    def _advice(self) -> str:
        return 'paginator = "auto" finds no link to follow. Set the paginator that the API uses.'

    def _pointer(self, received: Received) -> Pointer:
        found = _usual_links(received)
        links = [each for each in found if isinstance(each, str) and _URL.match(each)]
        link = header_link(received.reply.headers, "next") or next(iter(links), None)
        return Pointer(link, bool(found) or _pages_by_header(received) or _is_odata(received))

    def _doubt(self, received: Received) -> str | None:
        if received.reply.body:
            return f'{self._advice} For an API that does not page, that is "single_page".'
        return None

    def _end(self, received: Received) -> Step:
        if any(each and isinstance(each, str | int) for each in _usual_links(received)):
            return cut(f"Its reply names a next page, but {self._advice}")
        return super()._end(received)


def _usual_links(received: Received) -> list[Any]:
    """What stands in each usual place for a next link that the reply has."""
    document = received.document
    return [path.find(document) for path in _USUAL_LINKS if path.is_present(document)]
