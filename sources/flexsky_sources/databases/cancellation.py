"""Runs a driver's blocking calls in a thread, and stops them once nobody waits for the result."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from flexsky_sources.errors import Unavailable

_Result = TypeVar("_Result")


class Cancellation:
    """Lets one thread stop the statements that another runs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._cancelled = False
        self._interrupt: Callable[[], None] | None = None

    @contextmanager
    def by(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """`interrupt` is never called after the block, when its connection may serve another."""
        with self._lock:
            if self._cancelled:
                raise Unavailable("The request was given up.")
            self._interrupt = interrupt
        try:
            yield
        finally:
            with self._lock:
                self._interrupt = None

    def cancel(self) -> None:
        # An interrupt that falls between two statements stops neither, so it is repeated.
        while True:
            with self._lock:
                self._cancelled = True
                if self._interrupt is None:
                    return
                self._interrupt()
            time.sleep(0.1)


async def in_thread(work: Callable[[Cancellation], _Result]) -> _Result:
    cancellation = Cancellation()
    try:
        return await asyncio.to_thread(work, cancellation)
    except asyncio.CancelledError:
        # In a thread of its own, since the pool's may all be waiting for statements.
        threading.Thread(target=cancellation.cancel, daemon=True).start()
        raise
