"""What has been seen of one source, and the plain requests by which it is seen."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal

from flexsky.connectors.base import LookupReply, Page, PageRequest
from flexsky.connectors.values import as_decimals
from flexsky.coordinator.reading.checks import ListCheck
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.errors import FlexskyError
from flexsky.fetching.source import Source


class Unmetered:
    def charge(self, *, retry: bool) -> None:
        pass


@dataclass
class Probe:
    """One reading of a source's first pages. `faults` would fail a query or spoil its answer.

    `lookups` says how its look-ups fared, if they were tried.
    """

    source: Source
    check: ListCheck = field(init=False)
    pages: list[Page] = field(default_factory=list)
    lookups: str | None = None
    faults: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        options = self.source.options
        self.check = ListCheck(self.source.name, options, options.order, IdIndex())

    @property
    def rows(self) -> dict[str, Decimal]:
        """The value of each id that has one, in the list's order."""
        rows: dict[str, Decimal] = {}
        for page in self.pages:
            for id_, value in zip(page.ids, decimals(page), strict=True):
                if value is not None:
                    rows.setdefault(str(id_), value)
        return rows

    @property
    def is_over(self) -> bool:
        return self.check.ended or bool(self.check.cut)

    def is_better(self, value: Decimal, than: Decimal) -> bool:
        return value < than if self.check.order == "asc" else value > than

    def next_request(self, limit: int) -> PageRequest:
        options = self.source.options
        request = PageRequest(limit, order=options.order, params=options.params)
        if not self.pages:
            return request
        last = self.pages[-1]
        return replace(
            request,
            limit=last.fixed_limit or limit,
            offset=self.check.received,
            cursor=last.next,
            snapshot=last.snapshot,
        )

    async def fetch(self, request: PageRequest) -> Page:
        options = self.source.options
        caps = [options.max_limit, *(page.max_limit for page in self.pages[-1:])]
        caps.append(options.max_rows and options.max_rows - request.offset)
        limit = min([request.limit, *filter(None, caps)])
        return await self.source.open(Unmetered())(replace(request, limit=limit))

    def accept(self, page: Page) -> None:
        self.check.accept(page)
        self.pages.append(page)

    @contextmanager
    def noting_faults(self, place: str = "") -> Iterator[None]:
        """An error ends the block, and becomes a fault at this place."""
        try:
            yield
        except FlexskyError as error:
            fault = error.detail.removeprefix(f"Source {self.source.name!r}: ").rstrip(".")
            stop = "" if fault.endswith("?") else "."
            self.faults.append(f"{place}: {fault}{stop}".removeprefix(": "))


def decimals(reply: Page | LookupReply) -> list[Decimal | None]:
    return as_decimals(reply.values, reply.long_values)


def quoted(id_: object) -> str:
    return repr(str(id_)[:100])


def shown(value: Decimal) -> str:
    return str(value).removesuffix(".0")
