"""PostgreSQL's snapshots: one idle transaction exports many, and any connection can read in them.

That transaction touches no table, so it blocks no write. It only keeps dead rows from vacuum.
"""

import threading
import time
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any

import psycopg

from flexsky_sources.databases.snapshots import IDLE_SECONDS, unique_version, version_of

# Which transactions have ended. A standby lists none as running, so its place in the log is added.
STATE = "concat(pg_current_snapshot(), ' ', pg_last_wal_replay_lsn())"

_MOST_EXPORTS = 4096
_EXPORTERS = 6  # in one snapshot's lifetime


class _Transaction:
    """Under READ COMMITTED each statement exports a new state, and all last until the end."""

    def __init__(self, connection: psycopg.Connection[Any], seconds: float) -> None:
        self._connection = connection
        self._retires_at = time.monotonic() + seconds / _EXPORTERS
        self._lock = threading.Lock()
        self._exported = self._held = 0
        # Should this process freeze, the server ends the transaction itself.
        patience = round((seconds + IDLE_SECONDS) * 1000)
        connection.execute(
            "BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY; "
            f"SET LOCAL idle_in_transaction_session_timeout = {patience}"
        )

    @property
    def takes_more(self) -> bool:
        return time.monotonic() < self._retires_at and self._exported < _MOST_EXPORTS

    def version(self) -> str:
        with self._lock:
            [(state,)] = self._connection.execute(f"SELECT {STATE}")
        return version_of(state.encode())

    def export(self) -> "Export":
        statement = f"SELECT {STATE}, pg_export_snapshot(), pg_is_in_recovery()"
        with self._lock:
            try:
                [(state, name, is_standby)] = self._connection.execute(statement)
            except psycopg.Error:
                self._connection.close()
                raise
            self._exported += 1
            self._held += 1
        # A standby's place in the log is read a moment after its snapshot, so may be later.
        version = unique_version() if is_standby else version_of(state.encode())
        return Export(version, name, self._release)

    def _release(self) -> None:
        with self._lock:
            self._held -= 1
            if not self._held:
                self._connection.close()


@dataclass
class Export:
    version: str
    name: str
    release: Callable[[], None]
    share: float = 1 / _MOST_EXPORTS


class Exporter:
    """Moves on to a new transaction now and then, so that the old one can end."""

    def __init__(self, connect: Callable[[], psycopg.Connection[Any]], seconds: float) -> None:
        self._connect, self._seconds = connect, seconds
        self._transaction: _Transaction | None = None

    def take(self, held: Container[str]) -> Export | str | None:
        """As `SnapshotShelf` asks."""
        if self._transaction is not None:
            try:
                if (version := self._transaction.version()) in held:
                    return version
                if self._transaction.takes_more:
                    return self._transaction.export()
            except psycopg.Error:
                pass  # it has ended: its last snapshot was released, or the server closed it
        try:
            self._transaction = _Transaction(self._connect(), self._seconds)
            return self._transaction.export()
        except psycopg.Error:
            # Perhaps no connection is to spare. A page can do without, or will name the fault.
            self._transaction = None
            return None
