"""Counts the rivals that are at or below each target in every coordinate.

Points are the columns of an array with one row for each corner. Nothing here knows of rounding or
ties, and nothing holds more than a block of pairs at once.
"""

import heapq
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.engine.arrays import Checkpoint, Ints, columns_with_all, smallest

Points = NDArray[Any]

_FEW_COMPARISONS = 60_000  # below this, comparing every pair beats setting up anything cleverer
_BLOCK = 2_048  # rivals at once: their bit table, half a megabyte, stays in cache
_BATCH = 8_192  # targets at once


class Counter:
    """Keeps a tally of the pairs that it has compared."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self.checkpoint = checkpoint
        self.tests = 0

    def below(self, rivals: Points, targets: Points, k: int) -> Ints:
        """For each target a count of its rivals, which is at least k exactly if the true one is.

        With three or more corners a count under k is the true one, so such counts can be summed.
        """
        self.checkpoint()
        if _is_small(rivals, targets):
            return self._compare_all(rivals, targets)

        counts = np.zeros(targets.shape[1], np.intp)
        if rivals.shape[1] >= k:
            # Whatever lies above all of the k most central rivals is done, and that is often most.
            pivot = rivals.take(smallest(_total(rivals), k), axis=1).max(axis=1, keepdims=True)
            counts[columns_with_all(pivot <= targets)] = k
            self.tests += len(counts)
        rest = np.flatnonzero(counts == 0)
        if len(rest):
            targets = targets.take(rest, axis=1)
            ceiling = targets.max(axis=1, keepdims=True)
            rivals = rivals.compress(columns_with_all(rivals <= ceiling), axis=1)
            self.checkpoint()
            if _is_small(rivals, targets):
                counts[rest] = self._compare_all(rivals, targets)
            elif len(targets) <= 2:
                counts[rest] = self._sweep(rivals, targets, k)
            else:
                counts[rest] = self._scan(rivals, targets, k)
        return counts

    def _compare_all(self, rivals: Points, targets: Points) -> Ints:
        self.tests += rivals.shape[1] * targets.shape[1]
        if rivals.shape[1] < targets.shape[1]:  # NumPy is quickest along a long last axis
            pairs = columns_with_all(rivals[:, :, None] <= targets[:, None, :]).T
        else:
            pairs = columns_with_all(rivals[:, None, :] <= targets[:, :, None])
        counts: Ints = pairs.sum(axis=1)
        return counts

    def _sweep(self, rivals: Points, targets: Points, k: int) -> Ints:
        """In the plane, the k-th lowest y among the rivals up to each x forms a staircase."""
        self.tests += rivals.shape[1] + targets.shape[1]
        if rivals.shape[1] < k:
            return np.zeros(targets.shape[1], np.intp)
        xs, ys = _frontier(rivals, k)[[0, -1]]
        heap = (-ys[:k]).tolist()
        heapq.heapify(heap)
        heights = [-heap[0]]
        for start in range(k, len(ys), _BATCH):
            self.checkpoint()
            for negated in (-ys[start : start + _BATCH]).tolist():
                heapq.heappushpop(heap, negated)
                heights.append(-heap[0])
        step = np.searchsorted(xs[k - 1 :], targets[0], side="right") - 1
        return np.where((step >= 0) & (np.array(heights)[step] <= targets[-1]), k, 0)

    def _scan(self, rivals: Points, targets: Points, k: int) -> Ints:
        """Take the rivals in blocks, the most central first, and retire targets along the way."""
        rival_totals, target_totals = _total(rivals), _total(targets)
        order = np.argsort(rival_totals)
        counts = np.zeros(targets.shape[1], np.intp)
        live = np.arange(len(counts))
        start, size = 0, 256
        while start < len(order):
            # A rival that is at or below a target everywhere has no larger a total.
            live = live[(counts[live] < k) & (target_totals[live] >= rival_totals[order[start]])]
            if not len(live):
                break
            block = rivals.take(order[start : start + size], axis=1)
            counts[live] += self._intersect(block, targets.take(live, axis=1))
            # A block's table grows with the square of its size, so few targets get small blocks.
            start, size = start + size, min(4 * size, _BLOCK, max(len(live) // 2, 512))
        return counts

    def _intersect(self, rivals: Points, targets: Points) -> Ints:
        """Compare 64 pairs at a time.

        On each corner the rivals at or below a target are a prefix of their sorted order. A table
        holds each prefix as a bit set, and a target's rivals are the AND of one set per corner.
        """
        size = rivals.shape[1]
        if targets.shape[1] < 32:
            return self._compare_all(rivals, targets)
        self.tests += size * targets.shape[1]
        rows, words = np.arange(1, size + 1), -(-size // 64)
        counts = []
        for start in range(0, targets.shape[1], _BATCH):
            batch = targets[:, start : start + _BATCH]
            common = np.full((batch.shape[1], words), ~np.uint64(0))
            for scores, limits in zip(rivals, batch, strict=True):
                self.checkpoint()
                order = np.argsort(scores)
                prefixes = np.zeros((size + 1, words), np.uint64)
                prefixes[rows, order >> 6] = np.uint64(1) << (order & 63).astype(np.uint64)
                np.bitwise_or.accumulate(prefixes, axis=0, out=prefixes)
                common &= prefixes.take(scores[order].searchsorted(limits, side="right"), axis=0)
            counts.append(np.bitwise_count(common).sum(axis=1, dtype=np.intp))
        return np.concatenate(counts)


def _frontier(points: Points, k: int) -> Points:
    """Sorts k or more points of the plane by x, and leaves out most that k others are below.

    Deal the ys out to k piles. A later y that is not under the highest of the piles' lowest has
    k points at or below it, which count wherever it would.
    """
    order = np.argsort(points[0])
    ys = points[-1][order]
    piles = ys[: len(ys) // k * k].reshape(-1, k)
    ceiling = np.repeat(np.minimum.accumulate(piles).max(axis=1), k)[: len(ys) - k]
    return points.take(np.concatenate([order[:k], order[k:][ys[k:] < ceiling]]), axis=1)


def _is_small(rivals: Points, targets: Points) -> bool:
    count: int = targets.shape[1]
    return count <= 2 or count * rivals.size <= _FEW_COMPARISONS


def _total(points: Points) -> Points:
    """Adds in one fixed order, so that rounding cannot give a lower point a higher total."""
    total: Points = reduce(np.add, points)
    return total
