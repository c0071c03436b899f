"""An answer as rows of cells, for the table and for files alike."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from flexsky.presenting import is_explained
from flexsky.results import Interval, Item, Number, Result
from flexsky_sources.notation import show

Cell = str | None


class Entry(NamedTuple):
    item: Item
    cells: list[Cell]


@dataclass(frozen=True, slots=True)
class Answer:
    """A result, and what to show of it. The first `labels` of the columns are not lists.

    `options` are the query's members that flags set. `groups` holds each group's own result.
    """

    result: Result
    header: list[str]
    labels: int
    confirmed: list[Entry]
    possible: list[Entry]
    options: Mapping[str, object]
    groups: Mapping[str, Result] = field(default_factory=dict)

    @property
    def has_bounds(self) -> bool:
        """Whether an interval stands for some result's value. A file fills in its own."""
        names = self.header[self.labels :]
        return any(
            name in item.bounds and cell == value_text(item, name)
            for item, cells in self.confirmed
            for name, cell in zip(names, cells[self.labels :], strict=True)
        )

    def sheet(self) -> list[list[Cell]]:
        """The header and the rows. A partial answer lists the open objects too, and a first column
        tells them apart."""
        result, explained = self.result, is_explained(self.result)
        header: list[Cell] = [*self.header, "score_low", "score_high"]
        if explained:
            header += ["dominated_by", "best_rank", "top_k_share"]
            header += [f"best_weight_{name}" for name in result.lists]

        def row(entry: Entry) -> list[Cell]:
            item = entry.item
            numbers: list[Number | None] = [*item.score]
            if explained:
                numbers += [item.dominated_by, item.best_rank, item.top_k_share]
                numbers += map((item.best_weights or {}).get, result.lists)
            return entry.cells + [None if each is None else _number(each) for each in numbers]

        if result.status == "exact":
            return [header, *map(row, self.confirmed)]
        return [
            ["partial", *header],
            *(["confirmed", *row(entry)] for entry in self.confirmed),
            *(["possible", *row(entry)] for entry in self.possible),
        ]


def lay_out(
    result: Result,
    options: Mapping[str, object],
    id_name: str,
    fields: Sequence[str],
    values: Mapping[str, Sequence[Cell]],
) -> Answer:
    """`values` holds a column for each list: the cells of the items, then of the possible ones."""
    entries = []
    for at, item in enumerate([*result.items, *result.possible]):
        shown = [field_text(item.fields.get(name)) for name in fields]
        entries.append(Entry(item, [item.id, *shown, *(cells[at] for cells in values.values())]))
    header, sure = [id_name, *fields, *values], len(result.items)
    return Answer(result, header, 1 + len(fields), entries[:sure], entries[sure:], options)


def value_text(item: Item, name: str) -> Cell:
    """The value, or its bounds if it was not read."""
    if (value := item.values.get(name)) is not None:
        return _number(value)
    return _interval(item.bounds[name]) if name in item.bounds else None


def field_text(value: object) -> Cell:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)


def _number(value: Number) -> str:
    return show(Decimal(str(value)), "number")


def _interval(ends: Interval) -> str:
    low, high = ends
    return (
        f"[{'-inf' if low is None else _number(low)}, {'inf' if high is None else _number(high)}]"
    )
