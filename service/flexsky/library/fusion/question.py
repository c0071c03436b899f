"""A fusion as a query, and its lists as sources."""

from collections.abc import Iterable, Mapping
from typing import Literal

from flexsky.connectors.base import Connector
from flexsky.errors import QueryError
from flexsky.fetching.source import Source, SourceOptions
from flexsky.library.keywords import ListSpec, build_query
from flexsky.query import Query
from flexsky.vocabulary import Scale, Ties

Repeats = Literal["error", "skip"]

_EVERY_MEMBER = 10**12


def fusion_query(
    names: Iterable[str],
    *,
    k: int,
    spread: object,
    scale: Scale,
    rank_constant: int | None = None,
    ties: Ties | None = None,
    **options: object,
) -> Query:
    """The first k, or with a `spread` all of ND_k, in their proven order."""
    ranked: ListSpec = {"name": ""}
    if rank_constant is not None:
        ranked["rank_constant"] = rank_constant
    if ties is not None:
        ranked["ties"] = ties
    for option in ("rank_constant", "ties"):
        if option in ranked and scale != "rank":
            raise QueryError(
                f"{option!r} (--{option.replace('_', '-')}) belongs to the scale 'rank', "
                f"not {scale!r}.",
                field=option,
            )
    lists: list[ListSpec] = [{**ranked, "name": name} for name in names]
    region = {"k": k, "spread": 0 if spread is None else spread, "limit": _EVERY_MEMBER}
    try:
        query = build_query(lists, {"scale": scale, **region, **options})
    except QueryError as error:
        raise _in_callers_words(error) from None
    return query.model_copy(update={"limit": query.k}) if spread is None else query


def _in_callers_words(error: QueryError) -> QueryError:
    """A fusion's caller gives one argument for all the lists, and writes no `sources`."""
    match (error.field or "").split("."):
        case ["sources", _, "name"]:
            detail = "Each name must be text of 1 to 200 characters."
            return QueryError(detail, field="retrievers")
        case ["sources", index, option]:
            return QueryError(error.detail.replace(f"sources.{index}.", "", 1), field=option)
    return error


def as_sources(
    connectors: Mapping[str, Connector], repeats: Repeats = "error"
) -> dict[str, Source]:
    options = SourceOptions(repeats=repeats, timeout=None, retries=0, in_process=True)
    return {name: Source(name, connector, options) for name, connector in connectors.items()}
