"""SQLite, for the SQL lists."""

import functools
import re
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from flexsky_sources.databases.cancellation import Cancellation
from flexsky_sources.databases.snapshots import SNAPSHOT_SECONDS, SnapshotShelf, unique_version
from flexsky_sources.databases.sql.schema import (
    ParameterType,
    ReadTransaction,
    Row,
    Run,
    SortPlan,
    SqlColumn,
    SqlTable,
)
from flexsky_sources.databases.sqlite import catalog
from flexsky_sources.databases.sqlite.versions import FileVersions, connect
from flexsky_sources.errors import BadValue, DataError, Unavailable

LARGEST_COPY = 32_000_000  # bytes; writers wait while a copy is made
_ROOM_FOR_COPIES = 256_000_000
_MOST_SNAPSHOTS = 64
_IDS_IN_A_STATEMENT = 5_000  # each has up to three forms, and SQLite binds at most 32,766 values
_FULL_TEXT = re.compile(r"\bMATCH\b", re.IGNORECASE)
_PASSING_FAULTS = (
    "SQLITE_BUSY",
    "SQLITE_LOCKED",
    "SQLITE_CANTOPEN",
    "SQLITE_IOERR",
    "SQLITE_INTERRUPT",
)


@dataclass
class _State:
    """A connection that sees one state: in an open transaction, or in a copy of the file."""

    version: str
    connection: sqlite3.Connection
    share: float = 1 / _MOST_SNAPSHOTS
    in_use: threading.Lock = field(default_factory=threading.Lock)

    def release(self) -> None:
        self.connection.close()


class Sqlite:
    """Between pages it keeps no lock that a writer would wait for."""

    marker = "?"
    default_parameter_type: ParameterType = "number"  # SQLite's arithmetic reads any text as 0
    number_parameter = "{}"

    def __init__(self, path: Path, snapshot_seconds: float = SNAPSHOT_SECONDS) -> None:
        if not path.is_file():
            raise DataError(
                f"There is no file {str(path)!r}. A relative path follows sqlite:/// and an "
                "absolute one adds its own slash: sqlite:////srv/shop.db"
            )
        self._name, self._path = path.name, path.resolve()
        self._versions = FileVersions(self._path)
        self._shelf = SnapshotShelf(self._take_snapshot, snapshot_seconds)

    def describe(self, table: str | None) -> SqlTable:
        with self.transaction() as run:
            return catalog.describe_table(run, table)

    def describe_expression(
        self, table: SqlTable, name: str, sql: str, condition: str, parameters: int
    ) -> SqlColumn:
        statement = f"EXPLAIN SELECT 1 FROM {table.sql} WHERE {condition} AND {sql} IS NOT NULL"
        with self.transaction() as run:
            run(statement, [None] * parameters)
        return SqlColumn(name, "any", sql, number="{}")

    @contextmanager
    def transaction(self) -> Iterator[Run]:
        with self._translated_errors(), closing(connect(self._path)) as connection:
            connection.execute("BEGIN")
            yield functools.partial(_run, connection)

    @contextmanager
    def reading(self, version: str | None, cancellation: Cancellation) -> Iterator[ReadTransaction]:
        with self._translated_errors(), self._shelf.borrow(version) as held, ExitStack() as stack:
            state = held
            # A snapshot serves one reader at a time, so others go to the file while it is the same.
            if held is None or (held.in_use.locked() and self._versions.present() == held.version):
                state = self._begin()
                if held and held.version != state.version:
                    state.release()
                    state = held
                else:
                    stack.callback(state.release)
            assert state is not None
            with state.in_use, cancellation.by(state.connection.interrupt):
                yield ReadTransaction(functools.partial(_run, state.connection), state.version)

    def after(self, value: str, id: str, sign: str, last_value: str, last_id: str) -> list[str]:
        # A row-value comparison would walk the whole tie whenever the id is the rowid.
        # The second seek names the id only because every bound value must be used.
        return [
            f"{value} = {last_value} AND {id} {sign} {last_id}",
            f"{value} {sign} {last_value} AND {last_id} IS NOT NULL",
        ]

    def among(
        self, id: SqlColumn, ids: Sequence[str], marker: str
    ) -> Iterator[tuple[str, Sequence[object]]]:
        for start in range(0, len(ids), _IDS_IN_A_STATEMENT):
            batch = ids[start : start + _IDS_IN_A_STATEMENT]
            if forms := [form for text in batch for form in catalog.stored_forms(id, text)]:
                yield f"{id.sql} IN ({marker}{', ?' * (len(forms) - 1)})", forms

    def plan(self, statement: str, values: Sequence[object]) -> SortPlan:
        with self.transaction() as run:
            steps = run(f"EXPLAIN QUERY PLAN {statement}", values)
        return SortPlan(sorts=any("TEMP B-TREE" in step[-1] for step in steps))

    def close(self) -> None:
        self._shelf.clear()
        self._versions.close()

    def _begin(self) -> _State:
        """A transaction on the file as it is now."""
        with ExitStack() as on_failure:
            connection = on_failure.enter_context(closing(connect(self._path)))
            before = self._versions.present()
            connection.execute("BEGIN")
            _run(connection, "PRAGMA schema_version", ())  # the first read fixes the state
            version = before if self._versions.present() == before else unique_version()
            on_failure.pop_all()
        return _State(version, connection)

    def _take_snapshot(self) -> _State | str | None:
        if (version := self._versions.present()) in self._shelf:
            return version
        with ExitStack() as stack:
            state = self._begin()
            stack.callback(state.release)
            if _run(state.connection, "PRAGMA journal_mode", ()) == [("wal",)]:
                stack.pop_all()
                return state
            # In any other mode an open transaction would lock writers out.
            size = self._path.stat().st_size
            if size > LARGEST_COPY:
                return None
            copy = sqlite3.connect(":memory:", check_same_thread=False)
            state.connection.backup(copy)
        copy.execute("PRAGMA query_only = on")
        return _State(state.version, copy, max(size / _ROOM_FOR_COPIES, state.share))

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            passing = getattr(error, "sqlite_errorname", "").startswith(_PASSING_FAULTS)
            fault = Unavailable if passing else DataError
            raise fault(f"SQLite cannot read {self._name!r}: {error}.") from None
        except OSError as error:
            raise Unavailable(f"SQLite cannot read {self._name!r}: {error.strerror}.") from None


def _run(connection: sqlite3.Connection, statement: str, values: Sequence[object]) -> list[Row]:
    try:
        return connection.execute(statement, values).fetchall()
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_ERROR or not _FULL_TEXT.search(statement):
            raise
        # Full-text search parses its text only as it runs, and has no error code of its own.
        connection.execute(f"EXPLAIN {statement}", values).close()
        raise BadValue(f"SQLite refused a value: {error}.") from None
