"""SQLite, for the SQL lists."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from flexsky_sources.databases.sql import Run, SqlColumn, SqlTable, quote, resolve
from flexsky_sources.errors import DataError, Unavailable

_NUMERIC_TYPE = re.compile("INT|REAL|FLOA|DOUB|NUM|DEC|BOOL", re.IGNORECASE)
_TEXT_TYPE = re.compile("CHAR|CLOB|TEXT", re.IGNORECASE)
_PASSING_FAULTS = ("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_CANTOPEN", "SQLITE_IOERR")


class Sqlite:
    """Opens the file for each page, which is cheap, and keeps no lock between pages."""

    marker = "?"

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise DataError(
                f"There is no file {str(path)!r}. A relative path follows sqlite:/// and an "
                "absolute one adds its own slash: sqlite:////srv/shop.db"
            )
        self._name = path.name
        self._uri = f"{path.resolve().as_uri()}?mode=ro"

    def describe(self, table: str | None) -> SqlTable:
        with self.snapshot() as run:
            listing = (
                "SELECT name, type FROM sqlite_master "
                "WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY name"
            )
            kinds: dict[str, str] = dict(run(listing, ()))
            name = resolve("table", table, kinds)
            info = run("SELECT name, type, pk FROM pragma_table_xinfo(?) WHERE hidden != 1", [name])
            return SqlTable(
                name,
                quote(name),
                columns={own: _column(run, name, own, declared) for own, declared, _ in info},
                primary_key=[own for own, _, in_key in info if in_key],
                is_view=kinds[name] == "view",
            )

    @contextmanager
    def snapshot(self) -> Iterator[Run]:
        try:
            with closing(sqlite3.connect(self._uri, uri=True)) as connection:
                connection.execute("BEGIN")
                yield lambda statement, values: connection.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            passing = getattr(error, "sqlite_errorname", "").startswith(_PASSING_FAULTS)
            fault = Unavailable if passing else DataError
            raise fault(f"SQLite cannot read {self._name!r}: {error}.") from None

    def after(self, value: str, id: str, sign: str) -> list[str]:
        # A row-value comparison would walk the whole tie whenever the id is the rowid.
        return [f"{value} = ?2 AND {id} {sign} ?1", f"{value} {sign} ?2"]

    def must_sort(self, statement: str) -> bool:
        with self.snapshot() as run:
            plan = run(f"EXPLAIN QUERY PLAN {statement}", ())
        return any("TEMP B-TREE" in step[-1] for step in plan)

    def close(self) -> None:
        """Nothing stays open."""


def _column(run: Run, table: str, name: str, declared: str) -> SqlColumn:
    """Any column can hold any type, so where the declaration is silent, one value decides."""
    if _NUMERIC_TYPE.search(declared):
        return SqlColumn(name, declared, number="{}")
    if _TEXT_TYPE.search(declared):
        return SqlColumn(name, declared, number=None)
    sample = f"SELECT typeof({quote(name)}) FROM {quote(table)} WHERE {quote(name)} NOTNULL LIMIT 1"
    [(held,)] = run(sample, ()) or [("null",)]
    # Without a declared type, the stored 2024 does not equal a filter's "2024".
    match = "{}" if declared else "CAST({} AS TEXT)"
    return SqlColumn(name, held.upper(), "{}" if held in ("integer", "real") else None, match=match)
