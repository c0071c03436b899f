"""A table's columns as sources in this process."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from flexsky.connectors.memory import MemoryConnector
from flexsky.coordinator.source import Source, SourceOptions
from flexsky_sources.backends.base import Backend
from flexsky_sources.backends.table import table_lists
from flexsky_sources.tables import Table

_COLUMN = SourceOptions(scale="range", local=True, timeout=None, retries=0)


def table_sources(
    table: Table,
    *,
    id: str | None = None,
    columns: Sequence[str] = (),
    fields: Sequence[str] = (),
    filters: Sequence[str] = (),
) -> dict[str, Source]:
    """A source for each of `columns`, or else for every column that can be ranked."""
    lists = table_lists(table, id=id, columns=columns, fields=fields, filters=filters)
    return {name: column_source(name, backend) for name, backend in lists.items()}


def label_column(table: Table, taken: Collection[str | None]) -> list[str]:
    """The column outside `taken`, if any, that best tells a reader which row a result is."""
    free = [name for name in table.names if name not in taken]
    if named := [name for name in free if name.casefold().endswith(("name", "title", "label"))]:
        return named[:1]
    rankable = table.rankable() if free else []
    for name in free:
        if name not in rankable and 2 * len(set(table.texts(name))) > len(table):
            return [name]
    return []


def column_source(name: str, backend: Backend) -> Source:
    options = replace(_COLUMN, order=backend.order, params=dict.fromkeys(backend.filters, ""))
    return Source(name, MemoryConnector(backend), options)
