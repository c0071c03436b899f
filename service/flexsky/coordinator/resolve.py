"""Matches a query's lists with the configured sources, or says what is wrong with it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from flexsky.coordinator.limits import Limits
from flexsky.errors import QueryError, suggest
from flexsky.fetching.source import Source
from flexsky.query import ListRef, Query
from flexsky.vocabulary import Order, Scale


@dataclass(frozen=True, slots=True)
class ResolvedList:
    """One list of a query, with every choice made. No `order` means the source's own."""

    label: str
    source: Source
    order: Order | None
    scale: Scale
    params: Mapping[str, str]
    field: str  # where the query names it


def resolve(query: Query, sources: Mapping[str, Source], limits: Limits) -> list[ResolvedList]:
    for field, asked, setting in (
        ("sources", len(query.sources), "max_lists"),
        ("constraints", len(query.constraints), "max_constraints"),
        ("k", query.k, "max_k"),
    ):
        most = getattr(limits, setting)
        if most is not None and asked > most:
            amount = f"is {asked:,}" if field == "k" else f"has {asked:,} entries"
            raise QueryError(f"{field!r} {amount}, over the limit {setting} = {most}.", field=field)

    specs: dict[str, ResolvedList] = {}
    for index, ref in enumerate(query.sources):
        field = f"sources.{index}"
        if ref.label in specs:
            raise QueryError(
                f'Two lists are called {ref.label!r}. Give one another name with "as".', field=field
            )
        specs[ref.label] = _resolve_list(ref, query.scale, sources, field)
    return list(specs.values())


def _resolve_list(
    ref: ListRef, scale: Scale | None, sources: Mapping[str, Source], field: str
) -> ResolvedList:
    if ref.name not in sources:
        raise QueryError(f"Unknown source {ref.name!r}. {suggest(ref.name, sources)}", field=field)
    source = sources[ref.name]
    options = source.options
    if not options.reversible and ref.order not in (None, options.order or "asc"):
        raise QueryError(
            f"Source {ref.name!r} can be read only in {options.order or 'asc'!r} order.",
            field=f"{field}.order",
        )
    params = dict(options.params)
    for name, value in ref.params.items():
        if name not in params:
            raise QueryError(
                f"Source {ref.name!r} has no parameter {name!r}. {suggest(name, options.params)}",
                field=f"{field}.params.{name}",
            )
        params[name] = value if isinstance(value, str) else json.dumps(value)
    order, scale = ref.order or options.order, ref.scale or scale or options.scale
    return ResolvedList(ref.label, source, order, scale, params, field)
