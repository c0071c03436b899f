"""The corners of {w : Σw = 1, every row·w ≥ 0}, by the double description method.

The method starts from a cone that holds the polytope and cuts it by one row at a time. A corner
is any whole vector in its direction, so all is exact. Floats only choose the order of the cuts.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from flexsky.weights.integers import Vector, bits, cancel, directions, dot
from flexsky.weights.simplex import Conflict, Corner, first_corner

_USUAL_LIMIT = 5_000  # a lower limit on corners does not lower the effort allowed
_PEAK_FOR_EACH_CORNER = 3  # in a good order, the count on the way stays near the final one
_EFFORT_FOR_EACH_CORNER = 700  # in products of small numbers, for up to 16 weights
_SMALL = 5  # with up to this many weights, no order of cuts can make many corners
_VOTERS = 64


class TooManyCorners(Exception):
    """There are more corners than allowed, or listing them takes more work than that many may."""


def find_corners(rows: Sequence[Vector], most: int) -> list[Vector] | Conflict:
    """The corners, or rows that contradict each other. The rows begin with `unit_rows`."""
    size, allowance = len(rows[0]), max(most, _USUAL_LIMIT)
    effort = _Effort(allowance * _EFFORT_FOR_EACH_CORNER * max(1, size / 16))
    start = first_corner(rows, lambda point: effort.spend_on(point, size, len(rows)))
    if isinstance(start, Conflict):
        return start
    polytope = _Polytope(start, effort, peak=allowance * _PEAK_FOR_EACH_CORNER)
    pending = [row for at, row in enumerate(rows) if at not in start.basis]
    needs_order = size > _SMALL and len(pending) > 1
    for row in _nearest_first(pending, start.point, polytope) if needs_order else pending:
        polytope.cut(row)
    if len(polytope.corners) > most:
        raise TooManyCorners
    return polytope.corners


class _Effort:
    """Counts arithmetic, not time, so that a region is accepted on every machine or on none."""

    def __init__(self, allowed: float) -> None:
        self.left = allowed

    def spend(self, products: float) -> None:
        self.left -= products
        if self.left < 0:
            raise TooManyCorners

    def spend_on(self, like: Vector, new_vectors: int, dot_products: int) -> None:
        length = max(like).bit_length() / 200
        self.spend(len(like) * (1 + length) * (3 * (1 + length / 2) * new_vectors + dot_products))


class _Polytope:
    """Corners, each with the set of faces that it lies on as a bit mask.

    Until the cuts have bounded the cone, some corners are directions, whose weights sum to 0.
    """

    def __init__(self, start: Corner, effort: _Effort, peak: int) -> None:
        self.corners = [start.point, *start.edges]
        self.size = self.faces = len(self.corners)
        self.tight = [((1 << self.size) - 1) ^ (1 << at) for at in range(self.size)]
        self.effort, self.peak = effort, peak

    def cut(self, row: Vector) -> None:
        corners, tight = self.corners, self.tight
        slack = [dot(row, corner) for corner in corners]
        if min(slack) >= 0:
            self.effort.spend_on(corners[-1], 0, len(corners))
            return
        kept = [at for at, value in enumerate(slack) if value >= 0]
        edges = []
        for edge in self.crossing_edges(slack):
            edges.append(edge)
            if len(kept) + len(edges) > self.peak:
                raise TooManyCorners
        self.effort.spend_on(corners[-1], len(edges), 2 * len(corners))
        face = 1 << self.faces
        self.faces += 1
        self.corners = [corners[at] for at in kept]
        self.corners += [cancel(corners[o], slack[o], corners[i], slack[i]) for i, o in edges]
        self.tight = [tight[at] if slack[at] else tight[at] | face for at in kept]
        self.tight += [tight[i] & tight[o] | face for i, o in edges]
        if 0 in slack and self.size > _SMALL:
            self.keep_only_facets()

    def keep_only_facets(self) -> None:
        """A cut through corners can leave spare faces or lose a dimension, which slows the rest."""
        count = len(self.corners)
        self.effort.spend(self.faces * (count / 4 + self.faces))
        face = (1 << count) - 1
        facets = facets_of(face, _transpose(self.tight, self.faces))
        self.faces, self.tight = len(facets), _transpose(facets, count)
        self.size = 0
        while face:  # each step down to a facet loses one dimension
            face = max({0, *[face & facet for facet in facets]} - {face}, key=int.bit_count)
            self.size += 1

    def crossing_edges(self, slack: list[int]) -> Iterator[tuple[int, int]]:
        """The edges from a corner inside a cut to one outside it.

        Two corners share an edge when they lie on size − 2 faces together, and no third corner
        lies on all their common faces.
        """
        self.effort.spend(len(slack) * self.faces / 50)
        on_face = _transpose(self.tight, self.faces)
        inside = int("".join(["01"[value > 0] for value in reversed(slack)]), 2)
        everyone = (1 << len(slack)) - 1
        mask_cost = 1 + len(slack) / 4_000
        for outer in [at for at, value in enumerate(slack) if value < 0]:
            faces = bits(self.tight[outer])
            spare = len(faces) - (self.size - 2)
            missing_at_most = [inside] * (spare + 1)
            for face in faces:
                for count in range(spare, 0, -1):
                    missing_at_most[count] &= on_face[face] | missing_at_most[count - 1]
                missing_at_most[0] &= on_face[face]
            self.effort.spend(2 * len(faces) * spare * mask_cost)
            for inner in bits(missing_at_most[spare]):
                # A corner on no more faces than it needs has an edge along any size − 2 of them.
                if spare > 1 and self.tight[inner].bit_count() >= self.size:
                    self.effort.spend(2 * len(faces) * mask_cost)
                    together = everyone
                    for face in bits(self.tight[inner] & self.tight[outer]):
                        together &= on_face[face]
                    if together.bit_count() > 2:
                        continue
                yield inner, outer


def facets_of(face: int, borders: Iterable[int]) -> list[int]:
    """The largest proper parts of a face that lie on one border. All are sets of corners."""
    parts = {face & border for border in borders} - {face}
    return sorted(a for a in parts if not any(a & b == a != b for b in parts))


def _transpose(masks: list[int], width: int) -> list[int]:
    """Bit j of result i is bit i of mask j."""
    layout = f"0{width}b"
    text = "".join([format(mask, layout) for mask in reversed(masks)])
    return [int(text[width - 1 - bit :: width], 2) for bit in range(width)]


def _nearest_first(rows: list[Vector], origin: Vector, polytope: _Polytope) -> Iterator[Vector]:
    """The rows, in an order that keeps the number of corners down as the polytope is cut.

    The first row met on the way from a true corner to a present one is a face of the final
    polytope. A sample of corners each vote for theirs.
    """
    normals = directions(rows)
    room = np.maximum(normals @ directions([origin])[0], 0)
    pending = list(range(len(rows)))
    while pending:
        voters = polytope.corners[:: len(polytope.corners) // _VOTERS + 1]
        polytope.effort.spend_on(voters[-1], 0, 2 * len(voters))
        excess = -np.einsum("vi,ri->vr", directions(voters), normals[pending])
        yield rows[pending.pop(_most_often_first(room[pending], excess))]


def _most_often_first(room: NDArray[np.float64], excess: NDArray[np.float64]) -> int:
    noise = 1e-13
    broken = excess > noise
    distance = np.where(broken, (room + noise) / np.maximum(excess, noise), np.inf)
    votes = distance.argmin(axis=1)[broken.any(axis=1)]
    return int(np.bincount(votes, minlength=1).argmax())
