"""Lists over the columns of a SQL table, and over expressions of them."""

from collections.abc import Callable, Collection, Sequence

from flexsky_sources.backends.base import Backend, check_filters
from flexsky_sources.databases.sql.computed import RankedExpression, computed_rankings
from flexsky_sources.databases.sql.ranked import SqlList
from flexsky_sources.databases.sql.schema import Database, SqlColumn, SqlTable, quote, resolve
from flexsky_sources.errors import DataError


def sql_lists(
    database: Database,
    table: str | None,
    *,
    id: str | None = None,
    columns: Sequence[str] = (),
    fields: Sequence[str] = (),
    filters: Sequence[str] = (),
    computed: Sequence[str] = (),
    params: Sequence[str] = (),
    lookups: bool = False,
    warn: Callable[[str], None],
) -> dict[str, Backend]:
    """One list for each of `columns` and `computed`, or else for each column that can be ranked.

    `warn` is told of each index that the lists lack, or with `lookups` their look-ups.
    """
    found = database.describe(table)

    def find(names: Sequence[str]) -> dict[str, SqlColumn]:
        own = [resolve("column", name, found.columns) for name in names]
        return {name: found.columns[name] for name in own}

    shown, choosing = find(fields), find(filters)
    # Once a filter has chosen the rows, the rest of a composite key tells them apart.
    key = [name for name in found.primary_key if name not in choosing] or found.primary_key
    identifying = find([id] if id else key)
    if len(identifying) != 1:
        raise DataError(f"{found.name!r} has no one-column primary key. Name its id with --id.")
    [id_column] = identifying.values()
    check_filters(choosing, id_column.name)
    rankings = {name: RankedExpression(column) for name, column in find(columns).items()}
    for name, ranking in computed_rankings(database, found, computed, params).items():
        if rankings.setdefault(name, ranking) is not ranking:
            raise DataError(f"Both a column and a computed list are named {name!r}.")
    rankings = rankings or {
        name: RankedExpression(column)
        for name, column in found.columns.items()
        if column.number and name not in identifying | choosing
    }
    if not rankings:
        raise DataError(f"{found.name!r} has no numeric column, so there is nothing to rank.")
    lists = {
        name: SqlList(database, found, id_column, ranking, fields=shown, filters=choosing)
        for name, ranking in rankings.items()
    }
    for each in lists.values():
        if advice := each.statements.index_advice():
            warn(advice)
    if lookups and (advice := _id_index_advice(found, id_column.name, choosing)):
        warn(advice)
    return dict(lists)


def _id_index_advice(table: SqlTable, id: str, filters: Collection[str]) -> str | None:
    """What to do about it, if every look-up would scan the table."""
    leading = [
        next((name for name in index if name not in filters), None) for index in table.indexes
    ]
    if table.is_view or id in leading:
        return None
    statement = f"CREATE INDEX {quote(f'{table.name}_{id}')} ON {table.sql} ({quote(id)});"
    return (
        f"No index finds rows of {table.name!r} by {id!r}, so every look-up scans them. "
        f"To add one:\n  {statement}"
    )
