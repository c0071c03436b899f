"""The query document as Python callers write it: the same members, as keyword arguments."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Integral
from typing import Literal, Required, TypedDict

from flexsky.query import Query, parse_query
from flexsky.vocabulary import Missing, Operator, Order, Scale, Strategy, Ties

Amount = float | Decimal

ListSpec = TypedDict(
    "ListSpec",
    {
        "name": Required[str],
        "as": str,
        "params": Mapping[str, str | float],
        "order": Order,
        "scale": Scale,
        "scored": bool,
        "range": Sequence[Amount],
        "curve": Sequence[Sequence[Amount]],
        "power": Amount,
        "rank_constant": int,
        "ties": Ties,
    },
    total=False,
)
"""A source, and how this query reads it."""

Lists = Sequence[str | ListSpec]


class BudgetSpec(TypedDict, total=False):
    seconds: float
    rows: int
    requests: int


class QueryOptions(TypedDict, total=False):
    """The keyword arguments of every `query` and `stream` method."""

    where: Sequence[str]
    params: Mapping[str, str | float]
    limit: int | None
    offset: int
    size: int | None
    k: int
    weights: Mapping[str, Amount] | None
    spread: Amount | Literal["full"] | None
    constraints: Sequence[str]
    scale: Scale | None
    missing: Missing
    strategy: Strategy
    lookups: bool
    page_size: int | None
    complete: bool
    explain: bool
    operator: Operator
    budget: BudgetSpec
    allow_partial: bool


def build_query(sources: Lists, options: Mapping[str, object]) -> Query:
    document = {"sources": sources, **options}
    for name in ("sources", "constraints", "where"):
        if isinstance(text := document.get(name), str):  # one needs no list around it
            document[name] = [text]
    return parse_query(_plain(document))


def _plain(value: object) -> object:
    """A count taken from a NumPy array is as good as an `int`, though JSON has no such thing."""
    if isinstance(value, Mapping):
        return {key: _plain(member) for key, member in value.items()}
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    return value
