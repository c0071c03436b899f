"""Elasticsearch's way: each request carries the `sort` values of the last hit so far."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import msgspec

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.template import Call, Slot, encode_json
from flexsky.connectors.json_api.paginators.base import Paginator, Received, Step
from flexsky.connectors.json_api.paths import JsonPath, PathSetting
from flexsky.errors import SourceError


class _Hit(NamedTuple):
    id: str
    key: bytes  # its sort values, as JSON


class _After(NamedTuple):
    """The page starts after `key`, or at the top. It should begin with `again`, if there is one."""

    key: bytes | None
    again: _Hit | None = None


class SearchAfter(Paginator):
    """The next page skips every hit that ties with the last, so no two may have the same key.

    Each page starts one hit early, so that a tie across a page's end shows as well.
    """

    type: Literal["search_after"]
    cursor_path: PathSetting = JsonPath("sort")
    cursor_body_path: str = "search_after"

    def marks_rows(self, request: PageRequest) -> bool:
        return True

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        after = _after(request)
        call.put(size or Slot(body_path="size"), max(request.limit, 2 if after.again else 1))
        if after.key is not None:
            call.put(Slot(body_path=self.cursor_body_path), msgspec.Raw(after.key))

    def step(self, received: Received) -> Step:
        after = _after(received.request)
        keys = [self.cursor_path.find(item) for item in received.items]
        if not all(key and isinstance(key, list) for key in keys):
            raise SourceError(
                f"a hit has no array at {self.cursor_path.text!r}; give the body a sort"
            )
        ids = received.ids
        for at, (key, following) in enumerate(pairwise(keys)):
            if key == following:
                raise _tie(str(ids[at]), str(ids[at + 1]))
        seen = _seen(after.again, keys, ids) if after.again else 0
        if len(keys) == seen <= 1:
            # Past a total that stopped counting, the end is not that total's cap.
            bound = received.signs.estimate
            beyond = bound is not None and received.request.offset > bound.number
            return Step(None, seen=seen, uncapped=beyond)
        last = _Hit(str(ids[-1]), encode_json(keys[-1]))
        return Step(_After(encode_json(keys[-2]) if len(keys) > 1 else after.key, last), seen=seen)


def _after(request: PageRequest) -> _After:
    return request.cursor if isinstance(request.cursor, _After) else _After(None)


def _seen(again: _Hit, keys: Sequence[object], ids: Sequence[str | int]) -> int:
    """How many hits lie at or above the last one so far: itself, and any written since."""
    for at, (key, id_) in enumerate(zip(keys, ids, strict=True)):
        if encode_json(key) == again.key:
            if str(id_) != again.id:
                raise _tie(again.id, str(id_))
            return at + 1
    return 0


def _tie(one: str, other: str) -> SourceError:
    return SourceError(
        f"ids {one[:100]!r} and {other[:100]!r} have the same sort values, so the sort has no "
        "tie-breaker, and search_after would skip tied rows. End the sort with a unique field"
    )
