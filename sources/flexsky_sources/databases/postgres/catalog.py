"""What PostgreSQL says of a table, and how each of its types is read."""

import re
from collections.abc import Sequence

import msgspec

from flexsky_sources.databases.sql.schema import Run, SqlColumn, SqlTable, quote, resolve
from flexsky_sources.wire import integer_ids

_INTEGERS = ("smallint", "integer", "bigint")
_TEXTS = ("text", "character varying", "bpchar")
_EXACT_NUMBERS = dict.fromkeys([*_INTEGERS, "double precision", "numeric"], "{}") | {
    "real": "{}::text::float8",  # a direct cast would make 0.1 into 0.10000000149011612
}
# Dates count days and timestamps seconds since 1970, as in a file.
_NUMBERS = _EXACT_NUMBERS | {
    "money": "{}::numeric",
    "boolean": "{}::int",
    "date": "round(extract(epoch FROM {})::numeric / 86400)",
    "timestamp without time zone": "extract(epoch FROM {})",
    "timestamp with time zone": "extract(epoch FROM {})",
}
_UUID = re.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")

_TABLES = """
    SELECT CASE WHEN pg_table_is_visible(c.oid) THEN '' ELSE nspname || '.' END || relname,
           nspname, relname, c.oid::int8, relkind IN ('v', 'f')
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)'
    ORDER BY 1"""
_BASE_TYPE = "format_type(coalesce(nullif(typbasetype, 0), pg_type.oid), -1)"
_COLUMNS = f"""
    SELECT attnum, attname, format_type(atttypid, atttypmod), {_BASE_TYPE}
    FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped
    ORDER BY attnum"""
_INDEXES = """
    SELECT (indkey::int2[])[:indnkeyatts - 1], indisprimary
    FROM pg_index WHERE indrelid = $1 AND indisvalid AND indpred IS NULL"""


def describe_table(run: Run, table: str | None) -> SqlTable:
    tables = {name: rest for name, *rest in run(_TABLES, ())}
    qualified = {f"{rest[0]}.{rest[1]}": name for name, rest in tables.items()}
    chosen = resolve("table", qualified.get(table or "", table), tables)
    schema, name, oid, is_view = tables[chosen]
    columns = {
        number: _column(own, quote(name, own), declared, base)
        for number, own, declared, base in run(_COLUMNS, [oid])
    }
    indexes = run(_INDEXES, [oid])
    return SqlTable(
        name,
        quote(schema, name),
        columns={column.name: column for column in columns.values()},
        primary_key=[columns[at].name for key, primary in indexes if primary for at in key],
        indexes=[[columns[at].name if at else None for at in key] for key, _ in indexes],
        is_view=is_view,
    )


def describe_expression(
    run: Run, table: SqlTable, name: str, sql: str, condition: str, parameters: int
) -> SqlColumn:
    no_row = f"SELECT {sql} FROM {table.sql} WHERE {condition} AND {sql} IS NOT NULL LIMIT 0"
    statement = f"SELECT {_BASE_TYPE} FROM pg_type WHERE pg_type.oid = pg_typeof(({no_row}))"
    [(base,)] = run(statement, [None] * parameters)
    return _column(name, sql, base, base)


def among(
    id: SqlColumn, ids: Sequence[str], marker: str, *, server_version: int
) -> tuple[str, str]:
    """A condition and its value. One id that does not fit the type would fail the statement."""
    type_ = id.base_type
    if type_ in _INTEGERS:
        fitting = ",".join(str(number) for number in integer_ids(ids) if number is not None)
        return f"{id.sql} = ANY ({marker}::int8[])", f"{{{fitting}}}"
    ids = [text for text in ids if "\0" not in text and (type_ != "uuid" or _UUID.fullmatch(text))]
    asked = f"json_array_elements_text({marker}::json) asked"
    if type_ in (*_TEXTS, "uuid"):
        found, wanted = id.sql, f"SELECT asked::{type_} FROM {asked}"
    elif server_version >= 16_00_00 and not type_.endswith("[]"):
        literal = type_.replace("'", "''")
        fits = f"pg_input_is_valid(asked, '{literal}')"
        found, wanted = id.sql, f"SELECT asked::{type_} FROM {asked} WHERE {fits}"
    elif type_ in _EXACT_NUMBERS:
        fits = "asked ~ '^-?[0-9]+([.][0-9]+)?(e-[0-9]{1,3})?$' AND length(asked) < 1000"
        found = f"{id.read_as(id.key)}::text::numeric" if type_ != "numeric" else id.sql
        wanted = f"SELECT asked::numeric FROM {asked} WHERE {fits}"
    else:
        found, wanted = f"{id.sql}::text", f"SELECT asked FROM {asked}"
    return f"{found} = ANY (ARRAY({wanted}))", msgspec.json.encode(ids).decode()


def _column(name: str, sql: str, declared: str, base: str) -> SqlColumn:
    key = _EXACT_NUMBERS.get(base, "{}::text")
    return SqlColumn(name, declared, sql, _NUMBERS.get(base), key=key, base_type=base)
