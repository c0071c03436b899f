"""Paging by a count of rows. A short page never proves the end, since servers cap their pages."""

from dataclasses import dataclass, field, replace
from typing import Literal

from pydantic import Field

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
)
from flexsky.connectors.json_api.paths import PathSetting


@dataclass(frozen=True, slots=True)
class _Window:
    """Where the next page starts by the API's own count, which includes any rows that it hides.

    `filled` is the longest page so far, and `reach` the furthest that any page can have gone.
    `recent` holds the ids that may lie past `start`, and so come again.
    """

    start: int = 0
    filled: int = 0
    reach: int = 0
    recent: tuple[str, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class _StepBack:
    """The page at `start` was refused. If the row before it comes alone, that was the last."""

    start: int
    refusal: NoPage = field(compare=False, repr=False)


class Offset(Paginator):
    """With `has_more_path`, the API may filter each page after it has counted the rows out."""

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
        start, limit = self._span(request)
        call.put(size or Slot(self.limit_param, self.limit_body_path), limit)
        call.put(Slot(self.offset_param, self.offset_body_path), self.offset + start)

    def step(self, received: Received) -> Step:
        place = received.request.cursor
        if isinstance(place, _StepBack):
            if len(received.items) != 1:
                raise place.refusal.error
            return Step(None, seen=1)
        if self.has_more_path is None:
            return self._end(received, None) or self._unless_too_deep(
                Step(received.depth, offsets=True), received.depth
            )
        window = place if isinstance(place, _Window) else _Window(received.request.offset)
        ids = tuple(map(str, received.ids))
        seen = _overlap(window.recent, ids)
        fresh = replace(received, items=received.items[seen:])
        more = received.has_more(self.has_more_path)
        if (more is False or not seen) and (end := self._end(fresh, more)):
            return replace(end, seen=seen)
        after = self._slide(window, received.request, ids, seen)
        return replace(self._unless_too_deep(Step(after), after.start), seen=seen)

    def step_after_refusal(self, received: Received, refusal: NoPage) -> Step | None:
        if end := super().step_after_refusal(received, refusal):
            return end
        request = received.request
        start, _ = self._span(request)
        if refusal.status in NO_SUCH_PAGE and start and not isinstance(request.cursor, _StepBack):
            return Step(_StepBack(start, refusal))
        return None

    def _span(self, request: PageRequest) -> tuple[int, int]:
        """The count of rows above the page, and its size."""
        place = request.cursor
        if isinstance(place, _StepBack) and not request.ahead:
            return place.start - 1, 2
        start = place.start if isinstance(place, _Window) else request.offset
        if self.maximum_offset is None:
            return start, request.limit
        return start, max(1, min(request.limit, self.maximum_offset - self.offset - start))

    def _end(self, received: Received, more: bool | None) -> Step | None:
        if more is False:
            return CERTAIN_END
        if received.counted_out and not more:
            return END
        if received.items or more:
            return None
        if self.stop_after_empty_page:
            return END
        return cut("An empty page is not its end, by stop_after_empty_page. Set has_more_path.")

    def _slide(
        self, window: _Window, request: PageRequest, ids: tuple[str, ...], seen: int
    ) -> _Window:
        """A short page was filtered or capped. No cap lies below a size that the API has filled."""
        _, limit = self._span(request)
        filled = max(window.filled, len(ids))
        start = window.start + max(1, len(ids), min(limit, filled))
        reach = max(window.reach, window.start + limit)
        recent = (window.recent + ids[seen:])[start - reach :] if reach > start else ()
        return _Window(start, filled, reach, recent)

    def _unless_too_deep(self, step: Step, start: int) -> Step:
        if self.maximum_offset is not None and self.offset + start >= self.maximum_offset:
            return cut(AT_ITS_MAXIMUM)
        return step


def _overlap(recent: tuple[str, ...], ids: tuple[str, ...]) -> int:
    """How many of a page's first ids are recent ones over again, in the same order."""
    if not ids or ids[0] not in recent:
        return 0
    again = recent[recent.index(ids[0]) :][: len(ids)]
    return len(again) if ids[: len(again)] == again else 0
