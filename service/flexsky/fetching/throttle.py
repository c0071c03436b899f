"""Holds all of a process's requests to one source within its `rate` and `concurrency`."""

import asyncio
import time


class Throttle:
    """Enter it for the length of one request. Callers get their turns in order of arrival."""

    def __init__(self, concurrency: int, rate: float | None) -> None:
        self._slots = asyncio.Semaphore(concurrency)
        self._turn = asyncio.Lock()
        self._interval = 1 / rate if rate else 0
        self._not_before = 0.0

    def pause(self, seconds: float) -> None:
        """Start no request for this long, whichever query it is for."""
        self._not_before = max(self._not_before, time.monotonic() + seconds)

    async def __aenter__(self) -> None:
        await self._slots.acquire()
        try:
            # A turn is spent only once it has come, so a cancelled query delays nobody.
            async with self._turn:
                while (wait := self._not_before - time.monotonic()) > 0:
                    await asyncio.sleep(wait)
                self.pause(self._interval)
        except asyncio.CancelledError:
            self._slots.release()
            raise

    async def __aexit__(self, *_: object) -> None:
        self._slots.release()
