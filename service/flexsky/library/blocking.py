"""Waits for a coroutine from plain code, even under a running event loop such as a notebook's."""

import asyncio
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any, TypeVar

T = TypeVar("T")


def wait_for(coroutine: Coroutine[Any, Any, T]) -> T:
    """Runs it on a loop and a thread of its own, leaving the caller's loop untouched."""
    with closing(asyncio.new_event_loop()) as loop, ThreadPoolExecutor(1) as thread:
        task = loop.create_task(coroutine)
        try:
            outcome = thread.submit(loop.run_until_complete, task)
            # Ctrl-C cannot break a wait with no time limit on Windows, nor once Polars is loaded.
            while wait([outcome], timeout=0.1).not_done:
                pass
            return outcome.result()
        finally:
            loop.call_soon_threadsafe(task.cancel)  # so that Ctrl-C stops the work too
