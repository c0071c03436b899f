"""Describes a server's sources for `GET /sources`."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from decimal import Decimal
from typing import Any

import msgspec

from flexsky.catalog import Catalog, Display, SourceInfo
from flexsky.fetching.source import Source
from flexsky.results import Number


def describe(source: Source, name: str, display: Display | None) -> SourceInfo:
    options = source.options
    return SourceInfo(
        name,
        options.order,
        options.reversible,
        options.scale,
        options.range and _pair(options.range),
        dict(options.params),
        lookup_only=source.connector is None,
        curve=[_pair(point) for point in options.curve] if options.curve else None,
        power=None if options.power is None else _number(options.power),
        rank_constant=options.rank_constant,
        ties=options.ties,
        display=display,
    )


def encode_catalog(catalog: Catalog) -> bytes:
    """A source shows only those of its optional members that differ from their defaults."""
    document = msgspec.to_builtins(catalog)
    for source in document["sources"]:
        for member in fields(SourceInfo):
            if source[member.name] == member.default:
                del source[member.name]
    return msgspec.json.encode(document)


def first_query(names: Sequence[str], params: Mapping[str, str]) -> dict[str, Any]:
    """A query to start from, when nothing is known of what the sources mean."""
    lists = [{"name": name, "params": params} if params else name for name in names[:2]]
    return {"sources": lists, "k": 3, "spread": 0.2}


def _pair(pair: tuple[Decimal, Decimal]) -> tuple[Number, Number]:
    return _number(pair[0]), _number(pair[1])


def _number(number: Decimal) -> Number:
    return int(number) if number == int(number) else float(number)
