"""The events that come before a result."""

import time
from collections.abc import AsyncGenerator
from functools import partial

import numpy as np

from flexsky.coordinator.answer.items import FEW_ITEMS, build_items
from flexsky.coordinator.offload import compute
from flexsky.coordinator.reading.loop import Reading
from flexsky.engine.arrays import Ints
from flexsky.results import Confirmed, Event, Progress, Result

_PROGRESS_INTERVAL = 0.05


class Narrator:
    """Tells of a reading's progress now and then, and of each result once."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._announced: Ints = np.zeros(0, np.intp)
        self._next_progress = 0.0

    async def between_rounds(self) -> AsyncGenerator[Event, None]:
        """Call it with replies due, before waiting for them."""
        reading = self._reading
        if reported := self.progress_if_due():
            yield reported
        # A member of ND_k is not yet one of PO_k, nor of ND_k for a spread that is still sought.
        if reading.query.size is None and (confirmed := await self.confirmed()):
            yield confirmed
        if not reported and await reading.stalls_for(self._next_progress - time.monotonic()):
            yield self._progress()

    def progress_if_due(self) -> Progress | None:
        return self._progress() if time.monotonic() >= self._next_progress else None

    async def confirmed(self) -> Confirmed | None:
        """The results that have become certain since the last call."""
        reading = self._reading
        if len(reading.engine.buffer.confirmed) <= len(self._announced):
            return None
        if reading.query.operator == "po" or reading.unproven:
            return None
        results = await compute(reading.goal.results, heavy=reading.is_heavy)
        if not len(fresh := results[~np.isin(results, self._announced)]):
            return None
        self._announced = np.concatenate([self._announced, fresh])
        describe = partial(build_items, reading.intake, fresh)
        return Confirmed(await compute(describe, heavy=len(fresh) > FEW_ITEMS))

    def rest_of(self, result: Result) -> Confirmed | None:
        announced = set(self._reading.intake.ids.ids(self._announced))
        rest = [item for item in result.items if item.id not in announced]
        return Confirmed(rest) if rest else None

    def _progress(self) -> Progress:
        self._next_progress = time.monotonic() + _PROGRESS_INTERVAL
        reading, buffer = self._reading, self._reading.engine.buffer
        labels = [spec.label for spec in reading.specs]
        last_values = [
            costs.numbers(np.array([costs.last_row]))[0] if costs.depth else None
            for costs in reading.engine.lists
        ]
        return Progress(
            phase=reading.phase,
            depths=dict(zip(labels, [account.rows for account in reading.accounts], strict=True)),
            totals=dict(zip(labels, [check.total for check in reading.intake.checks], strict=True)),
            threshold=dict(zip(labels, last_values, strict=True)),
            buffer=buffer.size,
            open=buffer.size - len(buffer.confirmed),
            confirmed=len(buffer.confirmed),
            lookups=dict(
                zip(labels, [account.lookups for account in reading.accounts], strict=True)
            ),
        )
