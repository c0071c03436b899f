"""Keeps long engine work off the event loop."""

import asyncio
import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_T = TypeVar("_T")


async def compute(work: Callable[[], _T], *, heavy: bool) -> _T:
    """Work of a millisecond or so runs in place, since the trip to a thread would cost as much."""
    if heavy:
        return await asyncio.get_running_loop().run_in_executor(_threads(os.getpid()), work)
    return work()


@functools.cache
def _threads(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a forked child has its parent's pool but not its threads.

    Threads start only when needed. With too few, a query would wait out its deadline in the queue.
    """
    return ThreadPoolExecutor(max_workers=256, thread_name_prefix="flexsky-engine")
