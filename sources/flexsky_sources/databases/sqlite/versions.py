"""Names the states of a SQLite file."""

import sqlite3
import threading
import time
from contextlib import suppress
from pathlib import Path

from flexsky_sources.databases.snapshots import IDLE_SECONDS, unique_version, version_of


def connect(path: Path, *, timeout: float = 5) -> sqlite3.Connection:
    uri = f"{path.as_uri()}?mode=ro"
    return sqlite3.connect(uri, timeout, uri=True, isolation_level=None, check_same_thread=False)


class FileVersions:
    """A version comes from the files' sizes and times, which every process sees alike.

    Those can miss a write that closely follows another. `PRAGMA data_version` misses none, but
    has a meaning only within one connection, so one stays open while the file is being read.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._watcher: sqlite3.Connection | None = None
        self._data_version: int | None = None
        self._marks: list[tuple[int, int, int]] = []
        self._version = ""
        self._used = 0.0

    def present(self) -> str:
        with self._lock:
            self._used = time.monotonic()
            return self._look()

    def close(self) -> None:
        with self._lock:
            self._close_watcher()

    def _look(self) -> str:
        try:
            marks = self._file_marks()
            if marks[0][0] != (self._marks or marks)[0][0]:  # another file has taken the name
                self._close_watcher()
            if self._watcher is None:
                # It never waits: a writer may itself be waiting for this process's reader.
                self._watcher = connect(self._path, timeout=0)
                self._close_when_idle(self._watcher)
            [(data_version,)] = self._watcher.execute("PRAGMA data_version")
        except (OSError, sqlite3.Error):
            return unique_version()
        if marks != self._marks:
            self._version = version_of(repr(marks).encode())
        elif self._data_version not in (None, data_version):
            self._version = unique_version()
        self._marks, self._data_version = marks, data_version
        return self._version

    def _file_marks(self) -> list[tuple[int, int, int]]:
        # The files are not opened: closing one would free every lock that SQLite has on it.
        files = [self._path.stat()]
        with suppress(FileNotFoundError):
            if (log := Path(f"{self._path.resolve()}-wal").stat()).st_size:
                files.append(log)
        return [(each.st_ino, each.st_size, each.st_mtime_ns) for each in files]

    def _close_when_idle(self, watcher: sqlite3.Connection) -> None:
        """An open connection would keep the last writer from folding its log into the file."""

        def check() -> None:
            with self._lock:
                if self._watcher is not watcher:
                    return
                if time.monotonic() - self._used < IDLE_SECONDS:
                    self._close_when_idle(watcher)
                else:
                    self._look()
                    self._close_watcher()

        timer = threading.Timer(IDLE_SECONDS / 4, check)
        timer.daemon = True
        timer.start()

    def _close_watcher(self) -> None:
        if self._watcher is not None:
            self._watcher.close()
        self._watcher = self._data_version = None
