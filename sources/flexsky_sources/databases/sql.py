"""Lists over the columns of a SQL table, paged by keyset with the id as tie-breaker."""

import asyncio
import difflib
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

from flexsky_sources.backends.base import Backend, check_filters
from flexsky_sources.databases.keyset import finite, read_cursor, write_cursor
from flexsky_sources.errors import DataError
from flexsky_sources.wire import Number, Order, WirePage, WireRequest

Run = Callable[[str, Sequence[object]], list[tuple[Any, ...]]]


@dataclass(frozen=True)
class SqlColumn:
    """A column, and the SQL that reads it. In each template, `{}` stands for the column."""

    name: str
    type: str
    number: str | None
    """The value to rank, rising with the column. None if the column cannot be ranked."""
    key: str = "{}"
    """A form that the driver reads, and binds again, without loss."""
    match: str = "{}"
    """What a filter's text is compared with."""

    def sql(self, template: str = "{}") -> str:
        # Unqualified, the name could mean an output column, or to SQLite even a string.
        return template.format(f"t.{quote(self.name)}")


@dataclass(frozen=True)
class SqlTable:
    name: str
    sql: str
    columns: Mapping[str, SqlColumn]
    primary_key: Sequence[str]
    is_view: bool


class Database(Protocol):
    """What differs between SQL databases. Its methods block, and raise only `DataError`s."""

    marker: str
    """The character before a parameter's number."""

    def describe(self, table: str | None) -> SqlTable: ...

    def snapshot(self) -> AbstractContextManager[Run]:
        """A read-only transaction, whose statements all see the same rows."""

    def after(self, value: str, id: str, sign: str) -> list[str]:
        """Index seeks that yield, in turn, the rows past an id and a value (parameters 1, 2)."""

    def must_sort(self, statement: str) -> bool:
        """Whether no index gives the statement its order."""

    def close(self) -> None: ...


def sql_lists(
    database: Database,
    table: str | None,
    *,
    id: str | None = None,
    columns: Sequence[str] = (),
    fields: Sequence[str] = (),
    filters: Sequence[str] = (),
    warn: Callable[[str], None],
) -> dict[str, Backend]:
    """One list for each of `columns`, or else for each column that can be ranked."""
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
    ranked = find(columns) or {
        name: column
        for name, column in found.columns.items()
        if column.number and name not in identifying | choosing
    }
    if not ranked:
        raise DataError(f"{found.name!r} has no numeric column, so there is nothing to rank.")
    lists = {
        name: SqlList(database, found, id_column, column, fields=shown, filters=choosing)
        for name, column in ranked.items()
    }
    for each in lists.values():
        if advice := each.index_advice():
            warn(advice)
    return dict(lists)


