"""Turns the engine's slots into items, in their final order."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flexsky.coordinator.intake import Intake
from flexsky.engine.arrays import Ints, smallest
from flexsky.engine.explain import Explanation
from flexsky.engine.ranked_list import BEST, FIRST, WORST
from flexsky.engine.scoring import HEADROOM
from flexsky.results import Interval, Item, Number

_Values = tuple[dict[str, Number | None], dict[str, Interval], list[str]]


def build_items(
    intake: Intake, slots: Ints, explanations: Sequence[Explanation] | None = None
) -> list[Item]:
    """Sorted by the upper end of the score, then the lower end, then id."""
    if not len(slots):
        return []
    engine, count = intake.engine, len(slots)
    labels = engine.region.names
    marks = engine.buffer.worst(slots)
    bounds = np.hstack([engine.buffer.best(slots), marks])
    ranks = engine.centre.ranks(bounds, lambda: None)[0]
    # Exact ties show one and the same score, whatever rounding did to each.
    shown = np.empty(ranks.max() + 1)
    shown[ranks] = engine.centre.scores(bounds)[0] / HEADROOM
    scores = [_tidy(score) for score in shown.tolist()]
    lower, upper, ids = ranks[:count].tolist(), ranks[count:].tolist(), intake.ids.ids(slots)
    fused = [index for index, ranked in enumerate(engine.lists) if ranked.scale == "rank"]

    columns = marks.T.tolist()
    items = [
        Item(
            ids[at],
            *values,
            score=(scores[lower[at]], scores[upper[at]]),
            fields=_fields(intake, own),
            positions={labels[i]: own[i] - BEST for i in fused if own[i] != WORST},
            **(_explained(labels, explanations[at]) if explanations else {}),
        )
        for at, (own, values) in enumerate(zip(columns, _values(intake, columns), strict=True))
    ]
    return [items[at] for *_, at in sorted(zip(upper, lower, ids, range(count), strict=True))]


def most_promising(intake: Intake, slots: Ints, count: int) -> Ints:
    """The objects that `build_items` would put first, found without sorting them all."""
    if len(slots) <= count:
        return slots
    engine = intake.engine
    upper = engine.centre.scores(engine.buffer.worst(slots))[0]
    cutoff = upper[smallest(upper, count)].max()
    sure, tied = slots[upper < cutoff], slots[upper == cutoff]
    lower = engine.centre.scores(engine.buffer.best(tied))[0]
    return np.concatenate([sure, tied[smallest(lower, count - len(sure))]])


def _values(intake: Intake, columns: list[list[int]]) -> Iterator[_Values]:
    lists = list(zip(intake.engine.region.names, intake.engine.lists, strict=True))
    open_ends = {}
    for label, ranked in lists:
        best, worst = ranked.number(ranked.threshold), ranked.number(WORST)
        open_ends[label] = (best, worst) if ranked.order == "asc" else (worst, best)
    for marks in columns:
        described: _Values = ({}, {}, [])
        values, bounds, absent = described
        for (label, ranked), mark in zip(lists, marks, strict=True):
            values[label] = None if mark == WORST else ranked.number(mark)
            if mark == WORST and ranked.ended:
                absent.append(label)
            elif mark == WORST:
                bounds[label] = open_ends[label]
        yield described


def _fields(intake: Intake, marks: list[int]) -> dict[str, Any]:
    """Where two lists offer one field, the earlier list's value stands."""
    fields: dict[str, Any] = {}
    for columns, mark in zip(intake.fields, marks, strict=True):
        for name, column in columns.items():
            if FIRST <= mark < FIRST + len(column) and fields.get(name) is None:
                fields[name] = column[mark - FIRST]
    return fields


def _explained(labels: Sequence[str], explanation: Explanation) -> dict[str, Any]:
    weights = explanation.best_weights
    return {
        "dominated_by": explanation.dominated_by,
        "best_rank": explanation.best_rank,
        "best_weights": None if weights is None else dict(zip(labels, weights, strict=True)),
        "top_k_share": explanation.top_k_share,
    }


def _tidy(score: float) -> float | None:
    """Drops the last digits, which are rounding noise: 0.15, not 0.15000000000000002."""
    return float(f"{score:.15g}") + 0.0 if math.isfinite(score) else None
