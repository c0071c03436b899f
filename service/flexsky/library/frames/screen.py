"""Discards rows that cannot matter, before a table is sorted into lists.

A row that k others beat strictly in every column is F-dominated by them whatever the weights, so
it is not in ND_k. Nor is it missed as a dominator: whatever it dominates, those k dominate too.
Sampling only picks the rows to compare with, so it affects the speed and never the answer.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Costs = NDArray[np.float64]  # one line for each of the table's columns

_SAMPLE = 2_048
_TARGETS = 64
_BLOCK = 8_192  # rows compared at once, few enough to stay in the cache
_FEW = 100  # rows that the coordinator settles in the time it takes to choose pivots
_MOST_K = 256  # beyond it, counting costs more than it saves
_TESTS_FOR_A_ROW = 4_000  # comparisons that take as long as leaving a row to the coordinator


def contenders(columns: Sequence[NDArray[np.float64]], k: int) -> NDArray[np.intp]:
    """The positions of all the rows that fewer than k others beat strictly, and of some others.

    Lower is better in every column, and no value is NaN.
    """
    count = len(columns[0])
    if count <= k:
        return np.arange(count)
    step = max(1, count // max(_SAMPLE, 512 * k))
    sample = np.array([column[::step] for column in columns])
    # k rows are at least as good as this corner, so they all beat whatever it beats.
    corner = sample[:, np.argpartition(_ranks(sample).max(axis=0), k - 1)[:k]].max(axis=1)
    spared = np.zeros(count, dtype=bool)
    for column, bound in zip(columns, corner, strict=True):
        spared |= column <= bound
    rows = np.flatnonzero(spared)
    if k > _MOST_K:
        return rows
    return _count_against_pivots(np.array([column[rows] for column in columns]), rows, k)


def _count_against_pivots(costs: Costs, rows: NDArray[np.intp], k: int) -> NDArray[np.intp]:
    """Compare all rows with a few strong ones, then with others, for as long as that pays."""
    random = np.random.default_rng(0)
    beaten = np.zeros(len(rows), dtype=np.int16)
    unused = np.ones(len(rows), dtype=bool)  # a pivot may count against a row only once
    used = 0
    while len(rows) > _FEW and unused.any():
        fresh = np.flatnonzero(unused)
        fresh = fresh[:: max(1, len(fresh) // _SAMPLE)]
        targets = random.integers(len(rows), size=_TARGETS)
        pivots = fresh[_strongest_beaters(costs.take(fresh, axis=1), costs[:, targets])]
        unused[pivots] = False
        used += len(pivots)
        for start in range(0, len(rows), _BLOCK):
            beats = _beats(costs[:, pivots], costs[:, start : start + _BLOCK])
            beaten[start : start + _BLOCK] += beats.view(np.uint8).sum(axis=0, dtype=np.uint8)
        before, keep = len(rows), np.flatnonzero(beaten < k)
        costs, rows = costs.take(keep, axis=1), rows[keep]
        beaten, unused = beaten[keep], unused[keep]
        paid = before - len(rows) > _FEW + before * len(pivots) / _TESTS_FOR_A_ROW
        if not len(pivots) or (used > 8 * k and not paid):
            break
    return rows


def _strongest_beaters(candidates: Costs, targets: Costs) -> NDArray[np.intp]:
    """For each target that a candidate beats, the best such. Pivots thus go where the rows are."""
    order = _ranks(candidates).sum(axis=0).argsort()
    beats = _beats(-targets, -candidates.take(order, axis=1))
    return np.unique(order[beats.argmax(axis=1)[beats.any(axis=1)]])


def _beats(few: Costs, many: Costs) -> NDArray[np.bool_]:
    """A line for each of `few`, which marks those of `many` that it beats in every column."""
    beats: NDArray[np.bool_] = few[0, :, None] < many[0]
    for ours, theirs in zip(few[1:], many[1:], strict=True):
        beats &= ours[:, None] < theirs
    return beats


def _ranks(costs: Costs) -> NDArray[np.intp]:
    """Places within each column, which neither units nor outliers distort."""
    ranks = np.empty(costs.shape, dtype=np.intp)
    for places, column in zip(ranks, costs, strict=True):
        places[column.argsort()] = np.arange(len(column))
    return ranks
