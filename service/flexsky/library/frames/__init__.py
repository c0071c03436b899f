"""`ndk`: the flexible skyline of a table in memory."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.coordinator.run import answer
from flexsky.errors import QueryError
from flexsky.fetching.memory import column_source
from flexsky.library.blocking import wait_for
from flexsky.library.frames.cells import Numbers, read_labels, read_numbers
from flexsky.library.frames.frame import Frame, lengths, take
from flexsky.library.frames.screen import contenders
from flexsky.library.keywords import Amount, ListSpec, build_query
from flexsky.query import Query
from flexsky.results import Result
from flexsky.vocabulary import Missing, Operator, Order, Scale
from flexsky_sources.backends.memory import MemoryList, SharedColumns

T = TypeVar("T")
Names = str | int | Iterable[str | int]

_ARGUMENT = {"asc": "minimize", "desc": "maximize"}


@dataclass(frozen=True, slots=True)
class TableResult(Result):
    """A `Result` that knows where its items stand in the table.

    `indices` counts from 0, in the order of `items`. Of the table's `table_rows`, `screened_out`
    were discarded before the lists were built; the counts in `stats` are about the rest.
    """

    indices: list[int] = field(kw_only=True)
    table_rows: int = field(kw_only=True)
    screened_out: int = field(kw_only=True)

    def select(self, table: T) -> T:
        """The results' rows, best first, from the table or from anything that lines up with it."""
        if others := lengths(table) - {self.table_rows}:
            raise QueryError(
                f"This result is about a table of {self.table_rows:,} rows, not {min(others):,}."
            )
        return take(table, self.indices)


def ndk(
    table: object,
    *,
    minimize: Names = (),
    maximize: Names = (),
    id: str | int | None = None,
    k: int = 10,
    weights: Mapping[str, Amount] | Mapping[int, Amount] | None = None,
    spread: Amount | Literal["full"] | None = None,
    constraints: Sequence[str] = (),
    scale: Scale = "range",
    missing: Missing = "worst",
    explain: bool = False,
    operator: Operator = "nd",
) -> TableResult:
    """The rows of `table` that fewer than `k` others F-dominate.

    `table` is a pandas, Polars or Arrow table, a NumPy array, or a dict of columns. `minimize` and
    `maximize` name the columns where less and where more is better. Without an `id` column, a
    row's id is its number from 1. With neither `weights` nor `spread`, all weights are allowed,
    so `k=1` gives the skyline.
    """
    started = time.perf_counter()
    frame = Frame(table)
    lists = _lists(minimize, maximize)
    if isinstance(weights, Mapping):
        weights = {str(name): weight for name, weight in weights.items()}
    options = {"k": k, "weights": weights, "spread": spread, "constraints": constraints}
    options |= {"scale": scale, "missing": missing, "explain": explain, "operator": operator}
    query = build_query(lists, options | {"complete": True})

    columns = [
        read_numbers(spec["name"], frame.column(spec["name"], _ARGUMENT[spec["order"]]))
        for spec in lists
    ]
    labels = None if id is None else read_labels(str(id), frame.column(str(id), "id"))
    count = _row_count(columns, labels)
    rows = _rows_that_matter(columns, query)
    ids = rows + 1 if labels is None else np.array([labels[row] for row in rows], dtype=object)
    shared = SharedColumns(ids)
    sources = {
        each.name: column_source(
            each.name, MemoryList(shared, each.exact(rows), order=spec["order"])
        )
        for each, spec in zip(columns, lists, strict=True)
    }
    result = wait_for(answer(query, sources, LOCAL_LIMITS))

    if labels is None:
        indices = [int(number) - 1 for number in result.ids]
    else:
        index_of = dict(zip(ids.tolist(), rows.tolist(), strict=True))
        indices = [index_of[label] for label in result.ids]
    members: dict[str, Any] = {each.name: getattr(result, each.name) for each in fields(result)}
    members["stats"] = replace(result.stats, seconds=time.perf_counter() - started)
    return TableResult(**members, indices=indices, table_rows=count, screened_out=count - len(rows))


def _lists(minimize: Names, maximize: Names) -> list[ListSpec]:
    lists: dict[str, ListSpec] = {}
    directions: dict[Order, Names] = {"asc": minimize, "desc": maximize}
    for order, names in directions.items():
        several = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        for name in map(str, several):
            if name in lists:
                raise QueryError(f"The column {name!r} is named twice.", field=_ARGUMENT[order])
            lists[name] = {"name": name, "order": order}
    if not lists:
        raise QueryError("Name a column to minimize or to maximize.", field="minimize")
    return list(lists.values())


def _row_count(columns: Sequence[Numbers], labels: Sequence[str] | None) -> int:
    counts = {repr(column.name): len(column.rough) for column in columns}
    if labels is not None:
        counts["the id column"] = len(labels)
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{name} has {count:,}" for name, count in counts.items())
        raise QueryError(f"The columns have different numbers of rows: {listed}.")
    return len(columns[0].rough)


def _rows_that_matter(columns: Sequence[Numbers], query: Query) -> NDArray[np.intp]:
    if query.scale == "rank":  # every row takes up a position
        return np.arange(len(columns[0].rough))
    costs = [
        column.rough if ref.order == "asc" else -column.rough
        for column, ref in zip(columns, query.sources, strict=True)
    ]
    if not any(column.has_gaps for column in columns):
        rows = contenders(costs, query.k)
    elif query.missing == "exclude":
        whole = np.flatnonzero(~np.isnan(costs).any(axis=0))
        rows = whole[contenders([cost[whole] for cost in costs], query.k)]
    else:
        # An absent value ties with the column's worst, so the worst must not seem to beat it.
        filled = [np.fmin(cost, np.nan_to_num(np.fmax.reduce(cost))) for cost in costs]
        rows = contenders(filled, query.k)
    # The extremes fix each list's range, and with it the scale and the cost of absence.
    extremes = [row for column in columns for row in column.extremes]
    return np.union1d(rows, np.array(extremes, dtype=np.intp))
