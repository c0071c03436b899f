"""What SQLite says of a table, and which stored values an id's text can stand for."""

import re
from collections.abc import Iterator
from dataclasses import replace

from flexsky_sources.databases.sql.schema import Run, SqlColumn, SqlTable, quote, resolve
from flexsky_sources.wire import integer_id

_NUMERIC_TYPE = re.compile("INT|REAL|FLOA|DOUB|NUM|DEC|BOOL", re.IGNORECASE)
_TEXT_TYPE = re.compile("CHAR|CLOB|TEXT", re.IGNORECASE)
_COMPOUND = re.compile(r"\b(UNION|INTERSECT|EXCEPT)\b", re.IGNORECASE)
_WITHOUT_ROWID = re.compile(r"\bWITHOUT\s+ROWID\b", re.IGNORECASE)
_FLOAT = re.compile(r"-?([0-9]+(\.[0-9]+)?(e-[0-9]+)?|inf)")
_HEX = re.compile("([0-9a-f]{2})*")

_TABLES = """
    SELECT name, type, sql FROM sqlite_master
    WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY name"""
_COLUMNS = "SELECT name, type, pk FROM pragma_table_xinfo(?) WHERE hidden != 1"
_INDEXES = "SELECT name, origin FROM pragma_index_list(?) WHERE NOT partial"
_INDEXED = "SELECT name FROM pragma_index_info(?) ORDER BY seqno"


def describe_table(run: Run, table: str | None) -> SqlTable:
    tables = {name: (kind, sql) for name, kind, sql in run(_TABLES, ())}
    name = resolve("table", table, tables)
    kind, definition = tables[name]
    info = run(_COLUMNS, [name])
    columns = {own: _column(run, name, own, declared) for own, declared, _ in info}
    primary_key = [own for own, _, in_key in info if in_key]
    origins: dict[str, str] = dict(run(_INDEXES, [name]))
    indexes = [[own for (own,) in run(_INDEXED, [index])] for index in origins]
    if kind == "view" and _is_compound(name, {own: sql for own, (_, sql) in tables.items()}):
        # Each arm would convert a cursor's id to its own type: 5 to '5', which comes after '10'.
        columns = {own: replace(column, seek="+{}") for own, column in columns.items()}
    elif kind == "table" and not _WITHOUT_ROWID.search(definition):
        if len(primary_key) == 1 and "pk" not in origins.values():  # so it is the rowid itself
            columns[primary_key[0]] = replace(columns[primary_key[0]], base_type="rowid")
            indexes.append(primary_key)
        if "rowid" not in map(str.lower, columns):
            columns["rowid"] = SqlColumn(
                "rowid", "rowid", quote(name, "rowid"), number=None, base_type="rowid"
            )
            indexes.append(["rowid"])
    return SqlTable(name, quote(name), columns, primary_key, indexes, is_view=kind == "view")


def stored_forms(id: SqlColumn, text: str) -> Iterator[object]:
    """Each value that a page might write as this text. Any column can hold any type."""
    if (whole := integer_id(text)) is not None:
        yield whole
    if id.base_type == "rowid":
        return
    yield text
    if whole is None and _FLOAT.fullmatch(text):
        yield float(text)
    if _HEX.fullmatch(text):
        yield bytes.fromhex(text)


def _is_compound(view: str, definitions: dict[str, str]) -> bool:
    """Whether the view, or any that it may read, joins several SELECTs."""
    sql = definitions.pop(view, "").casefold()
    beneath = [name for name in definitions if name.casefold() in sql]
    return bool(_COMPOUND.search(sql)) or any(_is_compound(name, definitions) for name in beneath)


def _column(run: Run, table: str, name: str, declared: str) -> SqlColumn:
    """Where the declaration is silent about the type, one value decides."""
    sql = quote(table, name)
    if _NUMERIC_TYPE.search(declared):
        return SqlColumn(name, declared, sql, number="{}")
    if _TEXT_TYPE.search(declared):
        return SqlColumn(name, declared, sql, number=None)
    sample = f"SELECT typeof({sql}) FROM {quote(table)} WHERE {sql} NOTNULL LIMIT 1"
    [(held,)] = run(sample, ()) or [("null",)]
    # Without a declared type, the stored 2024 does not equal a filter's "2024".
    match = "{}" if declared else "CAST({} AS TEXT)"
    number = "{}" if held in ("integer", "real") else None
    return SqlColumn(name, held.upper(), sql, number, match=match)
