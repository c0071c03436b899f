"""A table's columns as sources in this process."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.connectors.memory import MemoryConnector
from flexsky.coordinator.source import Source, SourceOptions
from flexsky_sources.errors import DataError
from flexsky_sources.tables import Column, Table


def table_sources(
    table: Table,
    *,
    id: str | None = None,
    columns: Sequence[str] = (),
    fields: Sequence[str] = (),
    filters: Sequence[str] = (),
) -> dict[str, Source]:
    """A source for each of `columns`, or else for every column that can be ranked."""
    id = id and table.resolve(id)
    shown, choosing = _texts(table, fields), _texts(table, filters)
    names = [table.resolve(name) for name in columns] or [
        name for name in table.rankable() if name != id and name not in choosing
    ]
    if not names:
        raise DataError("No column holds numbers, dates or booleans, so there is nothing to rank.")
    ids = np.array(table.ids(id), dtype=object) if id else np.arange(1, len(table) + 1)
    return {
        name: column_source(table.column(name), ids, fields=shown, filters=choosing)
        for name in names
    }


def column_source(
    column: Column,
    ids: NDArray[Any],
    *,
    fields: Mapping[str, NDArray[Any]] | None = None,
    filters: Mapping[str, NDArray[Any]] | None = None,
) -> Source:
    params = dict.fromkeys(filters or (), "")
    options = SourceOptions(scale="range", params=params, local=True, timeout=None, retries=0)
    return Source(
        column.name, MemoryConnector(column, ids, fields=fields, filters=filters), options
    )


def _texts(table: Table, names: Sequence[str]) -> dict[str, NDArray[Any]]:
    return {table.resolve(name): np.array(table.texts(name), dtype=object) for name in names}
