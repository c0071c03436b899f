"""What a connector does: get the next page of a ranked list, and perhaps look ids up in it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from flexsky.errors import SourceError
from flexsky.results import Notice
from flexsky.vocabulary import Order


@dataclass(frozen=True, slots=True)
class PageRequest:
    """Asks for up to `limit` rows, of which the first has `offset` rows above it.

    `cursor` is the `next` of the latest page in hand, or None at the top. `ahead` marks a request
    that starts further down than that cursor, which is sent only to a list that offers `offsets`.
    `snapshot` is that of the latest page in hand.
    """

    limit: int
    offset: int = 0
    cursor: Hashable | None = None
    ahead: bool = False
    order: Order | None = None
    params: Mapping[str, str] = field(default_factory=dict)
    snapshot: str | None = None


@dataclass(frozen=True, slots=True)
class Page:
    """Consecutive rows of a ranked list, and what the source says about the whole list.

    Integer `ids` fit in 64 bits.
    `values` is finite, or NaN for a row without a value. A float stands for the decimal that
    `repr` gives it; `long_values` holds, by index, each decimal that this would not restore.
    `next` is None at the end, and never repeats. With `cut`, that end is not proven,
    and `why_cut` may say why in a sentence, with the setting that would settle it.
    `fixed_limit` says that later pages have this size, whatever is asked.
    `marks_rows` says that a page starts after a certain row, so that a deletion skips none.
    `snapshot` names the state of the list that later requests should ask for. A `live` list can
    hold no state still, and its `version` changes with every write.
    `max_lookup` offers look-ups of that many ids at once. `notices` become the answer's warnings.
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
    why_cut: str | None = None
    marks_rows: bool = False
    snapshot: str | None = None
    live: bool = False
    max_lookup: int | None = None
    notices: Sequence[Notice] = ()


@dataclass(frozen=True, slots=True)
class LookupRequest:
    """Asks, in one request, for the values of distinct ids. The rest is as in `PageRequest`."""

    ids: Sequence[str]
    order: Order | None = None
    params: Mapping[str, str] = field(default_factory=dict)
    snapshot: str | None = None


@dataclass(frozen=True, slots=True)
class LookupReply:
    """An entry for each id asked for, in that order. The members mean what they do in a `Page`.

    NaN says that the list lacks the id, except at the indices in `omitted`. The reply had no row
    for those, which an API's silent cap would explain as well as their absence. `surplus` counts
    rows beyond one for each id answered, which use up such a cap too.
    `positions` are places in the requested order, from 1.
    """

    values: NDArray[np.float64]
    long_values: Mapping[int, Decimal] = field(default_factory=dict)
    fields: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    positions: Sequence[int | None] | None = None
    omitted: Sequence[int] = ()
    surplus: int = 0
    version: str | None = None
    cached: bool = False


class Connector(Protocol):
    """Raises `SourceError` with the cause alone; the coordinator adds the source and the place."""

    async def fetch(self, request: PageRequest) -> Page: ...

    async def aclose(self) -> None: ...


class LookupConnector(Protocol):
    """Finds values by id, and raises as a `Connector` does."""

    def can_send(self, id_: str) -> bool:
        """False for an id that would change the request's meaning, or never fit in one."""

    def how_many_fit(self, request: LookupRequest) -> int:
        """How many of the ids, from the first, one request has room for. At least one."""

    async def look_up(self, request: LookupRequest) -> LookupReply: ...

    async def aclose(self) -> None: ...


class ListChanged(SourceError):
    """The list changed while it was read. A query that starts again may well succeed."""


class SourceUnavailable(SourceError):
    """The source gave no page. Unlike a broken rule, this casts no doubt on its earlier pages."""


class Refused(SourceUnavailable):
    """An answer that another try would not change."""


class TransientError(SourceUnavailable):
    """A failure that another try may cure, after `retry_after` seconds if the source said so."""

    def __init__(self, detail: str, *, retry_after: float | None = None) -> None:
        super().__init__(detail)
        self.retry_after = retry_after
