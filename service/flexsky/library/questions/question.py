"""What someone asks of a table. Columns are named as the table spells them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flexsky.errors import QueryError, suggest
from flexsky.vocabulary import Order, Ties

# By member of the query's list object: its value for each list, where None stands for all others.
Shapes = Mapping[str, Mapping[str | None, Any]]


@dataclass(frozen=True, slots=True)
class Criterion:
    """A column that counts.

    `grades` are its values from worst to best, and `near` is its ideal value, as typed.
    `shape` holds members of the query's list object, such as `power`. The values in its `range`
    and `curve` may be text in the column's own terms, such as dates.
    """

    name: str
    order: Order
    grades: Sequence[Hashable] | None = None
    near: object = None
    shape: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Question:
    """`options` are the other members of the query document, and `ties` holds unless they say."""

    criteria: Sequence[Criterion]
    options: Mapping[str, Any] = field(default_factory=dict)
    where: Sequence[str] = ()
    group: str | None = None
    id: str | None = None
    ties: Ties = "shared"


def criteria(
    lists: Sequence[tuple[str, Order]],
    grades: Mapping[str, Sequence[Hashable] | None],
    near: Mapping[str, object],
    shapes: Shapes,
) -> list[Criterion]:
    """The columns with a direction, and then the others that have grades or an ideal value."""
    orders = dict(lists)
    for name in {**grades, **near}:
        natural: Order = "asc" if name in near else "desc"
        if orders.setdefault(name, natural) != natural:
            reason = "nearer is better" if name in near else "its grades run from worst to best"
            raise QueryError(
                f"The column {name!r} needs no direction, since {reason}.",
                field="near" if name in near else "grades",
            )
    by_list = shapes_by_list(shapes, list(orders))
    return [
        Criterion(name, order, grades.get(name), near.get(name), by_list[name])
        for name, order in orders.items()
    ]


def shapes_by_list(shapes: Shapes, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    by_list: dict[str, dict[str, Any]] = {name: {} for name in names}
    for member, values in shapes.items():
        for name in values:
            if name is not None and name not in by_list:
                option = "log" if member == "scale" else member
                raise QueryError(
                    f"{option!r} names {name!r}, which is not among the lists that count. "
                    f"{suggest(name, names)}",
                    field=option,
                )
        for name, shape in by_list.items():
            if (value := values.get(name, values.get(None))) is not None:
                shape[member] = value
    return by_list
