"""The query document, as `POST /ndk` and every other edge take it."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    StrictFloat,
    StrictInt,
    StrictStr,
    ValidationError,
    WithJsonSchema,
    field_validator,
)

from flexsky.errors import QueryError, suggest
from flexsky.vocabulary import Missing, Operator, Order, Scale, Strategy

_MOST_DIGITS = 60  # exact arithmetic on 1e999999 would never finish


def _amount(value: object) -> Decimal:
    """The decimal as written, so that a weight of 0.1 is one tenth and not the nearest float."""
    try:
        number = Decimal(str(value))
    except (ArithmeticError, ValueError):
        raise ValueError("must be a number, such as 0.1") from None
    if not number.is_finite() or number < 0:
        raise ValueError("must be a finite number, 0 or more")
    if abs(number.adjusted()) > _MOST_DIGITS or len(number.as_tuple().digits) > _MOST_DIGITS:
        raise ValueError(f"must have at most {_MOST_DIGITS} digits, its exponent included")
    return number


def _spread(value: object) -> Decimal | Literal["full"]:
    if value == "full":
        return "full"
    try:
        return _amount(value)
    except ValueError as error:
        raise ValueError(f'{error}, or be "full"') from None


def _as_json(value: Decimal | str) -> float | str:
    """A JSON number where that keeps every digit, and otherwise text."""
    if isinstance(value, Decimal) and Decimal(repr(float(value))) == value:
        return float(value)
    return str(value)


_NUMBER = {"type": "number", "minimum": 0}
Weight = Annotated[
    Decimal, PlainValidator(_amount), PlainSerializer(_as_json), WithJsonSchema(_NUMBER)
]
Spread = Annotated[
    Decimal | Literal["full"],
    PlainValidator(_spread),
    PlainSerializer(_as_json),
    WithJsonSchema({"anyOf": [_NUMBER, {"const": "full"}]}),
]
Count = Annotated[StrictInt, Field(ge=1, le=10**12)]
Name = Annotated[StrictStr, Field(min_length=1, max_length=200)]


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
    params: dict[str, StrictStr | StrictBool | StrictInt | StrictFloat] = {}
    """Values for the parameters that the source declares."""
    order: Order | None = None
    """`asc` if smaller is better, `desc` if larger is. Unset: the source's own order."""
    scale: Scale | None = None
    """How this list's values become costs."""

    @property
    def label(self) -> str:
        return self.alias or self.name


class Budget(_Document):
    """Where to stop and answer with what is known so far."""

    seconds: Annotated[StrictFloat, Field(gt=0)] | None = None
    rows: Count | None = None
    requests: Count | None = None


class Query(_Document):
    """Which lists to read, and what is known about their weights."""

    sources: list[ListRef] = Field(min_length=1)
    """The ranked lists. A plain name stands for `{"name": …}`."""
    k: Count = 10
    """Keep the objects that fewer than k others F-dominate."""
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
    """`adaptive` chooses what to read; `lockstep` reads a page of every list each round."""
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
