"""Paginators for APIs where the client counts rows or pages. A short page never proves the end."""

from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from flexsky.connectors.base import PageRequest
from flexsky.connectors.paginators.base import CUT, END, Paginator, Received, Step
from flexsky.connectors.paths import PathSetting
from flexsky.connectors.template import Call, Slot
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
        if more is False or (received.reached_total and not more):
            return END
        if not received.items:
            return END if self.stop_after_empty_page and not more else CUT
        if self.maximum_offset is not None and self.offset + received.depth >= self.maximum_offset:
            return CUT
        return Step(received.depth, offsets=True)


class _Place(NamedTuple):
    number: int  # of the page, from 0
    size: int
    after_short_page: bool = False


class PageNumber(Paginator):
    """Every page has the size of the first as it came, since servers clamp or ignore the size."""

    type: Literal["page_number"]
    base_page: int | None = Field(default=None, ge=0)
    page: int | None = Field(default=None, ge=0)
    page_param: str = "page"
    page_body_path: str | None = None
    total_path: PathSetting | None = None
    maximum_page: int | None = Field(default=None, ge=0)
    has_more_path: PathSetting | None = None
    stop_after_empty_page: bool = True

    @model_validator(mode="after")
    def _starts_at_the_top(self) -> Self:
        # A wrong guess here would silently skip the list's best rows.
        if len({self.base_page, self.page} - {None}) != 1:
            raise ValueError(
                "set base_page to the number of the API's first page, 0 or 1; "
                "page, if it is set, must be the same"
            )
        return self

    @property
    def _first(self) -> int:
        return self.base_page or self.page or 0

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        place = self._place(request)
        call.put(size, place.size)
        call.put(Slot(self.page_param, self.page_body_path), self._first + place.number)

    def step(self, received: Received) -> Step:
        number, size, _ = self._place(received.request)
        rows = len(received.items)
        if number and rows > size:
            raise SourceError(f"the page has {rows} rows, where the first page had {size}")
        more = received.has_more(self.has_more_path)
        pages = received.count(self.total_path)
        counted = received.reached_total or (pages is not None and number + 1 >= pages)
        if more is False or (counted and not more):
            return END
        if not rows and self.stop_after_empty_page:
            return CUT if more or pages not in (None, received.depth) else END
        if self.maximum_page is not None and self._first + number >= self.maximum_page:
            return CUT
        after = _Place(number + 1, size if number else rows or size, after_short_page=rows < size)
        aligned = received.depth == after.number * after.size
        return Step(after, fixed_limit=after.size, offsets=aligned)

    def step_after_not_found(self, request: PageRequest) -> Step | None:
        """Many APIs have no page past the last. Only a short page before makes that credible."""
        if not isinstance(request.cursor, _Place):
            return None
        return END if self._place(request).after_short_page else CUT

    def _place(self, request: PageRequest) -> _Place:
        if not isinstance(place := request.cursor, _Place):
            return _Place(0, request.limit)
        if not request.ahead:
            return place
        number, misplaced = divmod(request.offset, place.size)
        if misplaced:
            raise SourceError(f"no page of {place.size} rows starts there")
        return _Place(number, place.size)


class SinglePage(Paginator):
    """The whole list comes in one reply."""

    type: Literal["single_page"]

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        call.put(size, request.limit)

    def step(self, received: Received) -> Step:
        full = len(received.items) == received.request.limit
        return CUT if full and not received.reached_total else END
