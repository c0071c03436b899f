"""A source as all of a process's queries share it."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, Protocol

from flexsky.connectors.base import Connector, Page, PageRequest
from flexsky.errors import SourceError
from flexsky.vocabulary import Order, Scale

Fetch = Callable[[PageRequest], Awaitable[Page]]


@dataclass(frozen=True, slots=True)
class SourceOptions:
    """The settings that hold for a source whatever its connector."""

    order: Order | None = None
    reversible: bool = True  # whether a query may ask for the other order
    range: tuple[Decimal, Decimal] | None = None
    scale: Scale = "raw"
    params: Mapping[str, str] = field(default_factory=dict)
    repeats: Literal["error", "skip"] = "error"
    max_limit: int | None = None
    max_rows: int | None = None
    timeout: float | None = 10
    retries: int = 3
    rate: float | None = None
    concurrency: int | None = None
    cache_seconds: float = 0
    local: bool = False  # in this process's memory, where a round trip costs next to nothing


class Meter(Protocol):
    """One query's account with one list."""

    def charge(self, *, retry: bool) -> None:
        """Called just before each real request. Raises if the query's budget forbids it."""


class StaleCache(SourceError):
    """The list changed after the query was served cached rows, which are now forgotten."""


class Source:
    def __init__(self, name: str, connector: Connector, options: SourceOptions) -> None:
        self.name = name
        self.connector = connector
        self.options = options

    def open(self, meter: Meter) -> Fetch:
        """Begin one query's reading of one list."""

        async def fetch(request: PageRequest) -> Page:
            meter.charge(retry=False)
            return await self.connector.fetch(request)

        return fetch

    async def aclose(self) -> None:
        await self.connector.aclose()
