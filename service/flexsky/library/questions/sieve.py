"""Finds, quickly, most of the points that k others are below in every coordinate.

A coordinate is a `Line` with an entry for each point. Sampling only picks the points to compare
with, so it affects the speed and never what may be discarded.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import iand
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
_SIFTS_FOR_A_COUNT = 12  # as many points pass the pivots in the time it takes to count for one
_MOST_K = 256  # beyond it, pivots cost more than they save
_TRIAL = 128
_RIVALS = 512  # at once, so that a set of them fills one line of the cache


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
    if sample.shape[1] < k:
        return None
    corner = _lowest_corner(sample, np.ones(len(lines)), k)
    spared = 1 - (sample >= _lifted(lines, corner)[:, None]).all(axis=0).mean()
    if spared > 0.7:
        return None
    if spared > 0.02 and len(lines[0].entries) > 16 * sample.shape[1]:
        # The sample has missed far better points, and they lie inside its corner.
        inside = np.flatnonzero(_on_every_line(lines, np.less_equal, corner))
        inside = inside[:: len(inside) // sample.shape[1] or 1]
        shares = (sample <= corner[:, None]).mean(axis=1)
        corner = _lowest_corner(np.array([line.entries[inside] for line in lines]), shares, k)
    return np.flatnonzero(~_on_every_line(lines, np.greater_equal, _lifted(lines, corner)))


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
        step = count // _TRIAL
        if (counter.below(rivals, points[:, ::step], k) < k).mean() > 0.8:
            return None
    if len(lines) > 2 and count > _FEW:
        return _strongest_first(points, rivals, k)
    return np.flatnonzero(counter.below(rivals, points, k) < k)


def _strongest_first(points: Floats, rivals: Floats, k: int) -> Rows:
    """Count each block of points against itself and all weaker ones, 64 pairs at a time.

    A discarded point never serves as a rival: the k below it are below whatever it is below.
    """
    count = points.shape[1]
    # On each line, a point is below another if its place is less than the other's reach.
    places, reaches = np.empty((2, *points.shape), np.intp)
    for place, reach, own, lifted in zip(places, reaches, points, rivals, strict=True):
        order = own.argsort()
        place[order] = np.arange(count)
        reach[order] = lifted[order].searchsorted(own[order], side="right")
    waiting, beaten, kept = reaches.sum(axis=0).argsort(), np.zeros(count, np.intp), []
    while len(waiting):
        block = waiting[:_RIVALS]
        beaten += _block_below(places[:, block], reaches.take(waiting, axis=1), count)
        kept.append(block[beaten[:_RIVALS] < k])
        rest = _RIVALS + np.flatnonzero(beaten[_RIVALS:] < k)
        waiting, beaten = waiting[rest], beaten[rest]
    return np.sort(np.concatenate(kept))


def _block_below(places: Rows, reaches: Rows, count: int) -> Rows:
    """On a line, the rivals below a point are the first few in order. A table has them as bits."""
    size = places.shape[1]
    steps, tables = np.arange(size + 1, dtype=np.int16), []
    for place in places:
        order = place.argsort()
        sets = np.zeros((size + 1, _RIVALS // 64), np.uint64)
        sets[steps[1:], order >> 6] = np.uint64(1) << (order & 63).astype(np.uint64)
        how_many = steps.repeat(np.diff(place[order], prepend=-1, append=count))  # by reach
        tables.append((np.bitwise_or.accumulate(sets, out=sets), how_many))
    counts = []
    for start in range(0, reaches.shape[1], _BLOCK // 8):
        parts = zip(tables, reaches[:, start : start + _BLOCK // 8], strict=True)
        below = (sets.take(how_many.take(reach), axis=0) for (sets, how_many), reach in parts)
        counts.append(np.einsum("pw->p", np.bitwise_count(reduce(iand, below)), dtype=np.intp))
    return np.concatenate(counts)


def _lowest_corner(points: Floats, shares: Floats, k: int) -> Floats:
    """The highest entries of the k points whose worst places are the best.

    The points span only the first `shares` of the lines.
    """
    places = _ranks(points) * shares[:, None]
    corner: Floats = points[:, smallest(places.max(axis=0), k)].max(axis=1)
    return corner


def _lifted(lines: Sequence[Line], point: Floats) -> Floats:
    return np.array([line.lifted(entry) for line, entry in zip(lines, point, strict=True)])


def _on_every_line(lines: Sequence[Line], compare: np.ufunc, bounds: Floats) -> Bools:
    pairs = zip(lines, bounds, strict=True)
    holds: Bools = reduce(iand, (compare(line.entries, bound) for line, bound in pairs))
    return holds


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
