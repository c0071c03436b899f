"""Keeps a server's worker processes running."""

import time
from contextlib import suppress
from weakref import WeakKeyDictionary

from prometheus_client.multiprocess import mark_process_dead
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors.multiprocess import Multiprocess, Process


class Supervisor(Multiprocess):
    """uvicorn's own waits for each worker's answer, blind meanwhile to deaths and signals."""

    def run(self) -> None:
        self._pinged_at: WeakKeyDictionary[Process, float] = WeakKeyDictionary()
        super().run()

    def keep_subprocess_alive(self) -> None:
        for index, worker in enumerate(self.processes):
            if self.should_exit.is_set():
                return
            if worker.process.is_alive() and not self._is_hung(worker):
                continue
            worker.kill()
            worker.join()
            mark_process_dead(worker.pid)  # type: ignore[no-untyped-call]
            if worker.exitcode == STARTUP_FAILURE:  # as would its successor
                self.should_exit.set()
                return
            self.processes[index] = successor = Process(self.config, self.sockets)
            successor.start()

    def terminate_all(self) -> None:
        """Refuse new connections during the grace period, or they would wait for no one."""
        super().terminate_all()
        for listener in self.sockets:
            listener.close()

    def _is_hung(self, worker: Process) -> bool:
        """Whether the last ping has long gone unanswered. If it was answered, ping again."""
        pipe, now = worker.parent_conn, time.monotonic()
        with suppress(OSError, EOFError):  # a worker that is dying shows as dead next time
            if worker in self._pinged_at:
                if not pipe.poll():
                    return now - self._pinged_at[worker] > self.config.timeout_worker_healthcheck
                pipe.recv()
            pipe.send(b"ping")
            self._pinged_at[worker] = now
        return False