class SqlList:
    """Gives no `total` and no `version`: either would take a scan, and be stale after it."""

    order: Order = "asc"
    offsets = False
    version = None

    def __init__(
        self,
        database: Database,
        table: SqlTable,
        id: SqlColumn,
        column: SqlColumn,
        *,
        fields: Mapping[str, SqlColumn],
        filters: Mapping[str, SqlColumn],
    ) -> None:
        if column.number is None:
            raise DataError(
                f"The column {column.name!r} is of type {column.type}, which cannot be ranked. "
                "Serve a view that casts it to a number."
            )
        self.filters: Sequence[str] = tuple(filters)
        self._database, self._table, self._filters = database, table, filters
        self._id, self._column = id, column
        self._id_key, self._value_key = id.sql(id.key), column.sql(column.key)
        self._number = column.sql(column.number)
        self._fields = {name: field.sql("CAST({} AS TEXT)") for name, field in fields.items()}
        wanted = [self._id_key, self._value_key, self._number, *self._fields.values()]
        self._selected = list(dict.fromkeys(wanted))

    async def page(self, request: WireRequest) -> WirePage:
        return await asyncio.to_thread(self._read, request)

    def close(self) -> None:
        self._database.close()

    def index_advice(self) -> str | None:
        """What to do about it, if every page would sort the table."""
        table, name = self._table, self._column.name
        any_match = [
            f"{each.sql(each.match)} = (SELECT {each.sql(each.match)} FROM {table.sql} t LIMIT 1)"
            for each in self._filters.values()
        ]
        if not self._database.must_sort(self._select(any_match, "asc", 100)):
            return None
        problem = f"No index orders {table.name!r} by {name!r} and {self._id.name!r}"
        if table.is_view:
            return f"{problem}, so every page sorts the view. Index the table beneath it."
        index = quote("_".join([table.name, *self.filters, name, self._id.name]))
        parts = [each.match.format(quote(each.name)) for each in self._filters.values()]
        parts += [quote(name), quote(self._id.name)]
        statement = f"CREATE INDEX {index} ON {table.sql} ({', '.join(parts)});"
        return f"{problem}, so every page sorts rows. To add one:\n  {statement}"

    def _read(self, request: WireRequest) -> WirePage:
        name, limit = self._column.name, request.limit
        last = read_cursor(name, request)
        with self._database.snapshot() as run:
            # One row more than asked tells whether there is a next page.
            rows = self._fetch(run, request.filters, request.order, limit + 1, last)
            if not rows:
                return WirePage([], [], None, fields=dict.fromkeys(self._fields, ()))
            bounds = None if last else self._range(run, request, rows[0])
        more, rows = len(rows) > limit, rows[:limit]
        for end in rows[0], rows[-1]:
            self._value(end)
        cells = {sql: [row[at] for row in rows] for at, sql in enumerate(self._selected)}
        key = [cells[self._id_key][-1], cells[self._value_key][-1]]
        return WirePage(
            ids=_wire_ids(cells[self._id_key]),
            values=cells[self._number],
            next=write_cursor(name, request, key) if more else None,
            range=bounds,
            fields={field: cells[sql] for field, sql in self._fields.items()},
        )

    def _range(self, run: Run, request: WireRequest, top: Sequence[Any]) -> tuple[Number, Number]:
        [bottom] = self._fetch(run, request.filters, "desc" if request.order == "asc" else "asc", 1)
        lowest, highest = sorted([self._value(top), self._value(bottom)])
        return lowest, highest

    def _value(self, row: Sequence[Any]) -> Number:
        cells = dict(zip(self._selected, row, strict=True))
        return finite(self._column.name, cells[self._id_key], cells[self._number])

    def _fetch(
        self,
        run: Run,
        filters: Mapping[str, str],
        order: Order,
        limit: int,
        last: Sequence[object] | None = None,
    ) -> list[tuple[Any, ...]]:
        parameters, matches = list(last or ()), []
        for name, text in filters.items():
            parameters.append(text)
            column = self._filters[name]
            matches.append(f"{column.sql(column.match)} = {self._database.marker}{len(parameters)}")
        if last is None:
            return run(self._select(matches, order, limit), parameters)
        rows: list[tuple[Any, ...]] = []
        sign = ">" if order == "asc" else "<"
        for seek in self._database.after(self._column.sql(), self._id.sql(), sign):
            rows += run(self._select([seek, *matches], order, limit - len(rows)), parameters)
        return rows

    def _select(self, conditions: Sequence[str], order: Order, limit: int) -> str:
        value, id = self._column.sql(), self._id.sql()
        where = " AND ".join([*conditions, f"{value} IS NOT NULL", f"{id} IS NOT NULL"])
        return (
            f"SELECT {', '.join(self._selected)} FROM {self._table.sql} t WHERE {where} "
            f"ORDER BY {value} {order}, {id} {order} LIMIT {limit}"
        )


def _wire_ids(ids: Sequence[Any]) -> Sequence[str | int]:
    """All integers or all strings, although one SQLite column can hold any mix of types."""
    if set(map(type, ids)) in ({int}, {str}):
        return ids
    return [id.hex() if isinstance(id, bytes) else _whole(id) for id in ids]


def _whole(id: str | int | float) -> str:
    return str(int(id) if isinstance(id, float) and id.is_integer() else id)


def quote(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def resolve(what: str, name: str | None, known: Collection[str]) -> str:
    """The known name that `name` means: itself, or the only one that differs just in case."""
    choices = f"Choose from {', '.join(map(repr, list(known)[:20]))}." if known else "It has none."
    if name is None:
        raise DataError(f"Name one of the database's {what}s with --{what}. {choices}")
    if name in known:
        return name
    alike = [own for own in known if own.strip().casefold() == name.strip().casefold()]
    if len(alike) == 1:
        return alike[0]
    nearest = alike or difflib.get_close_matches(name, known, n=1)
    hint = f"Did you mean {nearest[0]!r}?" if nearest else choices
    raise DataError(f"The database has no {what} {name!r}. {hint}")
