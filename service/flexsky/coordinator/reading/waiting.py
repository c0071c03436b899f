"""How long to wait for the replies of several lists."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import Any

Tasks = set[asyncio.Task[Any]]

_SHORTEST_LINGER = 0.003


async def wait(
    tasks: Tasks,
    patience: float,
    is_fatal: Callable[[BaseException | None], bool],
    *,
    for_all: bool,
) -> None:
    """Until all are done or one fails for good. Unless `for_all`, a laggard is given up on."""
    if not for_all:
        started = time.monotonic()
        done, tasks = await _wait(tasks, patience, asyncio.FIRST_COMPLETED)
        waited = time.monotonic() - started
        linger = max(waited / 2, _SHORTEST_LINGER) if done else 0
        patience = min(patience - waited, linger)
    while tasks and patience > 0:
        since = time.monotonic()
        done, tasks = await _wait(tasks, patience, asyncio.FIRST_EXCEPTION)
        patience -= time.monotonic() - since
        # A request that ran ahead is cancelled if the list ends before it.
        if any(is_fatal(task.exception()) for task in done if not task.cancelled()):
            break


async def stalls(tasks: Tasks, seconds: float, *, for_all: bool) -> bool:
    """Wait for up to this long, and say whether `wait` would have had to go on."""
    until = asyncio.ALL_COMPLETED if for_all else asyncio.FIRST_COMPLETED
    done, pending = await _wait(tasks, seconds, until)
    return bool(pending) if for_all else not done


async def _wait(tasks: Tasks, seconds: float, until: str) -> tuple[Tasks, Tasks]:
    timeout = max(seconds, 0) if math.isfinite(seconds) else None
    return await asyncio.wait(tasks, timeout=timeout, return_when=until)
