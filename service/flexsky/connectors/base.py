"""The one thing a connector does: get the next page of a ranked list."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from flexsky.errors import SourceError
from flexsky.vocabulary import Order


@dataclass(frozen=True, slots=True)
class PageRequest:
    """Asks for up to `limit` rows, of which the first has `offset` rows above it.

    `cursor` is the `next` of the latest page in hand, or None at the top. `ahead` marks a request
    that starts further down than that cursor, which is sent only to a list that offers `offsets`.
    """

    limit: int
    offset: int = 0
    cursor: Hashable | None = None
    ahead: bool = False
    order: Order | None = None
    params: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Page:
    """Consecutive rows of a ranked list, and what the source says about the whole list.

    Integer `ids` fit in 64 bits.
    `values` is finite, or NaN for a row without a value. A float stands for the decimal that
    `repr` gives it; `long_values` holds, by index, each decimal that this would not restore.
    `next` is None at the end, and never repeats. With `cut`, that end is not the list's true end.
    `fixed_limit` says that later pages have this size, whatever is asked.
    """

    ids: list[str] | list[int]
    values: NDArray[np.float64]
    next: Hashable | None
    long_values: Mapping[int, Decimal] = field(default_factory=dict)
    fields: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    order: Order | None = None
    range: tuple[Decimal, Decimal] | None = None
    total: int | None = None
    version: str | None = None
    max_limit: int | None = None
    fixed_limit: int | None = None
    offsets: bool = False
    cut: bool = False
    cached: bool = False


class Connector(Protocol):
    """Raises `SourceError` with the cause alone; the coordinator adds the source and the place."""

    async def fetch(self, request: PageRequest) -> Page: ...

    async def aclose(self) -> None: ...


class SourceUnavailable(SourceError):
    """The source gave no page. Unlike a broken rule, this casts no doubt on its earlier pages."""


class Refused(SourceUnavailable):
    """An answer that another try would not change."""


class TransientError(SourceUnavailable):
    """A failure that another try may cure, after `retry_after` seconds if the source said so."""

    def __init__(self, detail: str, *, retry_after: float | None = None) -> None:
        super().__init__(detail)
        self.retry_after = retry_after
