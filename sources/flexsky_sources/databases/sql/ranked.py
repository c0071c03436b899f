"""A ranked list over a SQL table, paged by keyset with the id as tie-breaker."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from flexsky_sources.databases.cancellation import Cancellation, in_thread
from flexsky_sources.databases.keyset import (
    Bookmark,
    fingerprint,
    finite,
    read_bookmark,
    write_bookmark,
)
from flexsky_sources.databases.sql.computed import RankedExpression
from flexsky_sources.databases.sql.schema import Database, ReadTransaction, Row, SqlColumn, SqlTable
from flexsky_sources.databases.sql.statements import Statements
from flexsky_sources.errors import BadValue, DataError
from flexsky_sources.wire import Number, Order, WireLookup, WirePage, WireRequest, WireValues


class SqlList:
    """Gives no `total` and no `positions`, since either would take a scan."""

    order: Order = "asc"
    offsets = False
    version = None

    def __init__(
        self,
        database: Database,
        table: SqlTable,
        id: SqlColumn,
        ranking: RankedExpression,
        *,
        fields: Mapping[str, SqlColumn],
        filters: Mapping[str, SqlColumn],
    ) -> None:
        self._parameters = [parameter.name for parameter in ranking.parameters]
        self.filters: Sequence[str] = tuple(dict.fromkeys([*filters, *self._parameters]))
        self.statements = Statements(database, table, id, ranking, fields=fields, filters=filters)
        self._database, self._name = database, ranking.column.name
        self._may_drift = table.is_view or ranking.is_computed

    async def page(self, request: WireRequest) -> WirePage:
        with self._blaming_parameters():
            return await in_thread(functools.partial(self._read, request))

    async def look_up(self, request: WireLookup) -> WireValues:
        with self._blaming_parameters():
            return await in_thread(functools.partial(self._find, request))

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _blaming_parameters(self) -> Iterator[None]:
        """A database does not say whose value it refused."""
        try:
            yield
        except BadValue as error:
            raise BadValue(str(error), error.parameters or self._parameters) from None

    def _read(self, request: WireRequest, cancellation: Cancellation) -> WirePage:
        sql, limit = self.statements, request.limit
        last = read_bookmark(self._name, request)
        with self._database.reading(last.version if last else None, cancellation) as reading:
            # One row more than asked tells whether there is a next page, and how it must start.
            rows = sql.page(reading.run, request.filters, request.order, limit + 1, last)
            self._check_for_drift(reading, request.filters, last)
            bounds = self._range(reading, request, rows) if rows and not last else None
        if last and last.version == reading.version:
            self._check_continuation(last, rows)
        page = WirePage([], [], None, range=bounds, version=reading.version, live=True)
        if not rows:
            page.fields = dict.fromkeys(sql.fields_at, ())
            return page
        upcoming = rows.pop() if len(rows) > limit else None
        for end in rows[0], rows[-1]:
            self._number(end)
        columns = list(zip(*rows, strict=True))
        page.ids, page.values = _wire_ids(columns[sql.id_at]), columns[sql.number_at]
        page.fields = {name: columns[at] for name, at in sql.fields_at.items()}
        bookmark = self._bookmark(reading.version, rows[-1], upcoming)
        page.snapshot = write_bookmark(self._name, request, bookmark)
        page.next = page.snapshot if upcoming else None
        return page

    def _find(self, request: WireLookup, cancellation: Cancellation) -> WireValues:
        sql = self.statements
        last = read_bookmark(self._name, request)
        with self._database.reading(last.version if last else None, cancellation) as reading:
            rows = sql.rows_of(reading.run, request.filters, list(dict.fromkeys(request.ids)))
            self._check_for_drift(reading, request.filters, last)
        by_id = self._by_id([row for row in rows if row[sql.number_at] is not None])
        found = list(map(by_id.get, request.ids))
        return WireValues(
            values=[None if row is None else self._number(row) for row in found],
            version=reading.version,
            fields={
                name: [None if row is None else row[at] for row in found]
                for name, at in sql.fields_at.items()
            },
        )

    def _by_id(self, rows: list[Row]) -> dict[str, Row]:
        sql = self.statements
        ids = list(map(str, _wire_ids([row[sql.id_at] for row in rows])))
        by_id = dict(zip(ids, rows, strict=True))
        if len(by_id) < len(rows):
            for id, row in zip(ids, rows, strict=True):
                if row[sql.number_at] != by_id[id][sql.number_at]:
                    raise DataError(
                        f"In {self._name!r}, the id {id!r} has two values. "
                        "Name a unique column with --id, or choose one list with a filter."
                    )
        return by_id

    def _range(
        self, reading: ReadTransaction, request: WireRequest, first_rows: list[Row]
    ) -> tuple[Number, Number]:
        ends = [first_rows[0], first_rows[-1]]
        if len(first_rows) > request.limit:
            backwards: Order = "desc" if request.order == "asc" else "asc"
            ends += self.statements.page(reading.run, request.filters, backwards, 1, None)
        numbers = [self._number(row) for row in ends]
        return min(numbers), max(numbers)

    def _number(self, row: Row) -> Number:
        id = row[self.statements.id_at]
        shown = _id_text(id) if isinstance(id, Decimal) else id
        return finite(self._name, shown, row[self.statements.number_at])

    def _key(self, row: Row) -> tuple[Any, Any]:
        return row[self.statements.id_at], row[self.statements.key_at]

    def _bookmark(self, version: str, last: Row, upcoming: Row | None) -> Bookmark:
        id, value = self._key(last)
        if upcoming is None or self._key(upcoming) == (id, value):  # a mere copy may be skipped
            return Bookmark(version, id, value)
        return Bookmark(version, id, value, upcoming=fingerprint(*self._key(upcoming)))

    def _check_for_drift(
        self, reading: ReadTransaction, given: Mapping[str, str], last: Bookmark | None
    ) -> None:
        """Made after the rows are read, so that it covers a clock that moved meanwhile."""
        if not (self._may_drift and last and last.version == reading.version):
            return
        if not self.statements.still_holds(reading.run, given, last):
            raise DataError(
                f"In {self._name!r}, the value of id {last.id!r} changed with no write, so the "
                "list cannot be paged. Does it depend on the clock or on chance? Rank a stored "
                "column, or pass the time as a parameter of a --computed list."
            )

    def _check_continuation(self, last: Bookmark, rows: list[Row]) -> None:
        if last.upcoming is None or (rows and fingerprint(*self._key(rows[0])) == last.upcoming):
            return
        raise DataError(
            f"In {self._name!r}, the row that followed id {last.id!r} no longer does, so paging "
            "would skip rows. Either two ids compare as equal, as 'a' and 'A' do under NOCASE, "
            "or the rows change with no write, as they do if they depend on the clock."
        )


def _wire_ids(ids: Sequence[Any]) -> Sequence[str | int]:
    """All integers or all strings, although one SQLite column can hold any mix of types."""
    if set(map(type, ids)) in ({int}, {str}):
        return ids
    return [_id_text(id) for id in ids]


def _id_text(id: str | bytes | int | float | Decimal) -> str:
    """A number is written in one way whatever its type, so that 1.00 joins another list's 1."""
    match id:
        case bytes():
            return id.hex()
        case float() if id.is_integer():
            return str(int(id))
        case Decimal() if "." in (digits := f"{id:f}"):
            return digits.rstrip("0").removesuffix(".")
        case Decimal():
            return f"{id:f}"
    return str(id)
