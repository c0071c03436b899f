"""Lists over the columns of a file."""

from collections.abc import Mapping, Sequence

import numpy as np

from flexsky_sources.backends.base import Backend, check_filters
from flexsky_sources.backends.memory import MemoryList, SharedColumns, Texts
from flexsky_sources.errors import DataError
from flexsky_sources.tables import Table
from flexsky_sources.wire import Order


def table_lists(
    table: Table,
    *,
    id: str | None = None,
    columns: Sequence[str] = (),
    fields: Sequence[str] = (),
    filters: Sequence[str] = (),
) -> dict[str, Backend]:
    """One list for each of `columns`, or else for each column that can be ranked."""
    order: Order = "asc"
    if table.format == "trec":
        columns, filters, order = columns or ["score"], ["qid", *filters], "desc"
    id = id or table.id_name
    rows = table_rows(table, id=id, fields=fields, filters=filters)
    unranked = {*rows.filters, id and table.resolve(id)}
    names = [table.resolve(name) for name in columns] or [
        name for name in table.rankable() if name not in unranked
    ]
    if not names:
        raise DataError("No column holds numbers, dates or booleans, so there is nothing to rank.")
    return {name: MemoryList(rows, table.column(name), order=order) for name in names}


def table_rows(
    table: Table, *, id: str | None = None, fields: Sequence[str] = (), filters: Sequence[str] = ()
) -> SharedColumns:
    """The ids, fields and filters that a file's lists share."""
    id = table.resolve(id) if id else table.id_name
    filter_texts = {name: table.texts(name) for name in map(table.resolve, filters)}
    check_filters(filter_texts, id)
    faults: dict[int, str] = {}
    if id is None:
        ids = np.arange(1, len(table) + 1)
    elif filter_texts:
        texts, faults = _ids_within_lists(table, id, filter_texts)
        ids = np.array(texts, object)
    else:
        written = table.ids(id)
        ids = np.array(written, np.int64 if written and isinstance(written[0], int) else object)
    return SharedColumns(
        ids,
        fields={name: table.texts(name) for name in map(table.resolve, fields)},
        filters=filter_texts,
        ids_repeat=id is not None and bool(filter_texts),
        faults=faults,
    )


def _ids_within_lists(
    table: Table, id: str, filters: Mapping[str, Texts]
) -> tuple[list[str], dict[int, str]]:
    """Ids that may repeat from one choice of filters to the next, and each list's first fault.

    A repeated or missing id spoils only the list that it is in.
    """
    ids = table.texts(id)
    first_rows: dict[tuple[str | None, ...], int] = {}
    faults: dict[tuple[str | None, ...], tuple[int, str]] = {}
    for row, key in enumerate(zip(ids, *filters.values(), strict=True)):
        first = first_rows.setdefault(key, row)
        if (key[0] is not None and first == row) or key[1:] in faults:
            continue
        if key[0] is None:
            fault = f"There is no {id!r}, which is the id, in {table.place(row)}."
        else:
            fault = (
                f"The {id!r} {key[0]!r} is in both {table.place(first)} and {table.place(row)}, "
                f"with the same {' and '.join(map(repr, filters))}. An id stands once in a list."
            )
        faults[key[1:]] = row, fault
    return [text or "" for text in ids], dict(faults.values())
