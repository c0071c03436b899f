"""Turns the engine's slots into items, in their final order."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexsky.coordinator.reading.intake import Intake
from flexsky.engine.arrays import Ints, smallest
from flexsky.engine.costs import FIRST, WORST
from flexsky.engine.scoring import HEADROOM
from flexsky.explain import Explanation
from flexsky.results import Item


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
    rows = zip(
        *(each.numbers(own) for each, own in zip(engine.lists, marks, strict=True)), strict=True
    )
    items = [
        Item(id_, dict(zip(labels, row, strict=True)), {}, [], (scores[low], scores[high]), {}, {})
        for id_, row, low, high in zip(ids, rows, lower, upper, strict=True)
    ]
    for index, own in enumerate(marks):
        _describe(items, intake, index, own)
    if explanations:
        items = [_explained(item, each) for item, each in zip(items, explanations, strict=True)]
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


def _describe(items: list[Item], intake: Intake, index: int, marks: Ints) -> None:
    """Add what one list says of each item, beside its value."""
    label, ranked = intake.engine.region.names[index], intake.engine.lists[index]
    best, worst = ranked.numbers(np.array([ranked.threshold, WORST]))
    for at in np.flatnonzero(marks == WORST).tolist():
        items[at].values[label] = None
        if ranked.ended:
            items[at].absent.append(label)
        else:
            items[at].bounds[label] = (best, worst) if ranked.order == "asc" else (worst, best)
    if ranked.scale != "rank" and not intake.fields[index]:
        return
    for item, row in zip(items, (marks - FIRST).tolist(), strict=True):
        if row >= 0 and ranked.scale == "rank":
            item.positions[label] = row + 1
        for name, column in intake.fields[index].items():
            # Where two lists offer one field, the earlier list's value stands.
            if 0 <= row < len(column) and item.fields.get(name) is None:
                item.fields[name] = column[row]


def _explained(item: Item, explanation: Explanation) -> Item:
    weights = explanation.best_weights
    return replace(
        item,
        dominated_by=explanation.dominated_by,
        best_rank=explanation.best_rank,
        best_weights=None if weights is None else dict(zip(item.values, weights, strict=True)),
        top_k_share=explanation.top_k_share,
    )


def _tidy(score: float) -> float | None:
    """Drops the last digits, which are rounding noise: 0.15, not 0.15000000000000002."""
    return float(f"{score:.15g}") + 0.0 if math.isfinite(score) else None
