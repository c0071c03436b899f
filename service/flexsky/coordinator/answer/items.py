"""Turns the engine's slots into items, in their final order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flexsky.coordinator.reading.intake import Intake
from flexsky.engine.arrays import Ints, smallest
from flexsky.engine.costs import ABSENT, FIRST, WORST
from flexsky.engine.scoring import HEADROOM
from flexsky.explain import Explanation
from flexsky.results import Item

FEW_ITEMS = 200  # as many as can be built in a few milliseconds


def build_items(
    intake: Intake,
    slots: Ints,
    explanations: Mapping[int, Explanation] | None = None,
    *,
    in_order: bool = False,
) -> list[Item]:
    """Unless they are `in_order`, sorted by the upper end of the score, the lower end, and id."""
    if not len(slots):
        return []
    engine, count = intake.engine, len(slots)
    labels = [spec.label for spec in intake.specs]
    marks = engine.buffer.worst(slots)
    best = engine.buffer.best(slots)
    bounds = marks if np.array_equal(best, marks) else np.hstack([best, marks])
    ranks = engine.centre.ranks(bounds, lambda: None)[0]
    # Exact ties show one and the same score, whatever rounding did to each.
    shown = np.empty(ranks.max() + 1)
    shown[ranks] = engine.centre.scores(bounds)[0] / HEADROOM
    scores = [_tidy(score) for score in shown.tolist()]
    lower, upper, ids = ranks[:count].tolist(), ranks[-count:].tolist(), intake.ids.ids(slots)
    lists = list(zip(engine.lists, marks, strict=True))
    values = _by_name(labels, [costs.numbers(own) for costs, own in lists])
    scored = engine.region.names
    costs = _by_name(scored, [each.costs[own].tolist() for each, own in lists[: len(scored)]])
    intervals = [(scores[low], scores[high]) for low, high in zip(lower, upper, strict=True)]
    items = [
        Item(id=id_, values=own, bounds={}, absent=[], score=score, fields={}, costs=own_costs)
        for id_, own, score, own_costs in zip(ids, values, intervals, costs, strict=True)
    ]
    for index, own in enumerate(marks):
        _add_gaps(items, intake, index, own)
        _add_fields_and_positions(items, intake, index, slots, own)
    if explanations:
        items = [
            _explained(item, explanations[slot])
            for item, slot in zip(items, slots.tolist(), strict=True)
        ]
    if in_order:
        return items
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


def _by_name(names: Sequence[str], columns: Sequence[Sequence[Any]]) -> list[dict[str, Any]]:
    """A dict for each row. Copying a blank and filling it takes a third of the time of `dict`."""
    blank = dict.fromkeys(names)
    rows = [blank.copy() for _ in columns[0]]
    for name, column in zip(names, columns, strict=True):
        for row, entry in zip(rows, column, strict=True):
            row[name] = entry
    return rows


def _add_gaps(items: list[Item], intake: Intake, index: int, marks: Ints) -> None:
    """Say of each value that one list has not given whether it is absent, or where it lies."""
    spec, costs = intake.specs[index], intake.engine.lists[index]
    if not len(gaps := np.flatnonzero(marks < FIRST)):
        return
    best, worst = costs.numbers(np.array([costs.last_row, WORST]))
    for at in gaps.tolist():
        item, absent = items[at], costs.ended or marks[at] == ABSENT
        item.values[spec.label] = None
        if absent:
            item.absent.append(spec.label)
        else:
            item.bounds[spec.label] = (best, worst) if costs.order == "asc" else (worst, best)
        if spec.role.scored and not (absent and costs.bounded):
            item.costs[spec.label] = None


def _add_fields_and_positions(
    items: list[Item], intake: Intake, index: int, slots: Ints, marks: Ints
) -> None:
    label, costs, fields = (
        intake.specs[index].label,
        intake.engine.lists[index],
        intake.fields[index],
    )
    if not (costs.by_rank or fields.names):
        return
    for item, slot, mark in zip(items, slots.tolist(), marks.tolist(), strict=True):
        if costs.by_rank and mark >= FIRST:
            item.positions[label] = costs.positions.item(mark)
        for name, entry in fields.of(slot, mark if mark >= FIRST else None).items():
            # Where two lists offer one field, the earlier list's value stands.
            if item.fields.get(name) is None:
                item.fields[name] = entry


def _explained(item: Item, explanation: Explanation) -> Item:
    weights = explanation.best_weights
    return replace(
        item,
        dominated_by=explanation.dominated_by,
        best_rank=explanation.best_rank,
        best_weights=None if weights is None else dict(zip(item.costs, weights, strict=True)),
        top_k_share=explanation.top_k_share,
    )


def _tidy(score: float) -> float | None:
    """Drops the last digits, which are rounding noise: 0.15, not 0.15000000000000002."""
    return float(f"{score:.15g}") + 0.0 if math.isfinite(score) else None
