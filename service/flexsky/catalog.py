"""What `GET /sources` says: all that a query needs to know, and no URL or secret."""

from dataclasses import dataclass, field
from typing import Any, Literal

from flexsky.results import Number
from flexsky.vocabulary import Order, Scale, Ties


@dataclass(frozen=True, slots=True)
class Display:
    """How to show a list whose numbers stand for something else.

    A `date` counts days and a `datetime` seconds since 1970, in UTC. A `duration` counts seconds,
    a `boolean` is 0 or 1, and a `grade` has a label for each of its values.
    `labels` pairs values with their text, from the lowest value up. With `near`, the values are
    distances from that target, in the units of the `kind`.
    A result's field of the list's own name, if there is one, has its value as the file writes it.
    """

    kind: Literal["number", "date", "datetime", "duration", "boolean", "grade"]
    labels: list[tuple[Number, str]] | None = None
    near: str | None = None


@dataclass(frozen=True, slots=True)
class SourceInfo:
    """A source that a server offers. With no `order` or `range`, its own pages say.

    `params` holds what a query may set, with the defaults. A `lookup_only` source has no sorted
    list, so a query needs another beside it. `curve`, `power`, `rank_constant` and `ties` hold
    for a query that sets none of its own.
    """

    name: str
    order: Order | None
    reversible: bool
    scale: Scale
    range: tuple[Number, Number] | None
    params: dict[str, str]
    lookup_only: bool = False
    curve: list[tuple[Number, Number]] | None = None
    power: Number | None = None
    rank_constant: int | None = None
    ties: Ties = "position"
    display: Display | None = None


@dataclass(frozen=True, slots=True)
class Example:
    """A query that the page offers by its title."""

    title: str
    query: dict[str, Any]


@dataclass(frozen=True, slots=True)
class TableInfo:
    """The file whose columns the sources are.

    `id_name` is the column of ids, and `label` the field that names the rows.
    `choices` holds the values of each text column that is a parameter of every list.
    `ask_first` says that nobody has said which columns matter, so the `example` is only a guess.
    """

    title: str
    id_name: str | None = None
    label: str | None = None
    choices: dict[str, list[str]] = field(default_factory=dict)
    ask_first: bool = False


@dataclass(frozen=True, slots=True)
class Catalog:
    """The sources that a query can name, and queries that work on them."""

    sources: list[SourceInfo]
    example: dict[str, Any] = field(default_factory=dict)
    examples: list[Example] = field(default_factory=list)
    table: TableInfo | None = None
