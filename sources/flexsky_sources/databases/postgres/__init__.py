"""PostgreSQL, for the SQL lists."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.sql import SQL, Literal
from psycopg_pool import ConnectionPool, PoolTimeout

from flexsky_sources.databases.cancellation import Cancellation
from flexsky_sources.databases.postgres import catalog
from flexsky_sources.databases.postgres.exports import STATE, Export, Exporter
from flexsky_sources.databases.snapshots import SNAPSHOT_SECONDS, SnapshotShelf, version_of
from flexsky_sources.databases.sql.schema import (
    ParameterType,
    ReadTransaction,
    Row,
    Run,
    SortPlan,
    SqlColumn,
    SqlTable,
)
from flexsky_sources.errors import BadValue, DataError, Unavailable

_WAIT_SECONDS = 5
# Whatever the server's settings, a value's text must read back as the same value. They are set
# for one transaction, so that nothing leaks to other clients of a pooler such as PgBouncer.
_BEGIN = (
    "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; "
    "SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO"
)
_LOCKED_TABLES = """
    SELECT relname FROM pg_locks JOIN pg_class ON pg_class.oid = relation
    WHERE pid = pg_backend_pid() AND relkind IN ('r', 'p', 'v', 'm')
      AND relnamespace <> 'pg_catalog'::regnamespace"""
# TRUNCATE, REFRESH, a rewrite or a swap of names changes what even an older snapshot sees.
# Here the columns are as the snapshot has them, while the functions tell of the present.
_ANY_REPLACED = """
    SELECT count(*) > 0 FROM pg_class WHERE relname = ANY ({}::name[]) AND (
        relfilenode <> coalesce(pg_relation_filenode(oid), 0)
        OR split_part(oid::regclass::text, '.', -1) <> split_part(quote_ident(relname), '.', -1));
    COMMIT"""


class Postgres:
    marker = "$"
    default_parameter_type: ParameterType = "text"
    number_parameter = "({}::numeric)"

    def __init__(self, url: str, snapshot_seconds: float = SNAPSHOT_SECONDS) -> None:
        settings = _settings(url)
        connect = functools.partial(psycopg.connect, **settings)
        try:
            # A pool connects in the background, and would hide the cause of a failure.
            with connect() as connection:
                self._server_version = connection.info.server_version
        except psycopg.Error as error:
            raise Unavailable(f"Cannot connect to PostgreSQL: {_cause(error)}") from None
        self._pool = ConnectionPool(
            kwargs=settings,
            min_size=1,
            max_size=8,
            timeout=_WAIT_SECONDS,
            reconnect_timeout=_WAIT_SECONDS,
            open=True,
        )
        exporter = Exporter(connect, snapshot_seconds)
        self._shelf: SnapshotShelf[Export] = SnapshotShelf(
            lambda: exporter.take(self._shelf), snapshot_seconds
        )
        self._tables_read: set[str] = set()
        self._any_replaced = ""

    def describe(self, table: str | None) -> SqlTable:
        with self._transaction() as run:
            found = catalog.describe_table(run, table)
            run(f"EXPLAIN SELECT FROM {found.sql}", ())
            self._note_tables_read(run)
        return found

    def describe_expression(
        self, table: SqlTable, name: str, sql: str, condition: str, parameters: int
    ) -> SqlColumn:
        with self._transaction() as run:
            column = catalog.describe_expression(run, table, name, sql, condition, parameters)
            self._note_tables_read(run)
        return column

    @contextmanager
    def reading(self, version: str | None, cancellation: Cancellation) -> Iterator[ReadTransaction]:
        with (
            self._connection() as connection,
            cancellation.by(functools.partial(_cancel, connection)),
        ):
            run = functools.partial(_run, connection)
            for wanted in version, None:
                with self._shelf.borrow(wanted) as export:
                    if export is None:
                        break
                    if self._begin_in(export, connection):
                        yield ReadTransaction(run, export.version)
                        self._end_in(export, connection)
                        return
            connection.execute(_BEGIN)
            [(state,)] = run(f"SELECT {STATE}", ())
            yield ReadTransaction(run, version_of(state.encode()))

    def after(self, value: str, id: str, sign: str, last_value: str, last_id: str) -> list[str]:
        return [f"({value}, {id}) {sign} ({last_value}, {last_id})"]

    def among(
        self, id: SqlColumn, ids: Sequence[str], marker: str
    ) -> Iterator[tuple[str, Sequence[object]]]:
        condition, value = catalog.among(id, ids, marker, server_version=self._server_version)
        yield condition, [value]

    def plan(self, statement: str, values: Sequence[object]) -> SortPlan:
        explain = f"EXPLAIN (FORMAT YAML) {statement}"
        with self._transaction() as run:
            # The planner would rather sort a small table. Now it sorts only if it must.
            run("SET LOCAL enable_sort = off", ())
            [(partly_sorted,)] = run(explain, values)
            run("SET LOCAL enable_incremental_sort = off", ())
            [(unsorted,)] = run(explain, values)
        return SortPlan('Node Type: "Sort"' in unsorted, by_nearness=" Order By: " in partly_sorted)

    def close(self) -> None:
        self._shelf.clear()
        self._pool.close()

    def _note_tables_read(self, run: Run) -> None:
        """A transaction's locks name every table that it read, beneath any views and partitions."""
        self._tables_read.update(name for (name,) in run(_LOCKED_TABLES, ()))
        names = Literal(sorted(self._tables_read))
        self._any_replaced = SQL(_ANY_REPLACED).format(names).as_string()

    def _begin_in(self, export: Export, connection: psycopg.Connection[Any]) -> bool:
        """False if the snapshot is gone, as it is once the server has closed its connection."""
        try:
            connection.execute(f"{_BEGIN}; SET TRANSACTION SNAPSHOT '{export.name}'")
        except psycopg.Error as error:
            if connection.broken or isinstance(error, psycopg.errors.QueryCanceled):
                raise
            self._shelf.drop(export.version)
            connection.rollback()
            return False
        return True

    def _end_in(self, export: Export, connection: psycopg.Connection[Any]) -> None:
        if connection.execute(self._any_replaced).fetchone() == (True,):
            self._shelf.drop(export.version)
            raise Unavailable("The table was emptied or replaced while it was read.")

    @contextmanager
    def _transaction(self) -> Iterator[Run]:
        with self._connection() as connection:
            connection.execute(_BEGIN)
            yield functools.partial(_run, connection)

    @contextmanager
    def _connection(self) -> Iterator[psycopg.Connection[Any]]:
        try:
            with self._pool.connection() as connection:
                yield connection
        except PoolTimeout:
            raise Unavailable(f"PostgreSQL gave no connection in {_WAIT_SECONDS} s.") from None
        except psycopg.OperationalError as error:
            if not isinstance(error, psycopg.errors.QueryCanceled):
                # After a restart the idle connections are dead too, and each would cost a retry.
                self._pool.drain()
            raise Unavailable(f"PostgreSQL gave no answer: {_cause(error)}") from None
        except psycopg.DataError as error:
            raise BadValue(f"PostgreSQL refused a value: {_cause(error)}") from None
        except psycopg.Error as error:
            raise DataError(f"PostgreSQL refused to read: {_cause(error)}") from None


def _settings(url: str) -> dict[str, Any]:
    try:
        given = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        # The library's message quotes the part at fault, which may be the password.
        raise DataError(
            "The URL is not of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with "
            "special characters percent-encoded and only libpq's parameters after a ?."
        ) from None
    return {
        "connect_timeout": _WAIT_SECONDS,
        "fallback_application_name": "flexsky source",
        **given,
        "client_encoding": "UTF8",
        "autocommit": True,
        "prepare_threshold": None,
        "cursor_factory": psycopg.RawCursor,
    }


def _run(
    connection: psycopg.Connection[Any], statement: str, values: Sequence[object]
) -> list[Row]:
    # Sent as text of no type, a value takes the type of the column that it meets.
    texts = [None if value is None else str(value) for value in values]
    cursor = connection.execute(statement, texts, binary=True)
    return cursor.fetchall() if cursor.description else []


def _cancel(connection: psycopg.Connection[Any]) -> None:
    with suppress(psycopg.Error):
        connection.cancel_safe(timeout=_WAIT_SECONDS)


def _cause(error: psycopg.Error) -> str:
    return error.diag.message_primary or str(error).partition("\n")[0]
