"""A table's columns as sources in this process."""

from collections.abc import Collection, Sequence

from flexsky.fetching.memory import column_source
from flexsky.fetching.source import Source
from flexsky_sources.backends.table import table_lists
from flexsky_sources.tables import Table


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
