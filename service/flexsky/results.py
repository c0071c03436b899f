"""What a query yields: `Progress` and `Confirmed` events, and last a `Result`."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from flexsky.vocabulary import Order, Phase, Scale, StoppedBy, Ties

Number = int | float
Interval = tuple[Number | None, Number | None]  # None at an unbounded end
FrameLibrary = Literal["pandas", "polars"]


@dataclass(frozen=True, slots=True)
class Item:
    """One object of an answer.

    Attributes:
        id: Its id, as text.
        values: Its value in each list, in the source's own units. None is either still unread,
            and then lies within `bounds`, or `absent`.
        bounds: The lowest and the highest that each unread value can be. None is unbounded.
        absent: The lists that lack it.
        score: The interval of its weighted cost at the region's centre. Lower is better.
        fields: What the sources sent for display, such as a name.
        positions: Its place, from 1, in each list on the `rank` scale that has shown it.
        dominated_by: With `explain`, how many others F-dominate it.
        best_rank: With `explain`, its best rank under any allowed weights, if that is k or better.
        best_weights: With `explain`, weights that give it that rank.
        top_k_share: With `explain`, the share of the allowed weights that put it in the top k.
        costs: What each scored list's value, or its absence, counts as. None is not known yet.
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
    """Something the user should know about an answer.

    Attributes:
        code: The kind of warning, which programs can rely on.
        message: What happened and what to do about it, for people.
    """

    code: str
    message: str


@dataclass(frozen=True, slots=True)
class SourceStats:
    """How much of one list was read.

    Attributes:
        depth: Rows received by sorted access.
        growing_depth: The depth at which no unseen object could qualify any more.
        total: The list's length, if the source said.
        requests: Requests sent, retries included.
        retries: Requests that repeated a failed one.
        cached_rows: Rows that came from the cache.
        lookups: Ids asked for.
    """

    depth: int
    growing_depth: int
    total: int | None
    requests: int
    retries: int
    cached_rows: int
    lookups: int = 0


@dataclass(frozen=True, slots=True)
class Stats:
    """What a query cost.

    Attributes:
        seconds: The time from start to answer.
        rows: Rows received, plus ids looked up.
        cached_rows: Those of `rows` that needed no request.
        requests: Requests sent to all the sources.
        rounds: The longest chain of requests that each waited for the last.
        peak_buffer: The most objects that were held at once.
        dominance_tests: Pairs of objects compared.
        sources: The same for each list.
        lookups: Those of `rows` that were ids looked up.
    """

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

    Attributes:
        order: `asc` if smaller is better, `desc` if larger is.
        scale: How values became costs, unless a `curve` replaced it.
        range: The lowest and the highest value that the list can hold, if known.
        absent_value: What an id that the list lacks counts as. None while that is unbounded, on
            the `rank` scale, and under a curve or a query's range.
        flat_beyond: The `range` that the query gave.
        curve: The `(value, cost)` points in force.
        power: What the costs were raised to.
        rank_constant: On the `rank` scale, its constant.
        ties: On the `rank` scale, whether equal values shared a position.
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
    """The weights that were allowed. Each vector sums to 1, in the order of the result's `lists`.

    Attributes:
        corners: The region's corners. Every mix of them is allowed.
        centre: The weights of each item's `score`.
        spread: The one in force, which for a query with a `size` is the one that was found.
    """

    corners: list[list[float]]
    centre: list[float]
    spread: float | Literal["full"] | None = None


@dataclass(frozen=True, slots=True)
class Result:
    """The answer. Only `status == "exact"` says that `items` is all of it.

    Attributes:
        status: `exact`, or `partial` if the reading stopped before the answer was proven.
        stopped_by: What stopped a partial answer.
        items: The objects that are certainly in the answer, best first.
        possible: Of a partial answer, the most promising objects that are still open.
        possible_total: How many are open in all.
        unseen_may_qualify: Whether objects that no list has shown yet may be in the answer too.
        warnings: What the user should know.
        stats: What the query cost.
        lists: How each scored list was read.
        region: The weights that were allowed.
        next_offset: With a `limit`, the `offset` to ask for next, or None after the last page.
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
        """The ids of `items`, best first."""
        return [item.id for item in self.items]

    def to_frame(self, library: FrameLibrary | None = None) -> Any:
        """The items as a data frame, with a row for each.

        The columns are those of `flexsky query --format csv`: the id, the fields, each list's
        value, `score_low`, `score_high` and any explanation. An unread or absent value is null.
        A partial answer has its open objects too, and a first column, `partial`, that tells them
        from the confirmed ones.

        Args:
            library: `"pandas"` or `"polars"`. By default pandas if it is installed.
        """
        from flexsky.presenting import as_frame

        return as_frame(self._columns(), library)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from flexsky.presenting import as_html

        return as_html(self, self._columns())

    def _columns(self) -> dict[str, list[Any]]:
        from flexsky.presenting import result_columns

        return result_columns(self)


@dataclass(frozen=True, slots=True)
class Progress:
    """How far the reading has come.

    Attributes:
        phase: `growing` while unseen objects may qualify, then `shrinking`, then `completing`.
        depths: Rows received from each list.
        totals: Each list's length, if known.
        threshold: The last value read from each list.
        buffer: Objects held.
        open: Those of them that are undecided.
        confirmed: Those that are certain.
        lookups: Ids asked of each list.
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
