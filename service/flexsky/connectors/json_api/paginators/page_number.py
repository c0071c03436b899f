"""Paging by a count of pages."""

from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.template import Call, Slot
from flexsky.connectors.json_api.paginators.base import (
    AT_ITS_MAXIMUM,
    CERTAIN_END,
    END,
    NO_SUCH_PAGE,
    NoPage,
    Paginator,
    Received,
    Step,
    cut,
    read_count,
)
from flexsky.connectors.json_api.paths import PathSetting
from flexsky.errors import SourceError


class _Place(NamedTuple):
    number: int  # of the page, from 0
    size: int
    base: int | None  # the API's number for its first page, once that is known
    first_ids: frozenset[str | int] = frozenset()  # kept until then
    after_short: bool = False  # whether the page before had fewer rows than were asked for
    last_ids: frozenset[str | int] = frozenset()  # those of the page before, if it seemed the last


class PageNumber(Paginator):
    """Every page has the size of the first as it came, since servers clamp or ignore the size.

    With no base given, the first request names no page and the second names page 1, which is
    either the first again or the one after it. Page 2 follows in both cases, so none is lost.
    """

    type: Literal["page_number"]
    base_page: int | None = Field(default=None, ge=0, le=1)
    page: int | None = Field(default=None, ge=0, le=1)
    page_param: str = "page"
    page_body_path: str | None = None
    total_path: PathSetting | None = None
    maximum_page: int | None = Field(default=None, ge=0)
    has_more_path: PathSetting | None = None
    stop_after_empty_page: bool = True

    @model_validator(mode="after")
    def _starts_at_the_top(self) -> Self:
        if {self.base_page, self.page} == {0, 1}:
            raise ValueError("page must equal base_page, since a list is read from its top")
        return self

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        place = self._place(request)
        call.put(size, place.size)
        if place.number or place.base is not None:
            call.put(Slot(self.page_param, self.page_body_path), (place.base or 0) + place.number)

    def step(self, received: Received) -> Step:
        place = self._place(received.request)
        if place.base is not None or not place.number:
            return self._step_from(place, received)
        if place.first_ids == set(received.ids):
            again = place._replace(base=1, first_ids=frozenset())
            offsets = bool(received.ids) and self.has_more_path is None
            return Step(again, fixed_limit=place.size, offsets=offsets, seen=len(received.ids))
        if place.first_ids.isdisjoint(received.ids):
            return self._step_from(place._replace(base=0), received)
        raise SourceError(
            "page 1 has some of the first page's rows and not others. Give the sort a unique "
            "tie-breaker, and set base_page to the number of the API's first page"
        )

    def step_after_refusal(self, received: Received, refusal: NoPage) -> Step | None:
        """Many APIs have no page past the last. Only the page before can make that credible."""
        if end := super().step_after_refusal(received, refusal):
            return end
        if not isinstance(received.request.cursor, _Place):
            return None
        place = self._place(received.request)
        if place.last_ids and refusal.status in NO_SUCH_PAGE:
            return END
        if refusal.status != 404:
            return None
        if place.after_short:
            return END
        return cut("The page after a full one was not found. Set total, or total_path.")

    def _step_from(self, place: _Place, received: Received) -> Step:
        number, size, base = place.number, place.size, place.base
        rows = len(received.items)
        if number > 1 and place.last_ids and place.last_ids == set(received.ids):
            return Step(None, seen=rows)  # past its end, the API gives its last page
        if number and rows > size:
            raise SourceError(f"the page has {rows} rows, where the first page had {size}")
        more = received.has_more(self.has_more_path)
        if end := self._end(place, received, more):
            return end
        stated = received.signs.total
        seems_last = not more and (
            received.signs.last
            or (stated is not None and stated.number == received.depth)
            or (rows < size and (number > 0 or not received.looks_full))
        )
        after = _Place(
            number + 1,
            size if number else rows or size,
            base,
            first_ids=frozenset(received.ids if base is None else ()),
            after_short=rows < size and not more,
            last_ids=frozenset(received.ids if seems_last else ()),
        )
        # An API with a flag may filter its pages, after which no count of rows finds one.
        aligned = self.has_more_path is None and received.depth == after.number * after.size
        return Step(after, fixed_limit=after.size, offsets=aligned and base is not None)

    def _end(self, place: _Place, received: Received, more: bool | None) -> Step | None:
        pages = read_count(received.document, self.total_path)
        if more is False:
            return CERTAIN_END
        if not more and (received.counted_out or (pages is not None and place.number + 1 >= pages)):
            return END
        if not more and not received.items and self.stop_after_empty_page:
            if pages in (None, received.depth):  # the path may count rows, not pages
                return END
            return cut(
                f"A page was empty before the last of its {pages:,}. If that is usual, "
                "set the paginator's stop_after_empty_page = false."
            )
        if self.maximum_page is not None and place.number + (place.base != 0) >= self.maximum_page:
            return cut(AT_ITS_MAXIMUM)
        return None

    def _place(self, request: PageRequest) -> _Place:
        if not isinstance(place := request.cursor, _Place):
            return _Place(0, request.limit, self.page if self.base_page is None else self.base_page)
        if not request.ahead:
            return place
        number, misplaced = divmod(request.offset, place.size)
        if misplaced:
            raise SourceError(f"no page of {place.size} rows starts there")
        return _Place(number, place.size, place.base)
