"""Holds states of a database still while queries read them, within bounds of time and size."""

import hashlib
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

SNAPSHOT_SECONDS = 120
IDLE_SECONDS = 30  # longer than a request's timeout and the waits between its retries


class HeldState(Protocol):
    """One state of a database. Two with the same version hold the same rows."""

    version: str
    share: float
    """The part that it takes of the room for snapshots, which is 1."""

    def release(self) -> None: ...


_Held = TypeVar("_Held", bound=HeldState)


@dataclass
class _Entry(Generic[_Held]):
    snapshot: _Held
    taken: float = field(default_factory=time.monotonic)
    used: float = field(default_factory=time.monotonic)
    references: int = 1  # the shelf's, and one for each reader


class SnapshotShelf(Generic[_Held]):
    """Keeps snapshots by version, until they are old or idle, or the room is needed.

    `take` gives a snapshot of the present state, or the version of one that the shelf holds
    already, or None if the state cannot be held.
    """

    def __init__(self, take: Callable[[], _Held | str | None], seconds: float) -> None:
        self._take, self._seconds = take, seconds
        self._entries: dict[str, _Entry[_Held]] = {}  # the least recently used first
        self._filled = 0.0
        self._lock = threading.Lock()
        self._sweeper: threading.Timer | None = None
        self._taking = threading.Lock()
        self._present: str | None = None
        self._present_at = -float("inf")

    def __contains__(self, version: object) -> bool:
        return version in self._entries

    @contextmanager
    def borrow(self, version: str | None) -> Iterator[_Held | None]:
        """The snapshot of that version, or else of the present state, or else None."""
        entry = self._refer_to(version) or self._refer_to(self._hold_present())
        try:
            yield entry.snapshot if entry else None
        finally:
            if entry:
                self._let_go(entry)

    def drop(self, version: str) -> None:
        with self._lock:
            entry = self._entries.pop(version, None)
            if entry is None:
                return
            self._filled -= entry.snapshot.share
        self._let_go(entry)

    def clear(self) -> None:
        for version in list(self._entries):
            self.drop(version)

    def _hold_present(self) -> str | None:
        """Requests that wait together share a snapshot, but none gets one older than itself."""
        if not self._seconds:
            return None
        asked_at = time.monotonic()
        with self._taking:
            if self._present_at <= asked_at:
                started = time.monotonic()
                taken = self._take()
                if taken is None or isinstance(taken, str):
                    self._present = taken
                else:
                    self._present = taken.version
                    self._add(taken)
                self._present_at = started
            return self._present

    def _add(self, snapshot: _Held) -> None:
        self.drop(snapshot.version)
        with self._lock:
            self._entries[snapshot.version] = _Entry(snapshot)
            self._filled += snapshot.share
            self._plan_sweep()
            older = list(self._entries)[:-1] if self._filled > 1 else []
        for version in older:
            if self._filled <= 1:
                break
            self.drop(version)

    def _refer_to(self, version: str | None) -> _Entry[_Held] | None:
        with self._lock:
            if version is None or (entry := self._entries.pop(version, None)) is None:
                return None
            self._entries[version] = entry
            entry.used = time.monotonic()
            entry.references += 1
            return entry

    def _let_go(self, entry: _Entry[_Held]) -> None:
        with self._lock:
            entry.used = time.monotonic()
            entry.references -= 1
            if entry.references:
                return
        entry.snapshot.release()

    def _plan_sweep(self) -> None:
        if self._entries and self._sweeper is None:
            self._sweeper = threading.Timer(min(self._seconds, 1), self._sweep)
            self._sweeper.daemon = True
            self._sweeper.start()

    def _sweep(self) -> None:
        now = time.monotonic()
        with self._lock:
            expired = [
                version
                for version, entry in self._entries.items()
                if now - entry.taken > self._seconds
                or (now - entry.used > IDLE_SECONDS and entry.references == 1)
            ]
            self._sweeper = None
            self._plan_sweep()
        for version in expired:
            self.drop(version)


def version_of(evidence: bytes) -> str:
    """The same in every process that sees the same evidence, so a restart disturbs no query."""
    return hashlib.sha256(evidence).hexdigest()[:16]


def unique_version() -> str:
    """For a state that cannot be shown to equal any other."""
    return secrets.token_hex(8)
