"""What every paginator does: aim a request at a page, and tell from the reply what follows."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.client import HttpReply
from flexsky.connectors.http.template import Call, Slot, Template
from flexsky.connectors.json_api.envelope import Member, as_count, as_flag
from flexsky.connectors.json_api.paths import JsonPath
from flexsky.connectors.json_api.signs import Signs
from flexsky.connectors.values import describe
from flexsky.errors import SourceError
from flexsky.results import Notice

NO_SUCH_PAGE = (400, 404, 410, 422)  # the statuses with which APIs refuse a page past their last
AT_ITS_MAXIMUM = "That is as deep as the paginator's maximum_offset or maximum_page allows."
_USUAL_PAGE_SIZES = (10, 20, 25, 30, 40, 50, 250)  # and every multiple of 100
_SIZE_NAMES = ("limit", "perpage", "pagesize", "maxresults")


class NoPage(NamedTuple):
    """A reply that gave no page, and the error that it is unless it marks the list's end."""

    status: int
    error: SourceError


@dataclass(frozen=True, slots=True)
class Received:
    """A request, what it was built from, and its decoded reply. `total` is the configured one."""

    request: PageRequest
    reply: HttpReply
    template: Template
    size: Slot
    document: Any = None
    members: Sequence[Member] = ()
    items: list[Any] = field(default_factory=list)
    ids: list[str] | list[int] = field(default_factory=list[str])
    total: int | None = None
    signs: Signs = field(default_factory=Signs)

    @property
    def depth(self) -> int:
        return self.request.offset + len(self.items)

    @property
    def reached_total(self) -> bool:
        return self.depth == self.total

    @property
    def looks_full(self) -> bool:
        """Whether the page has the size asked for or stated, or one that APIs often keep to."""
        rows = len(self.items)
        stated = [as_count(each.value) for each in self.members if each.name in _SIZE_NAMES]
        sizes = (self.request.limit, *_USUAL_PAGE_SIZES, *stated)
        return rows > 0 and (rows in sizes or rows % 100 == 0)

    @property
    def counted_out(self) -> bool:
        """Whether the total proves the end. On a full first page it may count that page alone."""
        return self.reached_total and (self.request.offset > 0 or not self.looks_full)

    def has_more(self, path: JsonPath | None) -> bool | None:
        """What the API's own flag says, if it has one. A link counts as true, and null as false."""
        if path is None or not path.is_present(self.document):
            return None
        flag = path.find(self.document)
        return flag not in (None, "") and as_flag(flag) is not False


@dataclass(frozen=True, slots=True)
class Step:
    """What follows a page, named as in `Page`. Its first `seen` rows have been given before.

    A `certain` end outweighs whatever else the reply says. An `uncapped` one is at no silent cap.
    """

    next: Hashable | None
    why_cut: str | None = None
    fixed_limit: int | None = None
    offsets: bool = False
    seen: int = 0
    certain: bool = False
    uncapped: bool = False
    notices: tuple[Notice, ...] = ()


END = Step(None)
CERTAIN_END = Step(None, certain=True)


def cut(why: str) -> Step:
    """`why` names the setting that would settle it."""
    return Step(None, why_cut=why)


class Paginator(BaseModel, ABC):
    """A `paginator` table of flexsky.toml. It keeps no state: that travels in the cursor."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    max_empty_pages: int = Field(default=30, ge=3)

    def marks_rows(self, request: PageRequest) -> bool:
        """Whether the page is known to start after a certain row, not after a count of them."""
        return False

    @abstractmethod
    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        """Make `call` ask for the requested page. `size` is where the page's size goes."""

    @abstractmethod
    def step(self, received: Received) -> Step:
        """End the list only on evidence that it has ended. In doubt, cut it."""

    def step_after_refusal(self, received: Received, refusal: NoPage) -> Step | None:
        """What an error status means, where it is not simply a failure."""
        stated, depth = received.signs.total, received.depth
        past_the_total = depth > 0 and stated is not None and stated.number == depth
        return END if past_the_total and refusal.status in NO_SUCH_PAGE else None


def read_count(document: Any, path: JsonPath | None) -> int | None:
    written = path.find(document) if path else None
    if path is None or written is None:
        return None
    if (count := as_count(written)) is None:
        raise SourceError(f"the total at {path.text!r} is {describe(written)}, not a count")
    return count
