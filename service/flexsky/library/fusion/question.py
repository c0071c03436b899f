"""A fusion as a query, and its lists as sources."""

from collections.abc import Iterable, Mapping
from typing import Literal

from flexsky.connectors.base import Connector
from flexsky.errors import QueryError
from flexsky.fetching.source import Source, SourceOptions
from flexsky.library.keywords import ListSpec, build_query
from flexsky.query import Query
from flexsky.vocabulary import Scale

Repeats = Literal["error", "skip"]

_EVERY_MEMBER = 10**12


def fusion_query(
    names: Iterable[str],
    *,
    k: int,
    spread: object,
    scale: Scale,
    rank_constant: int | None,
    **options: object,
) -> Query:
    """The first k, or with a `spread` all of ND_k, in their proven order."""
    if rank_constant is not None and scale != "rank":
        raise QueryError(
            f"A rank constant belongs to the scale 'rank', not {scale!r}.", field="rank_constant"
        )
    region = {"k": k, "spread": 0 if spread is None else spread, "limit": _EVERY_MEMBER}
    lists: list[ListSpec] = [{"name": name} for name in names]
    if rank_constant is not None:
        lists = [{**each, "rank_constant": rank_constant} for each in lists]
    query = build_query(lists, {"scale": scale, **region, **options})
    return query.model_copy(update={"limit": query.k}) if spread is None else query


def as_sources(
    connectors: Mapping[str, Connector], repeats: Repeats = "error"
) -> dict[str, Source]:
    options = SourceOptions(repeats=repeats, timeout=None, retries=0, in_process=True)
    return {name: Source(name, connector, options) for name, connector in connectors.items()}
