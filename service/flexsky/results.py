"""What a query yields: `Progress` and `Confirmed` events, and last a `Result`."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from flexsky.vocabulary import Order, Phase, Scale, StoppedBy

Number = int | float
Interval = tuple[Number | None, Number | None]  # None at an unbounded end


@dataclass(frozen=True, slots=True)
class Item:
    """One object. `values` are in the sources' own units.

    A value that is None is either still unread, and then lies within `bounds`, or `absent` from
    its list. `score` is the interval of the weighted cost at the region's centre.
    `positions` gives its place, from 1, in each list on the `rank` scale that has shown it.
    The last four members are None unless the query asked to `explain`.
    """

    id: str
    values: dict[str, Number | None]
    bounds: dict[str, Interval]
    absent: list[str]
    score: Interval
    fields: dict[str, Any]
    positions: dict[str, int] = field(default_factory=dict)
    dominated_by: int | None = None
    best_rank: int | None = None
    best_weights: dict[str, float] | None = None
    top_k_share: float | None = None


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the user should know about an answer. Programs can rely on `code`."""

    code: str
    message: str


@dataclass(frozen=True, slots=True)
class SourceStats:
    """How much of one list was read. `depth` counts every row received, used or not."""

    depth: int
    growing_depth: int
    total: int | None
    requests: int
    retries: int
    cached_rows: int


@dataclass(frozen=True, slots=True)
class Stats:
    """What a query cost. `cached_rows` is the part of `rows` that needed no request."""

    seconds: float
    rows: int
    cached_rows: int
    requests: int
    rounds: int
    peak_buffer: int
    dominance_tests: int
    sources: dict[str, SourceStats]


@dataclass(frozen=True, slots=True)
class ListInfo:
    """How one list was read: enough to turn its values into costs.

    `absent_value` is what an id that the list lacks counts as, or None while that is unbounded.
    """

    order: Order
    scale: Scale
    range: tuple[Number, Number] | None
    absent_value: Number | None


@dataclass(frozen=True, slots=True)
class RegionInfo:
    """The weight region: its corners and centre, each with a weight for every list in order."""

    corners: list[list[float]]
    centre: list[float]


@dataclass(frozen=True, slots=True)
class Result:
    """The answer. Only `status == "exact"` says that `items` is all of it."""

    event: ClassVar[str] = "result"

    status: Literal["exact", "partial"]
    stopped_by: StoppedBy | None
    items: list[Item]
    possible: list[Item]
    possible_total: int
    unseen_may_qualify: bool
    warnings: list[Notice]
    stats: Stats
    lists: dict[str, ListInfo] = field(repr=False)
    region: RegionInfo = field(repr=False)

    @property
    def ids(self) -> list[str]:
        return [item.id for item in self.items]


@dataclass(frozen=True, slots=True)
class Progress:
    """How far the reading has come. `threshold` holds the last value read from each list."""

    event: ClassVar[str] = "progress"

    phase: Phase
    depths: dict[str, int]
    totals: dict[str, int | None]
    threshold: dict[str, Number | None]
    buffer: int
    open: int
    confirmed: int


@dataclass(frozen=True, slots=True)
class Confirmed:
    """Items that are certain to be in the result, which may know more of their values."""

    event: ClassVar[str] = "confirmed"

    items: list[Item]


Event = Progress | Confirmed | Result
