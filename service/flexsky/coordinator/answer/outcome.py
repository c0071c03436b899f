"""Says what a reading has found in the end."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from flexsky.coordinator.answer.accounts import list_info, region_info, stats
from flexsky.coordinator.answer.items import build_items, most_promising
from flexsky.coordinator.answer.notices import notices
from flexsky.coordinator.answer.shortfalls import obstacle, shortfalls
from flexsky.coordinator.budget import Spent
from flexsky.coordinator.reading.loop import Reading
from flexsky.coordinator.widening import Widening
from flexsky.engine.arrays import Ints
from flexsky.engine.order import Places
from flexsky.errors import QueryError
from flexsky.explain import Explanation, TooLarge, explain
from flexsky.results import Notice, Result
from flexsky.vocabulary import StoppedBy

_MOST_POSSIBLE = 1_000
_LAST_CHECK_SECONDS = 0.04

_Explanations = dict[int, Explanation]  # by slot


class _Verdicts(NamedTuple):
    certain: Ints
    undecided: Ints


def conclude(reading: Reading, widening: Widening | None) -> Result:
    """The result of a reading that has stopped, for whatever reason."""
    query, intake = reading.query, reading.intake
    warnings: list[Notice] = []
    explanations: _Explanations | None = None
    searching = widening is not None and not widening.final
    stopped_by: StoppedBy | None = obstacle(reading)
    reading.allowance.ensure(_LAST_CHECK_SECONDS)
    try:
        if widening and searching and widening.fitting:
            reading.answer_for(widening.fitting)
        if reading.settle() and not searching:
            stopped_by = None
            if query.explains:
                explanations = _explain(reading, warnings)
    except Spent:
        stopped_by = "seconds"
    if any(check.changed for check in intake.checks):
        stopped_by = "source_changed"
    elif reading.doubts:
        stopped_by = "source_failed"

    engine = reading.engine
    verdicts = _Verdicts(engine.buffer.confirmed, engine.buffer.open)
    unfounded = bool(reading.doubts) or bool(
        widening and searching and not (widening.fitting and widening.nested)
    )
    if unfounded or (query.operator == "po" and explanations is None):
        # Without explanations, no member of ND_k is known to be in PO_k.
        verdicts = _Verdicts(verdicts.certain[:0], engine.buffer.members)
    elif query.operator == "po" and explanations is not None:
        verdicts = _Verdicts(_in_po(explanations), verdicts.undecided)
    if reading.goal.page:
        verdicts = _on_the_page(reading, verdicts)
    if widening and widening.final and not widening.fitting:
        warnings.append(_size_not_met(reading, len(verdicts.certain)))

    shown = explanations if query.explain else None
    items = build_items(intake, verdicts.certain, shown, in_order=bool(reading.goal.page))
    return Result(
        status="partial" if stopped_by else "exact",
        stopped_by=stopped_by,
        items=items,
        possible=build_items(intake, most_promising(intake, verdicts.undecided, _MOST_POSSIBLE)),
        possible_total=len(verdicts.undecided),
        unseen_may_qualify=engine.growing
        or searching
        or unfounded
        or stopped_by == "source_changed",
        warnings=[*notices(reading, verdicts.certain), *warnings, *shortfalls(reading, stopped_by)],
        stats=stats(reading),
        lists=dict(zip(reading.region.names, map(list_info, engine.lists), strict=False)),
        region=region_info(reading.region),
        next_offset=_next_offset(reading, len(items), exact=stopped_by is None),
    )


def count_members(reading: Reading) -> int:
    """The size of the answer, or of its certain part."""
    if reading.query.operator == "nd":
        return len(reading.engine.buffer.confirmed)
    return len(_in_po(_explain(reading, []) or {}))


def _explain(reading: Reading, warnings: list[Notice]) -> _Explanations | None:
    engine, checkpoint = reading.engine, reading.allowance.checkpoint
    slots, scored = engine.buffer.confirmed, engine.lists[: len(reading.region.names)]
    costs = []
    for marks in engine.buffer.worst(slots).T.tolist():
        checkpoint()
        costs.append([each.exact_cost(mark) for each, mark in zip(scored, marks, strict=False)])
    try:
        explanations = explain(costs, engine.region, engine.k, checkpoint=checkpoint)
    except TooLarge as error:
        if reading.query.operator == "po":
            raise QueryError(str(error), field="operator") from None
        warnings.append(Notice("explain_too_large", str(error)))
        return None
    return dict(zip(slots.tolist(), explanations, strict=True))


def _in_po(explanations: _Explanations) -> Ints:
    return np.array([slot for slot, each in explanations.items() if each.best_rank], np.intp)


def _on_the_page(reading: Reading, verdicts: _Verdicts) -> _Verdicts:
    """Those that are certain to be on the page, in its order, and those that may be."""
    assert reading.goal.page is not None
    found: Places = reading.goal.places(verdicts.certain, verdicts.undecided)
    certain = found.within(*reading.goal.page) & np.isin(found.slots, verdicts.certain)
    possible = found.may_be_within(*reading.goal.page) & ~certain
    return _Verdicts(found.slots[certain], found.slots[possible])


def _next_offset(reading: Reading, count: int, *, exact: bool) -> int | None:
    query = reading.query
    if query.limit is None or (exact and count < query.limit):
        return None
    return query.offset + (count if exact else 0)


def _size_not_met(reading: Reading, count: int) -> Notice:
    query, spread = reading.query, reading.region.spread
    narrowest = f"{spread:.0%}" if isinstance(spread, Decimal) else spread
    cure = "lower k" if query.k > (query.size or 0) else "raise size"
    return Notice(
        "size_not_met",
        f"No spread from 1% up keeps the answer within {query.size:,}. This is the answer at "
        f"spread {narrowest}, which has {count:,}. For a wider one, {cure}.",
    )
