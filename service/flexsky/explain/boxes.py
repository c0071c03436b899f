"""Rules out most of the region for a member, by splitting it into ever smaller boxes.

A box is ruled out when the rows that are surely broken all over it cost as much as the best point
so far. Most searches end here. What is left lies around ties, which no box is small enough for.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from flexsky.explain.contest import Floats
from flexsky.explain.rank_search import MARGIN, RankSearch

_HALVINGS_A_STEP = 3
_SMALLEST = 2.0**-14
_NUMBERS_A_STEP = 40_000
_ALIKE = 8  # with this many boxes for each distinct case, splitting has stopped telling them apart


def open_cases(search: RankSearch) -> Iterator[tuple[int, int]]:
    """Pairs of masks: rows that are broken, and rows that may be. All others hold.

    Any point that beats the best so far fits one of them.
    """
    slopes = search.rows[:, 1:]
    dimension = slopes.shape[1]
    stack = [(np.zeros((1, dimension)), search.rows[None, :, 0], np.ones(dimension))]
    batch = max(_NUMBERS_A_STEP // len(slopes), 64)
    while stack and search.to_beat:
        search.contest.checkpoint()
        centres, values, half = _split(*stack.pop(), slopes)
        at_centre = search.price(values < MARGIN)
        if at_centre.min() < search.to_beat:
            search.offer(search.coordinates.point(centres[at_centre.argmin()]))

        reach = abs(slopes) @ half + MARGIN
        at_least = search.price(values < -reach)
        left = np.flatnonzero(at_least < search.to_beat)
        left = left[at_centre[left].argsort(kind="stable")]
        centres, values = centres[left], values[left]

        tiny = half.min() < _SMALLEST
        if tiny or len(left) > 4 * _ALIKE:
            broken, unsure = _masks(values < -reach), _masks(abs(values) <= reach)
            cases = dict.fromkeys(zip(broken, unsure, strict=True))
            if tiny or len(cases) * _ALIKE <= len(left):
                yield from (
                    (int.from_bytes(a, "little"), int.from_bytes(b, "little")) for a, b in cases
                )
                continue
        for start in reversed(range(0, len(left), batch)):
            stack.append((centres[start : start + batch], values[start : start + batch], half))


def _split(
    centres: Floats, values: Floats, half: Floats, slopes: Floats
) -> tuple[Floats, Floats, Floats]:
    """Halve boxes across the axes along which the rows vary most. `values` are at the centres."""
    steepness = abs(slopes).sum(axis=0)
    half = half.copy()
    for _ in range(_HALVINGS_A_STEP * (2 if half.min() == 1 else 1)):
        axis = (steepness * half).argmax()
        half[axis] /= 2
        move = np.where(np.arange(len(half)) == axis, half, 0)
        change = slopes[:, axis] * half[axis]
        centres = np.concatenate([centres - move, centres + move])
        values = np.concatenate([values - change, values + change])
    return centres, values, half


def _masks(table: NDArray[np.bool_]) -> list[bytes]:
    packed = np.packbits(table, axis=1, bitorder="little")
    masks: list[bytes] = packed.view(f"V{packed.shape[1]}").ravel().tolist()
    return masks
