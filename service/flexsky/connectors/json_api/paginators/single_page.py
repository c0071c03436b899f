"""No paging: the whole list comes in one reply."""

from typing import Literal

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.template import Call, Slot
from flexsky.connectors.json_api.paginators.base import END, Paginator, Received, Step, cut
from flexsky.connectors.json_api.paginators.clues import pointers_onward


class SinglePage(Paginator):
    type: Literal["single_page"]

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        call.put(size, request.limit)

    def step(self, received: Received) -> Step:
        if received.reached_total:
            return END
        if onward := next(pointers_onward(received), None):
            return cut(f"Its reply names a next page at {onward}. Set the paginator that it uses.")
        if len(received.items) == received.request.limit:
            return cut("Its single page is full. Raise max_limit, or set total.")
        return END
