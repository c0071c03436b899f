"""What a query yields: `Progress` and `Confirmed` events, and last a `Result`."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from flexsky.vocabulary import Order, Phase, Scale, StoppedBy, Ties

Number = int | float
Interval = tuple[Number | None, Number | None]  # None at an unbounded end


@dataclass(frozen=True, slots=True)
class Item:
    """One object. `values` are in the sources' own units.

    A value that is None is either still unread, and then lies within `bounds`, or `absent` from
    its list. `score` is the interval of the weighted cost at the region's centre.
    `positions` gives its place, from 1, in each list on the `rank` scale that has shown it.
    The next four members are None unless the query asked to `explain`.
    `costs` holds what each scored list's value, or its absence, counts as. None is not known yet.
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
    costs: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the user should know about an answer. Programs can rely on `code`."""

    code: str
    message: str


@dataclass(frozen=True, slots=True)
class SourceStats:
    """How much of one list was read. `depth` counts rows received, and `lookups` ids asked for."""

    depth: int
    growing_depth: int
    total: int | None
    requests: int
    retries: int
    cached_rows: int
    lookups: int = 0


@dataclass(frozen=True, slots=True)
class Stats:
    """What a query cost. Of its `rows`, `cached_rows` needed no request and `lookups` were ids."""

    seconds: float
    rows: int
    cached_rows: int
    requests: int
    rounds: int
    peak_buffer: int
    dominance_tests: int
    sources: dict[str, SourceStats]
    lookups: int = 0


@dataclass(frozen=True, slots=True)
class ListInfo:
    """How one list was read: enough to turn its values into costs.

    `absent_value` is what an id that the list lacks counts as, or None while that is unbounded.
    `flat_beyond` is the `range` that the query gave. A `curve` replaces the scale.
    """

    order: Order
    scale: Scale
    range: tuple[Number, Number] | None
    absent_value: Number | None
    flat_beyond: tuple[Number, Number] | None = None
    curve: list[tuple[Number, Number]] | None = None
    power: Number = 1
    rank_constant: int | None = None
    ties: Ties | None = None


@dataclass(frozen=True, slots=True)
class RegionInfo:
    """The weight region: its corners and centre, each with a weight for every scored list.

    `spread` is the one in force, which for a query with a `size` is the one that was found.
    """

    corners: list[list[float]]
    centre: list[float]
    spread: float | Literal["full"] | None = None


@dataclass(frozen=True, slots=True)
class Result:
    """The answer. Only `status == "exact"` says that `items` is all of it.

    With a `limit`, `next_offset` is the `offset` to ask for next, or None after the last page.
    """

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
    next_offset: int | None = None

    @property
    def ids(self) -> list[str]:
        return [item.id for item in self.items]


@dataclass(frozen=True, slots=True)
class Progress:
    """How far the reading has come. `threshold` holds the last value read from each list.

    `lookups` counts the ids asked of each list.
    """

    event: ClassVar[str] = "progress"

    phase: Phase
    depths: dict[str, int]
    totals: dict[str, int | None]
    threshold: dict[str, Number | None]
    buffer: int
    open: int
    confirmed: int
    lookups: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Confirmed:
    """Items that are certain to be in the result, which may know more of their values."""

    event: ClassVar[str] = "confirmed"

    items: list[Item]


Event = Progress | Confirmed | Result
