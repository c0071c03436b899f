"""Waits for a coroutine from plain code, even under a running event loop such as a notebook's."""

import asyncio
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any, TypeVar

T = TypeVar("T")


def wait_for(coroutine: Coroutine[Any, Any, T]) -> T:
    """Runs it on a loop of its own, leaving the caller's untouched. Ctrl-C stops the work too."""
    with closing(asyncio.new_event_loop()) as loop:
        task = loop.create_task(coroutine)
        return _in_a_thread(task) if _is_under_a_loop() else _in_place(task)


def _is_under_a_loop() -> bool:
    try:
        return asyncio.get_running_loop().is_running()
    except RuntimeError:
        return False


def _in_place(task: asyncio.Task[T]) -> T:
    loop = task.get_loop()
    try:
        return loop.run_until_complete(task)
    except KeyboardInterrupt:
        for each in (unfinished := asyncio.all_tasks(loop)):
            each.cancel()
        if unfinished:
            loop.run_until_complete(asyncio.gather(*unfinished, return_exceptions=True))
        raise


def _in_a_thread(task: asyncio.Task[T]) -> T:
    loop = task.get_loop()
    with ThreadPoolExecutor(1) as thread:
        try:
            outcome = thread.submit(loop.run_until_complete, task)
            # Ctrl-C cannot break a wait with no time limit on Windows, nor once Polars is loaded.
            while wait([outcome], timeout=0.1).not_done:
                pass
            return outcome.result()
        finally:
            loop.call_soon_threadsafe(task.cancel)
