"""The one path from a query to its events."""

import time
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing, suppress
from functools import partial

from flexsky.connectors.base import SourceUnavailable
from flexsky.coordinator.answer.items import build_items
from flexsky.coordinator.answer.outcome import conclude, progress
from flexsky.coordinator.budget import Allowance, Spent
from flexsky.coordinator.limits import Limits
from flexsky.coordinator.offload import compute
from flexsky.coordinator.reading.loop import Reading
from flexsky.coordinator.resolve import resolve
from flexsky.errors import SourceError
from flexsky.fetching.cache import StaleCache
from flexsky.fetching.source import Source
from flexsky.query import Query
from flexsky.results import Confirmed, Event, Result
from flexsky.weights.region import build_region

_PROGRESS_INTERVAL = 0.05
_FIRST_PAGE_WAIT = 0.15
_ONE_TURN = 0.001
_FEW_ITEMS = 200


async def run_query(
    query: Query, sources: Mapping[str, Source], limits: Limits, *, eager: bool = True
) -> AsyncGenerator[Event, None]:
    """Yield `Progress` and `Confirmed` events and last a `Result`, or without `eager` that alone.

    Raises `QueryError`, as a rule before the first event, or `SourceError`. Closing or cancelling
    the generator stops every read.
    """
    allowance = Allowance(query.budget, limits)
    specs = resolve(query, sources, limits)
    make_region = partial(
        build_region,
        [spec.label for spec in specs],
        weights=query.weights,
        spread=query.spread,
        constraints=query.constraints,
        max_corners=limits.max_corners,
    )
    region = await compute(make_region, heavy=bool(query.constraints) or len(specs) > 5)

    restarts = len(specs)  # each restart forgets one stale list
    try:
        while True:
            reading = Reading(query, specs, region, allowance, eager=eager)
            try:
                async with aclosing(_events(reading, eager=eager)) as events:
                    async for event in events:
                        if isinstance(event, Confirmed):
                            restarts = 0  # what has been announced cannot be taken back
                        yield event
                return
            except StaleCache:
                if not restarts:
                    raise
                restarts -= 1
            except SourceError as error:
                if error.source and not isinstance(error, SourceUnavailable):
                    sources[error.source].forget()  # or the faulty page would be served again
                raise
    finally:
        allowance.revoke()


async def answer(query: Query, sources: Mapping[str, Source], limits: Limits) -> Result:
    """The result alone."""
    [result] = [event async for event in run_query(query, sources, limits, eager=False)]
    assert isinstance(result, Result)
    return result


def _pause_for_refusal(reading: Reading) -> float:
    """How long to hold the first event back, so that a refusal can still be an HTTP status."""
    if reading.intake.range_in_doubt:
        return _FIRST_PAGE_WAIT
    # A connector refuses a parameter's value before it sends anything.
    return _ONE_TURN if any(ref.params for ref in reading.query.sources) else 0


async def _events(reading: Reading, *, eager: bool) -> AsyncGenerator[Event, None]:
    engine = reading.engine
    # A member of ND_k is not yet a member of PO_k.
    announcing = eager and reading.query.operator == "nd"
    announced: set[str] = set()
    next_progress = 0.0
    try:
        with suppress(Spent):
            due = reading.send()
            if eager and due and (pause := _pause_for_refusal(reading)):
                await reading.wait(at_most=pause)
                await reading.digest()
                due = reading.send()
            while due:
                unreported = eager
                if unreported and time.monotonic() >= next_progress:
                    yield progress(reading)
                    unreported, next_progress = False, time.monotonic() + _PROGRESS_INTERVAL
                if announcing and len(fresh := engine.buffer.confirmed[len(announced) :]):
                    describe = partial(build_items, reading.intake, fresh)
                    items = await compute(describe, heavy=len(fresh) > _FEW_ITEMS)
                    announced.update(item.id for item in items)
                    yield Confirmed(items)
                if unreported and await reading.stalls_for(next_progress - time.monotonic()):
                    yield progress(reading)
                    next_progress = time.monotonic() + _PROGRESS_INTERVAL
                await reading.wait()
                await reading.digest()
                due = not reading.finished and reading.send()
    finally:
        await reading.close()

    if eager and time.monotonic() >= next_progress:
        yield progress(reading)
    heavy = reading.query.explain or reading.query.operator == "po"
    result = await compute(
        partial(conclude, reading), heavy=heavy or engine.buffer.size > _FEW_ITEMS
    )
    if eager and (rest := [item for item in result.items if item.id not in announced]):
        yield Confirmed(rest)
    yield result
