"""PostgreSQL, for the SQL lists."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg_pool import ConnectionPool, PoolTimeout

from flexsky_sources.databases.sql import Run, SqlColumn, SqlTable, quote, resolve
from flexsky_sources.errors import BadRequest, DataError, Unavailable

_WAIT_SECONDS = 5
_PLAIN_NUMBERS = ("int2", "int4", "int8", "float8", "numeric")
# Dates count days and timestamps seconds since 1970, as in a file.
_NUMBERS = dict.fromkeys(_PLAIN_NUMBERS, "{}") | {
    "float4": "{}::text::float8",  # a direct cast would make 0.1 into 0.10000000149011612
    "money": "{}::numeric",
    "bool": "{}::int",
    "date": "round(extract(epoch FROM {})::numeric / 86400)",
    "timestamp": "extract(epoch FROM {})",
    "timestamptz": "extract(epoch FROM {})",
}
# Whatever the server's settings, a value's text must read back as the same value. They are set
# for one transaction, so that nothing leaks to other clients of a pooler such as PgBouncer.
_BEGIN = (
    "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; "
    "SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO"
)
_TABLES = """
    SELECT CASE WHEN pg_table_is_visible(c.oid) THEN '' ELSE nspname || '.' END || relname,
           nspname, relname, c.oid::int8, relkind = 'v'
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)'
    ORDER BY 1"""
_COLUMNS = """
    SELECT attname, format_type(atttypid, atttypmod), base.typname,
           EXISTS (SELECT FROM pg_constraint
                   WHERE conrelid = attrelid AND contype = 'p' AND attnum = ANY (conkey))
    FROM pg_attribute
    JOIN pg_type own ON own.oid = atttypid
    JOIN pg_type base ON base.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
    WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped
    ORDER BY attnum"""


class Postgres:
    marker = "$"

    def __init__(self, url: str) -> None:
        try:
            given = conninfo_to_dict(url)
        except (psycopg.Error, UnicodeError):
            # The library's message quotes the part at fault, which may be the password.
            raise DataError(
                "The URL is not of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with "
                "special characters percent-encoded and only libpq's parameters after a ?."
            ) from None
        settings: dict[str, Any] = {
            "connect_timeout": _WAIT_SECONDS,
            "fallback_application_name": "flexsky source",
            **given,
            "client_encoding": "UTF8",
            "autocommit": True,
            "prepare_threshold": None,
            "cursor_factory": psycopg.RawCursor,
        }
        try:
            # A pool connects in the background, and would hide the cause of a failure.
            psycopg.connect(**settings).close()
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

    def describe(self, table: str | None) -> SqlTable:
        with self.snapshot() as run:
            tables = {name: rest for name, *rest in run(_TABLES, ())}
            qualified = {f"{rest[0]}.{rest[1]}": name for name, rest in tables.items()}
            chosen = resolve("table", qualified.get(table or "", table), tables)
            schema, name, oid, is_view = tables[chosen]
            info = run(_COLUMNS, [oid])
        columns = {
            own: SqlColumn(
                own,
                declared,
                number=_NUMBERS.get(base),
                key="{}" if base in _PLAIN_NUMBERS else "{}::text",
            )
            for own, declared, base, _ in info
        }
        primary_key = [own for own, _, _, in_key in info if in_key]
        return SqlTable(name, f"{quote(schema)}.{quote(name)}", columns, primary_key, is_view)

    @contextmanager
    def snapshot(self) -> Iterator[Run]:
        def run(statement: str, values: Sequence[object]) -> list[tuple[Any, ...]]:
            # Sent as text of no type, a value takes the type of the column that it meets.
            cursor = connection.execute(statement, [str(value) for value in values], binary=True)
            return cursor.fetchall() if cursor.description else []

        try:
            with self._pool.connection() as connection:
                connection.execute(_BEGIN)
                yield run
        except PoolTimeout:
            raise Unavailable(f"PostgreSQL gave no connection in {_WAIT_SECONDS} s.") from None
        except psycopg.OperationalError as error:
            # After a restart the idle connections are dead too, and each would cost a retry.
            self._pool.drain()
            raise Unavailable(f"PostgreSQL gave no answer: {_cause(error)}") from None
        except psycopg.DataError as error:
            raise BadRequest(f"PostgreSQL refused a value: {_cause(error)}") from None
        except psycopg.Error as error:
            raise DataError(f"PostgreSQL refused to read: {_cause(error)}") from None

    def after(self, value: str, id: str, sign: str) -> list[str]:
        return [f"({value}, {id}) {sign} ($2, $1)"]

    def must_sort(self, statement: str) -> bool:
        with self.snapshot() as run:
            # The planner would rather sort a small table. Now it sorts only if it must.
            run("SET LOCAL enable_sort = off", ())
            run("SET LOCAL enable_incremental_sort = off", ())
            [(plan,)] = run(f"EXPLAIN (FORMAT YAML) {statement}", ())
        return 'Node Type: "Sort"' in plan

    def close(self) -> None:
        self._pool.close()


def _cause(error: psycopg.Error) -> str:
    return error.diag.message_primary or str(error).partition("\n")[0]
