"""Discards rows that cannot matter, before a table is sorted into lists.

A row that k others beat strictly in every column is F-dominated by them whatever the weights, so
it is not in ND_k. Nor is it missed as a dominator: whatever it dominates, those k dominate too.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Costs = Sequence[NDArray[np.float64]]

_SAMPLE = 4096
_BLOCK = 32  # pivots in one pass, at most
_MOST_K = 256  # beyond it, counting costs more than it saves
_TESTS_FOR_A_ROW = 2_000  # comparisons that take as long as leaving a row to the coordinator


def contenders(costs: Costs, k: int) -> NDArray[np.intp]:
    """The positions of all the rows that fewer than k others beat strictly, and of some others.

    `costs` has one array for each column, lower being better.
    """
    count = len(costs[0])
    if count <= k:
        return np.arange(count)
    sample = [column[:: max(1, count // max(_SAMPLE, 16 * k))] for column in costs]
    ladders = [np.sort(column) for column in sample]
    # k rows are at least as good as this corner, so they all beat whatever it beats.
    best = np.argpartition(_standings(sample, ladders).max(axis=0), k - 1)[:k]
    spared = np.zeros(count, dtype=bool)
    for column, sampled in zip(costs, sample, strict=True):
        spared |= column <= sampled[best].max()
    rows = np.flatnonzero(spared)
    if k > _MOST_K:
        return rows
    return _count_against_pivots([column[rows] for column in costs], rows, ladders, k)


def _count_against_pivots(
    costs: Costs, rows: NDArray[np.intp], ladders: Costs, k: int
) -> NDArray[np.intp]:
    """Compare all rows with the most promising ones left, for as long as that pays."""
    beaten = np.zeros(len(rows), dtype=np.int16)
    unused = np.ones(len(rows), dtype=bool)
    used = 0
    while (fresh := np.flatnonzero(unused)).size:
        fresh = fresh[:: max(1, len(fresh) // _SAMPLE)]
        promise = np.log1p(-_standings([column[fresh] for column in costs], ladders)).sum(axis=0)
        pivots = fresh[np.argsort(-promise)[: min(_BLOCK, max(used, 2 * k))]]
        unused[pivots] = False
        for pivot in pivots:
            worse = costs[0] > costs[0][pivot]
            for column in costs[1:]:
                worse &= column > column[pivot]
            beaten += worse
        used += len(pivots)
        before, keep = len(rows), np.flatnonzero(beaten < k)
        costs = [column[keep] for column in costs]
        rows, beaten, unused = rows[keep], beaten[keep], unused[keep]
        if used > 4 * k and (before - len(rows)) * _TESTS_FOR_A_ROW < before * len(pivots):
            break
    return rows


def _standings(costs: Costs, ladders: Costs) -> NDArray[np.float64]:
    """About what share of its column is no worse than each value. Units and outliers drop out."""
    return np.array(
        [
            ladder.searchsorted(column, "right") / (len(ladder) + 1)
            for column, ladder in zip(costs, ladders, strict=True)
        ]
    )
