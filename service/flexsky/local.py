"""A table's columns as sources in this process."""

from collections.abc import Sequence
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


def column_source(name: str, backend: Backend) -> Source:
    options = replace(_COLUMN, order=backend.order, params=dict.fromkeys(backend.filters, ""))
    return Source(name, MemoryConnector(backend), options)
