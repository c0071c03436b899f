"""What `GET /sources` says: all that a query needs to know, and no URL or secret."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

import msgspec
from pydantic import WithJsonSchema

from flexsky.fetching.source import Source
from flexsky.vocabulary import Order, Scale

Bound = Annotated[Decimal, WithJsonSchema({"type": "number"})]


@dataclass(frozen=True, slots=True)
class SourceInfo:
    """A source as configured. A null `order` or `range` is left to the source's own pages."""

    name: str
    order: Order | None
    reversible: bool
    scale: Scale
    range: tuple[Bound, Bound] | None
    params: dict[str, str]


@dataclass(frozen=True, slots=True)
class Example:
    """A query that the page offers by its title."""

    title: str
    query: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Catalog:
    """The sources that a query can name, and queries that work on them."""

    sources: list[SourceInfo]
    example: dict[str, Any]
    examples: list[Example]

    def encode(self) -> bytes:
        return msgspec.json.Encoder(decimal_format="number").encode(self)


def describe(
    sources: Mapping[str, Source], example: dict[str, Any] | None, examples: Sequence[Example]
) -> Catalog:
    infos = [
        SourceInfo(name, each.order, each.reversible, each.scale, each.range, dict(each.params))
        for name, each in ((name, source.options) for name, source in sources.items())
    ]
    return Catalog(infos, example or first_query(list(sources), {}), list(examples))


def first_query(names: Sequence[str], params: Mapping[str, str]) -> dict[str, Any]:
    """A query to start from, when nothing is known of what the sources mean."""
    lists = [{"name": name, "params": params} if params else name for name in names[:2]]
    return {"sources": lists, "k": 3, "spread": 0.2}
