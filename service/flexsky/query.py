"""The query document, as `POST /ndk` and every other edge take it."""

from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    StrictFloat,
    StrictInt,
    StrictStr,
    ValidationError,
    field_validator,
)

from flexsky.amounts import Curve, Power, RankConstant, Span, Spread, Weight
from flexsky.errors import QueryError, suggest
from flexsky.vocabulary import Missing, Operator, Order, Scale, Strategy, Ties

Count = Annotated[StrictInt, Field(ge=1, le=10**12)]
Name = Annotated[StrictStr, Field(min_length=1, max_length=200)]
Params = dict[str, StrictStr | StrictBool | StrictInt | StrictFloat]


class _Document(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )


class ListRef(_Document):
    """One ranked list of a query: a configured source, and how to read it."""

    name: Name
    """The source's name in the configuration."""
    alias: Name | None = Field(default=None, alias="as")
    """The list's name in weights, constraints and results. Lets one source appear twice."""
    params: Params = {}
    """Values for the parameters that the source declares."""
    order: Order | None = None
    """`asc` if smaller is better, `desc` if larger is. Unset: the source's own order."""
    scale: Scale | None = None
    """How this list's values become costs."""
    scored: StrictBool = True
    """`false` makes a list that only filters, through `where`."""
    range: Span | None = None
    """Costs run from 0 to 1 between these two values, and are flat beyond them."""
    curve: Curve | None = None
    """`[value, cost]` points of rising value, joined by straight lines and flat beyond the ends."""
    power: Power | None = None
    """Raises a cost that lies in 0 to 1. Above 1, one bad value is harder to make up for."""
    rank_constant: RankConstant | None = None
    """The c of the `rank` scale, 1 − (c + 1) / (c + position)."""
    ties: Ties | None = None
    """On the `rank` scale, whether equal values share a position or each row has its own."""

    @property
    def label(self) -> str:
        return self.alias or self.name


class Budget(_Document):
    """Where to stop and answer with what is known so far."""

    seconds: Annotated[StrictFloat, Field(gt=0)] | None = None
    rows: Count | None = None
    requests: Count | None = None


def _usual_k(given: dict[str, Any]) -> int:
    if limit := given.get("limit"):
        return int(limit + given.get("offset", 0))
    return 1 if given.get("size") else 10


class Query(_Document):
    """Which lists to read, and what is known about their weights."""

    sources: list[ListRef] = Field(min_length=1)
    """The ranked lists. A plain name stands for `{"name": …}`."""
    where: list[StrictStr] = []
    """Conditions on values, such as `price <= 150`. An object that fails one takes no part."""
    params: Params = {}
    """Values for parameters, which reach each list whose source declares them."""
    limit: Count | None = None
    """Give one page of this many results, in a proven order."""
    offset: Annotated[StrictInt, Field(ge=0, le=10**12)] = 0
    """How many results come before the page."""
    size: Count | None = None
    """In place of `spread`: use the widest one whose answer has at most this many members."""
    k: Count = Field(default_factory=_usual_k)
    """Keep the objects that fewer than k others F-dominate. Unset: 10, or `offset + limit` for a
    page, or 1 with a `size`."""
    weights: dict[str, Weight] | None = None
    """Relative weights by list name. An unnamed list weighs 1."""
    spread: Spread | None = None
    """How far each weight may be off: 0.1 is ±10%, and `full` allows all weights."""
    constraints: list[StrictStr] = []
    """Linear constraints on the weights, such as `price >= 2*beach`."""
    scale: Scale | None = None
    """The scale of every list that has none of its own in this query."""
    missing: Missing = "worst"
    """An id that a list lacks takes the list's worst value, or is left out."""
    strategy: Strategy = "adaptive"
    """`adaptive` chooses what to read; `lockstep` reads a page of every list each round; `fsa`
    does that and then looks up each new object."""
    lookups: StrictBool = True
    """`false` forbids look-ups by id, even where a source offers them."""
    page_size: Count | None = None
    """Rows for each request. Unset: 100 for `lockstep`, and chosen as it goes for `adaptive`."""
    complete: StrictBool = False
    """Read on until every value of every result is known."""
    explain: StrictBool = False
    """Say for each result how many dominate it, and which weights suit it best."""
    operator: Operator = "nd"
    """`po` keeps only the results that are in the top k for some allowed weights."""
    budget: Budget = Budget()
    allow_partial: StrictBool = False
    """Answer with a partial result, not an error, when a source fails."""

    @property
    def explains(self) -> bool:
        """Whether the answer rests on explanations, which need every value of every member."""
        return self.explain or self.operator == "po"

    @field_validator("sources", mode="before", json_schema_input_type=list[Name | ListRef])
    @classmethod
    def _names_are_lists(cls, sources: Any) -> Any:
        if not isinstance(sources, list | tuple):
            return sources
        return [{"name": each} if isinstance(each, str) else each for each in sources]


def parse_query(document: object) -> Query:
    """Validate a decoded query document, or raise a `QueryError` that names the field."""
    try:
        return Query.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
    place = [str(part) for part in fault["loc"]]
    field = ".".join(place)
    if not place:
        raise QueryError('A query is an object such as {"sources": ["price", "stars"]}.')
    if fault["type"] == "extra_forbidden":
        owners: dict[str, type[BaseModel]] = {"sources": ListRef, "budget": Budget}
        owner = owners.get(place[0], Query)
        known = [info.alias or name for name, info in owner.model_fields.items()]
        raise QueryError(f"Unknown field {field!r}. {suggest(place[-1], known)}", field=field)
    if fault["type"] == "missing":
        raise QueryError(f"The field {field!r} is required.", field=field)
    reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if fault["type"] == "model_type":
        reason = "should be an object"
    raise QueryError(f"{field!r}: {reason[0].lower()}{reason[1:]}.", field=field)
