"""What every paginator does: aim a request at a page, and tell from the reply what follows."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.client import HttpReply
from flexsky.connectors.http.template import Call, Slot
from flexsky.connectors.json_api.paths import JsonPath
from flexsky.connectors.values import describe
from flexsky.errors import SourceError


@dataclass(frozen=True, slots=True)
class Received:
    """A request with its decoded reply."""

    request: PageRequest
    reply: HttpReply
    document: Any
    items: list[Any]
    ids: list[str] | list[int]
    total: int | None

    @property
    def depth(self) -> int:
        return self.request.offset + len(self.items)

    @property
    def reached_total(self) -> bool:
        return self.depth == self.total

    @property
    def counted_out(self) -> bool:
        """Whether the total proves the end. On a full first page it may count that page alone."""
        return self.reached_total and (self.request.offset > 0 or self.depth != self.request.limit)

    def has_more(self, path: JsonPath | None) -> bool | None:
        """What the API's own flag says, if it has one. A link counts as true, and null as false."""
        if path is None or path.is_missing(self.document):
            return None
        return path.find(self.document) not in (None, False, "", "false")

    def count(self, path: JsonPath | None) -> int | None:
        return read_count(self.document, path)


@dataclass(frozen=True, slots=True)
class Step:
    """What follows a page, named as in `Page`. With `seen`, its rows have been given before."""

    next: Hashable | None
    cut: bool = False
    fixed_limit: int | None = None
    offsets: bool = False
    seen: bool = False


END = Step(None)
CUT = Step(None, cut=True)


class Paginator(BaseModel, ABC):
    """A `paginator` table of flexsky.toml. It keeps no state: that travels in the cursor."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    @property
    def marks_rows(self) -> bool:
        """Whether a page is known to start after a certain row, not after a count of them."""
        return False

    @abstractmethod
    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        """Make `call` ask for the requested page. `size` is where the page's size goes."""

    @abstractmethod
    def step(self, received: Received) -> Step:
        """Where in doubt whether the list has ended, call it cut."""

    def step_after_not_found(self, request: PageRequest) -> Step | None:
        """What HTTP 404 means, where it is not simply a failure."""
        return None


def read_count(document: Any, path: JsonPath | None) -> int | None:
    count = path.find(document) if path else None
    if path is None or count is None:
        return None
    text = str(count).removesuffix(".0") if isinstance(count, int | float | str) else ""
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise SourceError(f"the total at {path.text!r} is {describe(count)}, not a count")
    return int(text)
