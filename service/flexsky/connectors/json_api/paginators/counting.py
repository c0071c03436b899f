"""Paginators for APIs where the client counts rows or pages. A short page never proves the end."""

from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.template import Call, Slot
from flexsky.connectors.json_api.paginators.base import CUT, END, Paginator, Received, Step
from flexsky.connectors.json_api.paths import PathSetting
from flexsky.errors import SourceError


class Offset(Paginator):
    type: Literal["offset"]
    limit: int | None = Field(default=None, ge=1)
    offset: int = Field(default=0, ge=0)
    offset_param: str = "offset"
    offset_body_path: str | None = None
    limit_param: str = "limit"
    limit_body_path: str | None = None
    total_path: PathSetting | None = None
    maximum_offset: int | None = Field(default=None, ge=1)
    has_more_path: PathSetting | None = None
    stop_after_empty_page: bool = True

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        start = self.offset + request.offset
        limit = request.limit
        if self.maximum_offset is not None:
            limit = max(1, min(limit, self.maximum_offset - start))
        call.put(size or Slot(self.limit_param, self.limit_body_path), limit)
        call.put(Slot(self.offset_param, self.offset_body_path), start)

    def step(self, received: Received) -> Step:
        more = received.has_more(self.has_more_path)
        if more is False or (received.counted_out and not more):
            return END
        if not received.items:
            return END if self.stop_after_empty_page and not more else CUT
        if self.maximum_offset is not None and self.offset + received.depth >= self.maximum_offset:
            return CUT
        return Step(received.depth, offsets=True)


class _Place(NamedTuple):
    number: int  # of the page, from 0
    size: int
    base: int | None  # the API's number for its first page, once that is known
    first_ids: frozenset[str | int] = frozenset()  # kept until then
    end_expected: bool = False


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
            again = _Place(1, place.size, base=1, end_expected=place.end_expected)
            return Step(again, fixed_limit=place.size, offsets=bool(received.ids), seen=True)
        if place.first_ids.isdisjoint(received.ids):
            return self._step_from(place._replace(base=0), received)
        raise SourceError(
            "page 1 has some of the first page's rows and not others. Give the sort a unique "
            "tie-breaker, and set base_page to the number of the API's first page"
        )

    def step_after_not_found(self, request: PageRequest) -> Step | None:
        """Many APIs have no page past the last. Only the page before can make that credible."""
        if not isinstance(request.cursor, _Place):
            return None
        return END if self._place(request).end_expected else CUT

    def _step_from(self, place: _Place, received: Received) -> Step:
        number, size, base = place.number, place.size, place.base
        rows = len(received.items)
        if number and rows > size:
            raise SourceError(f"the page has {rows} rows, where the first page had {size}")
        more = received.has_more(self.has_more_path)
        pages = received.count(self.total_path)
        counted = received.counted_out or (pages is not None and number + 1 >= pages)
        if more is False or (counted and not more):
            return END
        if not rows and self.stop_after_empty_page:
            return CUT if more or pages not in (None, received.depth) else END
        if self.maximum_page is not None and number + (base != 0) >= self.maximum_page:
            return CUT
        after = _Place(
            number + 1,
            size if number else rows or size,
            base,
            first_ids=frozenset(received.ids if base is None else ()),
            end_expected=rows < size or received.reached_total,
        )
        aligned = base is not None and received.depth == after.number * after.size
        return Step(after, fixed_limit=after.size, offsets=aligned)

    def _place(self, request: PageRequest) -> _Place:
        if not isinstance(place := request.cursor, _Place):
            return _Place(0, request.limit, self.page if self.base_page is None else self.base_page)
        if not request.ahead:
            return place
        number, misplaced = divmod(request.offset, place.size)
        if misplaced:
            raise SourceError(f"no page of {place.size} rows starts there")
        return _Place(number, place.size, place.base)
