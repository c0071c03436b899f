"""The corners of a polytope of weights, by the double description method, in whole numbers."""

from collections.abc import Iterator, Sequence

from flexsky.engine.integers import Vector, dot, primitive


class TooManyCorners(Exception):
    pass


def find_corners(simplex: Sequence[Vector], rows: Sequence[Vector], most: int) -> list[Vector]:
    """The corners of the part of a simplex where every row·w ≥ 0."""
    size = len(simplex)
    corners = list(simplex)
    tight = [((1 << size) - 1) ^ (1 << at) for at in range(size)]
    for number, row in enumerate(rows, size):
        slack = [dot(row, corner) for corner in corners]
        if min(slack, default=0) >= 0:
            continue
        edges = list(_crossing_edges(tight, slack, number, size))
        kept = [at for at, value in enumerate(slack) if value >= 0]
        if len(kept) + len(edges) > most:
            raise TooManyCorners
        corners = [corners[at] for at in kept] + [
            primitive(
                [slack[i] * b - slack[o] * a for a, b in zip(corners[i], corners[o], strict=True)]
            )
            for i, o in edges
        ]
        tight = [tight[at] | (slack[at] == 0) << number for at in kept] + [
            tight[i] & tight[o] | 1 << number for i, o in edges
        ]
    return corners


def _bits(mask: int) -> Iterator[int]:
    while mask:
        top = mask.bit_length() - 1
        yield top
        mask ^= 1 << top


def _crossing_edges(
    tight: list[int], slack: list[int], faces: int, size: int
) -> Iterator[tuple[int, int]]:
    on_face = [0] * faces
    for at, mask in enumerate(tight):
        for face in _bits(mask):
            on_face[face] |= 1 << at
    inside = [at for at, value in enumerate(slack) if value > 0]
    for o in (at for at, value in enumerate(slack) if value < 0):
        for i in inside:
            shared = tight[i] & tight[o]
            if shared.bit_count() >= size - 2:
                together = (1 << len(tight)) - 1
                for face in _bits(shared):
                    together &= on_face[face]
                if together.bit_count() == 2:
                    yield i, o
