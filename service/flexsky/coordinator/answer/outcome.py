"""Says what a reading has found: so far, and in the end."""

import numpy as np

from flexsky.coordinator.answer.items import build_items, most_promising
from flexsky.coordinator.answer.notices import notices
from flexsky.coordinator.budget import Spent
from flexsky.coordinator.reading.loop import Reading
from flexsky.engine.costs import BEST, WORST, ListCosts
from flexsky.errors import QueryError
from flexsky.explain import Explanation, TooLarge, explain
from flexsky.results import ListInfo, Notice, Progress, RegionInfo, Result, SourceStats, Stats
from flexsky.vocabulary import StoppedBy

_MOST_POSSIBLE = 1_000
_LAST_CHECK_SECONDS = 0.04


def progress(reading: Reading) -> Progress:
    engine, labels = reading.engine, reading.engine.region.names
    last_values = [
        each.numbers(np.array([BEST + each.depth]))[0] if each.depth else None
        for each in engine.lists
    ]
    return Progress(
        phase=reading.phase,
        depths={reader.spec.label: reader.rows for reader in reading.readers},
        totals=dict(zip(labels, [check.total for check in reading.intake.checks], strict=True)),
        threshold=dict(zip(labels, last_values, strict=True)),
        buffer=engine.buffer.size,
        open=engine.buffer.size - len(engine.buffer.confirmed),
        confirmed=len(engine.buffer.confirmed),
    )


def conclude(reading: Reading) -> Result:
    """The result of a reading that has stopped, for whatever reason."""
    query, engine, intake = reading.query, reading.engine, reading.intake
    warnings = list(notices(query, intake))
    explanations = None
    obstacle = _obstacle(reading)
    reading.allowance.ensure(_LAST_CHECK_SECONDS)
    try:
        if not engine.done:
            engine.check(thorough=True)
        stopped_by = None if reading.finished else obstacle
        if stopped_by is None and (query.explain or query.operator == "po"):
            explanations = _explain(reading, warnings)
    except Spent:
        stopped_by = "seconds"

    members, undecided = engine.buffer.confirmed, engine.buffer.open
    if query.operator == "po":
        if explanations is None:  # without them, no member of ND_k is known to be in PO_k
            members, undecided = members[:0], engine.buffer.members
        else:
            kept = [at for at, each in enumerate(explanations) if each.best_rank is not None]
            members, explanations = members[kept], [explanations[at] for at in kept]
    corners = [[float(weight) for weight in corner] for corner in engine.region.corners]
    return Result(
        status="partial" if stopped_by else "exact",
        stopped_by=stopped_by,
        items=build_items(intake, members, explanations if query.explain else None),
        possible=build_items(intake, most_promising(intake, undecided, _MOST_POSSIBLE)),
        possible_total=len(undecided),
        unseen_may_qualify=engine.growing,
        warnings=warnings + _shortfalls(reading, stopped_by),
        stats=_stats(reading),
        lists=dict(zip(engine.region.names, map(_list_info, engine.lists), strict=True)),
        region=RegionInfo(corners, [float(weight) for weight in engine.region.centre]),
    )


def _obstacle(reading: Reading) -> StoppedBy:
    """What stopped the reading, supposing that it is unfinished."""
    if reading.allowance.seconds <= 0:
        return "seconds"
    if reading.starved or (reading.wants_more and reading.allowance.requests < 1):
        return "requests"
    if reading.wants_more:
        return "rows"
    return "source_failed" if reading.failures else "source_cut"


def _explain(reading: Reading, warnings: list[Notice]) -> list[Explanation] | None:
    engine, checkpoint = reading.engine, reading.allowance.checkpoint
    costs = []
    for marks in engine.buffer.worst(engine.buffer.confirmed).T.tolist():
        checkpoint()
        costs.append(
            [each.exact_cost(mark) for each, mark in zip(engine.lists, marks, strict=True)]
        )
    try:
        return explain(costs, engine.region, engine.k, checkpoint=checkpoint) if costs else []
    except TooLarge as error:
        if reading.query.operator == "po":
            raise QueryError(str(error), field="operator") from None
        warnings.append(Notice("explain_too_large", str(error)))
        return None


def _shortfalls(reading: Reading, stopped_by: StoppedBy | None) -> list[Notice]:
    found = [Notice("source_failed", detail) for detail in reading.failures.values()]
    if stopped_by is not None:
        for spec, check in zip(reading.intake.specs, reading.intake.checks, strict=True):
            if check.cut:
                found.append(Notice("source_cut", f"List {spec.label!r} {check.cut}."))
        if limit := reading.allowance.server_limit(stopped_by):
            found.append(Notice("server_limit", f"The query reached the server's limit {limit}."))
    return found


def _stats(reading: Reading) -> Stats:
    readers = reading.readers
    growing_depths = reading.growing_depths or [reader.rows for reader in readers]
    return Stats(
        seconds=round(reading.allowance.elapsed, 6),
        rows=sum(reader.rows for reader in readers),
        cached_rows=sum(reader.cached_rows for reader in readers),
        requests=sum(reader.requests for reader in readers),
        rounds=reading.rounds,
        peak_buffer=reading.engine.buffer.peak,
        dominance_tests=reading.engine.judge.tests,
        sources={
            reader.spec.label: SourceStats(
                reader.rows, depth, check.total, reader.requests, reader.retries, reader.cached_rows
            )
            for reader, depth, check in zip(
                readers, growing_depths, reading.intake.checks, strict=True
            )
        },
    )


def _list_info(ranked: ListCosts) -> ListInfo:
    best, worst = ranked.numbers(np.array([BEST, WORST]))
    bounds = None if best is None or worst is None else (min(best, worst), max(best, worst))
    return ListInfo(ranked.order, ranked.scale, bounds, None if ranked.scale == "rank" else worst)
