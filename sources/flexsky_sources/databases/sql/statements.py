"""The SQL that reads one list. Names are quoted, and all that a request says is bound."""

from collections.abc import Mapping, Sequence
from typing import Any

from flexsky_sources.databases.keyset import Bookmark
from flexsky_sources.databases.sql.computed import RankedExpression
from flexsky_sources.databases.sql.schema import Database, Row, Run, SqlColumn, SqlTable, quote
from flexsky_sources.errors import DataError
from flexsky_sources.wire import Order


class Statements:
    """Each method takes the request's filters and parameters as `given`.

    `id_at`, `key_at`, `number_at` and `fields_at` say where a row has its cells.
    """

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
        self._database, self._table, self._filters = database, table, filters
        self._id, self._ranking, self._column = id, ranking, ranking.column
        column = ranking.column
        if column.number is None:
            raise DataError(
                f"The column {column.name!r} is of type {column.type}, which cannot be ranked. "
                "Cast it to a number, in a view or with --computed."
            )
        keys = [id.read_as(id.key), column.read_as(column.key), column.read_as(column.number)]
        texts = {name: field.read_as("CAST({} AS TEXT)") for name, field in fields.items()}
        selected = list(dict.fromkeys([*keys, *texts.values()]))
        self.id_at, self.key_at, self.number_at = map(selected.index, keys)
        self.fields_at = {name: selected.index(sql) for name, sql in texts.items()}
        self._select = f"SELECT {', '.join(selected)} FROM {table.sql}"
        self._sort_key = column.sql
        self._plan = database.plan(*self._typical_statement())
        is_float = column.base_type in ("real", "double precision")
        if is_float and (ranking.parameters or self._plan.by_nearness):
            # An index such as pgvector's HNSW is approximate, and ends the list after a few rows.
            # No index matches a sum, not even one that is created later.
            self._sort_key += " + 0"

    def page(
        self, run: Run, given: Mapping[str, str], order: Order, limit: int, last: Bookmark | None
    ) -> list[Row]:
        conditions, values = self._chosen(given)
        if last is None:
            return run(self._ordered(conditions, order, limit), values)
        markers = self._bind(values, last.value), self._bind(values, last.id)
        sign, id = ">" if order == "asc" else "<", self._id.read_as(self._id.seek)
        rows: list[Row] = []
        for seek in self._database.after(self._column.sql, id, sign, *markers):
            if len(rows) < limit:
                rows += run(self._ordered([*conditions, seek], order, limit - len(rows)), values)
        return rows

    def rows_of(self, run: Run, given: Mapping[str, str], ids: Sequence[str]) -> list[Row]:
        """The rows with these ids, and any whose ids the database takes to be equal to them."""
        conditions, values = self._chosen(given)
        marker = f"{self._database.marker}{len(values) + 1}"
        rows: list[Row] = []
        for among, wanted in self._database.among(self._id, ids, marker):
            statement = f"{self._select} WHERE {' AND '.join([*conditions, among])}"
            rows += run(statement, [*values, *wanted])
        return rows

    def still_holds(self, run: Run, given: Mapping[str, str], row: Bookmark) -> bool:
        """Whether the list has this row, with this value."""
        conditions, values = self._chosen(given)
        conditions.append(f"{self._column.sql} = {self._bind(values, row.value)}")
        conditions.append(f"{self._id.sql} = {self._bind(values, row.id)}")
        return bool(run(f"{self._select} WHERE {' AND '.join(conditions)} LIMIT 1", values))

    def index_advice(self) -> str | None:
        """What to do about it, if every page would sort the table and an index could help."""
        table, name = self._table, self._column.name
        if not self._plan.sorts or self._ranking.is_computed:
            return None
        problem = f"No index orders {table.name!r} by {name!r} and {self._id.name!r}"
        if table.is_view:
            return f"{problem}, so every page sorts the view. Index the table beneath it."
        index = quote("_".join([table.name, *self._filters, name, self._id.name]))
        parts = [each.match.format(quote(each.name)) for each in self._filters.values()]
        parts.append(quote(name))
        if self._id.type != "rowid":  # every index of SQLite ends with it, and none may name it
            parts.append(quote(self._id.name))
        statement = f"CREATE INDEX {index} ON {table.sql} ({', '.join(parts)});"
        return f"{problem}, so every page sorts rows. To add one:\n  {statement}"

    def _typical_statement(self) -> tuple[str, list[None]]:
        matches = [each.read_as(each.match) for each in self._filters.values()]
        conditions = [
            f"{each} = (SELECT {each} FROM {self._table.sql} LIMIT 1)" for each in matches
        ]
        if self._ranking.condition:
            conditions.append(self._ranking.condition)
        return self._ordered(conditions, "asc", 100), [None] * len(self._ranking.parameters)

    def _chosen(self, given: Mapping[str, str]) -> tuple[list[str], list[Any]]:
        """The conditions that choose the list's rows, and the values bound so far."""
        values = [parameter.value(given) for parameter in self._ranking.parameters]
        conditions = [self._ranking.condition] if self._ranking.condition else []
        for name, column in self._filters.items():
            if name in given:
                marker = self._bind(values, given[name])
                conditions.append(f"{column.read_as(column.match)} = {marker}")
        return conditions, values

    def _bind(self, values: list[Any], value: object) -> str:
        values.append(value)
        return f"{self._database.marker}{len(values)}"

    def _ordered(self, conditions: Sequence[str], order: Order, limit: int) -> str:
        value, id = self._column.sql, self._id.sql
        where = " AND ".join([*conditions, f"{value} IS NOT NULL", f"{id} IS NOT NULL"])
        return (
            f"{self._select} WHERE {where} "
            f"ORDER BY {self._sort_key} {order}, {id} {order} LIMIT {limit}"
        )
