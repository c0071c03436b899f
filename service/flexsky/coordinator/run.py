"""The one path from a query to its events."""

from collections.abc import AsyncGenerator, Callable, Mapping
from contextlib import aclosing, suppress
from functools import partial

from flexsky.connectors.base import ListChanged, SourceUnavailable
from flexsky.coordinator.answer.items import FEW_ITEMS
from flexsky.coordinator.answer.narrator import Narrator
from flexsky.coordinator.answer.outcome import conclude, count_members
from flexsky.coordinator.budget import Allowance, Spent
from flexsky.coordinator.limits import Limits
from flexsky.coordinator.offload import compute
from flexsky.coordinator.reading.loop import Reading
from flexsky.coordinator.resolve import resolve
from flexsky.coordinator.widening import Spread, Widening
from flexsky.errors import SourceError
from flexsky.fetching.source import Source
from flexsky.query import Query
from flexsky.results import Confirmed, Event, Result
from flexsky.weights.region import Region, build_region

_RESTARTS = 3
_FIRST_PAGE_WAIT = 0.15
_ONE_TURN = 0.001
_LIGHT_REPLAY = 20_000  # rows
_SLIGHT_GROWTH = 1.1  # in the rows read


async def run_query(
    query: Query,
    sources: Mapping[str, Source],
    limits: Limits,
    *,
    eager: bool = True,
    restarts: int | None = _RESTARTS,
) -> AsyncGenerator[Event, None]:
    """Yield `Progress` and `Confirmed` events and last a `Result`, or without `eager` that alone.

    If a list changes before anything is confirmed, the query starts again: `restarts` times and
    once more for each cached list, or with None as often as it takes.
    Raises `QueryError`, as a rule before the first event, or `SourceError`. Closing or cancelling
    the generator stops every read.
    """
    allowance = Allowance(query.budget, limits)
    specs = resolve(query, sources, limits)
    names = [spec.label for spec in specs if spec.role.scored]

    def region_at(spread: Spread | None) -> Region:
        return build_region(
            names,
            weights=query.weights,
            spread=spread,
            constraints=query.constraints,
            max_corners=limits.max_corners,
        )

    def start() -> tuple[Region, Widening | None]:
        if query.size is None:
            return region_at(query.spread), None
        widening = Widening(query, region_at)
        return widening.region, widening

    if restarts is not None:
        restarts += sum(spec.source.options.cache_seconds > 0 for spec in specs)
    try:
        while True:
            region, widening = await compute(start, heavy=_has_many_corners(query))
            reading = Reading(query, specs, region, allowance, eager=eager)
            if restarts == 0:
                reading.accept_changes()
            try:
                async with aclosing(_events(reading, widening, eager=eager)) as events:
                    async for event in events:
                        if isinstance(event, Confirmed):
                            restarts = 0  # what has been announced cannot be taken back
                            reading.accept_changes()
                        yield event
                return
            except SourceError as error:
                if error.source and not isinstance(error, SourceUnavailable):
                    sources[error.source].forget()  # or the faulty page would be served again
                if restarts == 0 or not isinstance(error, ListChanged):
                    raise
                restarts = restarts and restarts - 1
    finally:
        allowance.revoke()


async def answer(
    query: Query, sources: Mapping[str, Source], limits: Limits, *, restarts: int | None = _RESTARTS
) -> Result:
    """The result alone."""
    events = run_query(query, sources, limits, eager=False, restarts=restarts)
    [result] = [event async for event in events]
    assert isinstance(result, Result)
    return result


def _has_many_corners(query: Query) -> bool:
    return bool(query.constraints) or len(query.sources) > 5


def _pause_for_refusal(reading: Reading) -> float:
    """How long to hold the first event back, so that a refusal can still be an HTTP status."""
    if reading.intake.range_in_doubt:
        return _FIRST_PAGE_WAIT
    # A connector refuses a parameter's value before it sends anything.
    query = reading.query
    return _ONE_TURN if query.params or any(ref.params for ref in query.sources) else 0


async def _events(
    reading: Reading, widening: Widening | None, *, eager: bool
) -> AsyncGenerator[Event, None]:
    narrator = Narrator(reading) if eager else None
    try:
        with suppress(Spent):
            if eager and (pause := _pause_for_refusal(reading)) and reading.send():
                await reading.wait(at_most=pause)
                await reading.digest()
            rounds = _widen(reading, widening, narrator) if widening else _read(reading, narrator)
            async with aclosing(rounds):
                async for event in rounds:
                    yield event
            if reading.finished:
                await reading.fetch_fields()
    finally:
        await reading.close()

    if narrator and (progress := narrator.progress_if_due()):
        yield progress
    heavy = reading.query.explains or reading.engine.buffer.size > FEW_ITEMS
    result = await compute(partial(conclude, reading, widening), heavy=heavy or bool(widening))
    if narrator and (rest := narrator.rest_of(result)):
        yield rest
    yield result


async def _read(
    reading: Reading, narrator: Narrator | None, enough: Callable[[], bool] = lambda: False
) -> AsyncGenerator[Event, None]:
    """Until the answer is proven, `enough` says so, or nothing more can be asked."""
    while not (reading.finished or enough()) and reading.send():
        if narrator:
            async with aclosing(narrator.between_rounds()) as events:
                async for event in events:
                    yield event
        await reading.wait()
        await reading.digest()


async def _widen(
    reading: Reading, widening: Widening, narrator: Narrator | None
) -> AsyncGenerator[Event, None]:
    """Answer for one spread after another. No row is fetched twice."""
    size, by_nd = reading.query.size or 0, reading.query.operator == "nd"

    def too_many() -> bool:
        return by_nd and not widening.final and len(reading.engine.buffer.confirmed) > size

    while True:
        slightly_more = _SLIGHT_GROWTH * reading.rows

        def too_costly(most: float = slightly_more) -> bool:
            return widening.is_leap and reading.rows > most

        async with aclosing(_read(reading, narrator, lambda: too_many() or too_costly())) as events:
            async for event in events:
                yield event
        if widening.final:
            return
        if reading.finished or too_many():
            members = await compute(partial(count_members, reading), heavy=not by_nd)
            widening.settle(fits=members <= size, read_more=reading.rows > slightly_more)
            for_good = members <= size and widening.nested
            if for_good:
                reading.keep_confirmed()
                if narrator and (confirmed := await narrator.confirmed()):
                    yield confirmed
        elif widening.is_leap:
            widening.retreat()
        else:
            return
        reading.pace = reading.pace.cautious()
        region = await compute(lambda: widening.region, heavy=_has_many_corners(reading.query))
        await compute(partial(reading.answer_for, region), heavy=reading.rows > _LIGHT_REPLAY)
        await reading.plan()
