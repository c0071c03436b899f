"""Finds, quickly, most of the points that k others are below in every coordinate.

A coordinate is a `Line` with an entry for each point. Sampling only picks the points to compare
with, so it affects the speed and never what may be discarded.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexsky.engine.arrays import Bools, Floats, smallest
from flexsky.engine.counting import Counter
from flexsky.library.questions.columns import Rows

_SAMPLE = 1_024
_PIVOTS = 64  # one bit of a word for each
_BUCKETS = 4_096
_BLOCK = 16_384  # points at once, few enough to stay in the cache
_FEW = 400  # points that can all be compared in the time it takes to choose pivots
_SIFTS_FOR_A_COUNT = 40  # as many points pass the pivots in the time it takes to count for one
_MOST_K = 256  # beyond it, pivots cost more than they save
_TRIAL = 128


class Line(NamedTuple):
    """Below means lower by more than `margin`, or with no margin, not higher. No entry is NaN.

    Some line of each set has a margin, so that no point is below itself.
    """

    entries: Floats
    margin: float | None

    def lifted(self, entries: Floats) -> Floats:
        """The least that is above each of these."""
        return entries if self.margin is None else np.nextafter(entries + self.margin, np.inf)


def outside_a_corner(lines: Sequence[Line], k: int) -> Rows | None:
    """The points that k good ones are not all below. None if that would be most of them."""
    sample = _sample(lines, max(_SAMPLE, 256 * k))
    chosen = sample[:, smallest(_ranks(sample).max(axis=0), k)]
    corner = [line.lifted(top) for line, top in zip(lines, chosen.max(axis=1), strict=True)]
    if chosen.shape[1] < k or (sample >= np.array(corner)[:, None]).all(axis=0).mean() < 0.3:
        return None
    spared = lines[0].entries < corner[0]
    for line, bound in zip(lines[1:], corner[1:], strict=True):
        spared |= line.entries < bound
    return np.flatnonzero(spared)


def past_the_pivots(lines: Sequence[Line], k: int) -> Rows:
    """Compare all points with a few strong ones, then with others, for as long as that pays."""
    rows = np.arange(len(lines[0].entries))
    beaten = np.zeros(len(rows), np.int16)
    unused = np.ones(len(rows), bool)  # a pivot may count against a point only once
    used = 0
    while len(rows) > _FEW and k <= _MOST_K:
        pivots = _strong_points(lines, unused, turn=used)
        if not len(pivots):
            break
        unused[pivots] = False
        used += len(pivots)
        beaten += _pivots_below(lines, pivots)
        before, keep = len(rows), np.flatnonzero(beaten < k)
        lines = [Line(line.entries[keep], line.margin) for line in lines]
        rows, beaten, unused = rows[keep], beaten[keep], unused[keep]
        if used > 8 * k and before - len(rows) < _FEW / 2 + before / _SIFTS_FOR_A_COUNT:
            break
    return rows


def unbeaten(lines: Sequence[Line], k: int) -> Rows | None:
    """The points that fewer than k are below. None if a trial finds little to discard."""
    points = np.array([line.entries for line in lines])
    rivals = np.array([line.lifted(line.entries) for line in lines])
    counter, count = Counter(lambda: None), points.shape[1]
    if count > 16 * _TRIAL:
        trial = counter.below(rivals, points[:, :: count // _TRIAL], k)
        if (trial < k).mean() > 0.8:
            return None
    return np.flatnonzero(counter.below(rivals, points, k) < k)


def _strong_points(lines: Sequence[Line], unused: Bools, turn: int) -> Rows:
    """For some points, the best candidate below each. Pivots thus go where the points are."""
    count = len(unused)
    candidates = np.arange(turn % (step := -(-count // _SAMPLE)), count, step)
    candidates = candidates[unused[candidates]]
    if not len(candidates):
        return candidates
    sample = np.array([line.entries[candidates] for line in lines])
    order = _ranks(sample).sum(axis=0).argsort()
    targets = (np.arange(_PIVOTS) * count // _PIVOTS + turn) % count
    below = np.ones((_PIVOTS, len(order)), bool)
    for line, entries in zip(lines, sample, strict=True):
        below &= entries[order] < line.entries[targets, None]
    strongest = np.unique(below.argmax(axis=1)[below.any(axis=1)])
    pivots: Rows = candidates[order[strongest]]
    return pivots


def _pivots_below(lines: Sequence[Line], pivots: Rows) -> NDArray[np.uint8]:
    """How many of the pivots are in a lower bucket than each point, on every line."""
    tables = [_Buckets(line.lifted(line.entries[pivots])) for line in lines]
    counts = np.empty(len(lines[0].entries), np.uint8)
    for start in range(0, len(counts), _BLOCK):
        block = slice(start, start + _BLOCK)
        below = tables[0].below(lines[0].entries[block])
        for table, line in zip(tables[1:], lines[1:], strict=True):
            below &= table.below(line.entries[block])
        np.bitwise_count(below, out=counts[block])
    return counts


class _Buckets:
    """Even steps over the pivots' entries, each with the set of pivots in the steps below it."""

    def __init__(self, pivots: Floats) -> None:
        self._low = float(pivots.min())
        span = float(pivots.max()) - self._low
        rate = _BUCKETS / span if span > 0 else 1e300
        self._rate = rate if 0 < rate < math.inf else 1.0
        sets = np.zeros(_BUCKETS + 3, np.uint64)
        bits = np.uint64(1) << np.arange(len(pivots), dtype=np.uint64)
        np.bitwise_or.at(sets, self._bucket(pivots) + 1, bits)
        self._sets = np.bitwise_or.accumulate(sets)

    def below(self, entries: Floats) -> NDArray[np.uint64]:
        return self._sets.take(self._bucket(entries), mode="clip")

    def _bucket(self, entries: Floats) -> Rows:
        """However it rounds, a higher entry never gets a lower bucket."""
        steps = entries - self._low
        steps *= self._rate
        return steps.clip(0, _BUCKETS + 1, out=steps).astype(np.intp)


def _sample(lines: Sequence[Line], size: int) -> Floats:
    step = max(1, len(lines[0].entries) // size)
    return np.array([line.entries[::step] for line in lines])


def _ranks(points: Floats) -> Rows:
    """Places along each line, which neither units nor outliers distort."""
    ranks = np.empty(points.shape, np.intp)
    for places, entries in zip(ranks, points, strict=True):
        places[entries.argsort()] = np.arange(len(entries))
    return ranks
