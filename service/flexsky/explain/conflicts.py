"""Settles which rows a member must break, by branching on sets of rows that cannot all hold.

HiGHS proposes a point where some rows hold, or a reason that there is none. Either is checked,
and where it is too close to call, the simplex method in whole numbers decides.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.explain.contest import Floats
from flexsky.explain.rank_search import MARGIN, RankSearch
from flexsky.weights.integers import Vector, bits, dot, primitive
from flexsky.weights.simplex import Conflict, Corner, first_corner


class Conflicts:
    """Sets of rows are bit masks."""

    def __init__(self, search: RankSearch) -> None:
        self.search = search
        self.prices: list[int] = search.prices.tolist()
        self.known: list[int] = []
        self.harmless: set[int] = set()  # sets of rows outside which there is no conflict
        self.program: _Program | None = None

    def settle(self, broken: int, unsure: int) -> None:
        """Find the best point that breaks `broken`, some of `unsure`, and nothing else."""
        search = self.search
        unsure &= -1 << len(search.contest.faces)
        stack = [(broken, unsure, sum(self.prices[row] for row in bits(broken)))]
        while stack:
            search.contest.checkpoint()
            broken, unsure, paid = stack.pop()
            branches = []
            for row in self.choices(broken, unsure, paid):
                unsure ^= 1 << row  # the later branches are those where this row holds
                branches.append((broken | 1 << row, unsure, paid + self.prices[row]))
            stack += reversed(branches)

    def choices(self, broken: int, unsure: int, paid: int) -> list[int]:
        """Rows of which one must be broken, or none if that cannot lead to a better point.

        Conflicts that share no unsure row must each be paid for, which bounds the price.
        """
        disjoint = []
        while paid < self.search.to_beat and (conflict := self.find(broken, unsure)):
            rows = bits(conflict & unsure)
            if not rows:
                return []
            disjoint.append(rows)
            paid += min(self.prices[row] for row in rows)
            broken |= conflict & unsure
        return min(disjoint, key=len) if paid < self.search.to_beat else []

    def find(self, ignored: int, unsure: int) -> int:
        """A conflict among the other rows. If there is none, offers their point and returns 0."""
        if usable := [conflict for conflict in self.known if not conflict & ignored]:
            return min(usable, key=lambda conflict: (conflict & unsure).bit_count())
        if ignored in self.harmless:
            return 0
        self.search.contest.checkpoint()
        wanted = np.ones(len(self.prices), dtype=bool)
        wanted[bits(ignored)] = False
        conflict = sum(1 << row for row in self.solve(wanted))
        if conflict:
            self.known.append(conflict)
        else:
            self.harmless.add(ignored)
        return conflict

    def solve(self, wanted: NDArray[np.bool_]) -> list[int]:
        search = self.search
        self.program = self.program or _Program(search.rows)
        u, multipliers = self.program.solve(wanted)

        holds = search.rows[:, 0] + search.rows[:, 1:] @ u > MARGIN
        if holds[wanted].all():
            if search.price(~holds) < search.to_beat:
                search.offer(search.coordinates.point(u))
            return []

        # Farkas: if a positive mix of rows is negative all over the cube, they cannot all hold.
        used = np.flatnonzero(wanted & (multipliers > 0))
        mix = multipliers[used] @ search.rows[used]
        if mix[0] + abs(mix[1:]).sum() < -MARGIN * multipliers[used].sum():
            return used.tolist()

        rows: list[int] = np.flatnonzero(wanted).tolist()
        exact_rows = [search.exact_rows[row] for row in rows]
        found = self.first_corner(exact_rows)
        if isinstance(found, Conflict):
            return [rows[at] for at in found.rows]
        search.offer(self.middle(exact_rows))
        return []

    def middle(self, rows: list[Vector]) -> Vector:
        """A point between the corners where each coordinate is least. It ties with fewer rivals."""
        corners = []
        for turn in range(len(rows[0])):
            corner = self.first_corner([row[turn:] + row[:turn] for row in rows])
            assert isinstance(corner, Corner)
            corners.append(corner.point[-turn:] + corner.point[:-turn])
        longest = max(map(sum, corners))
        parts = [longest // sum(corner) for corner in corners]
        return primitive([dot(parts, column) for column in zip(*corners, strict=True)])

    def first_corner(self, rows: list[Vector]) -> Corner | Conflict:
        return first_corner(rows, lambda _: self.search.contest.checkpoint())


class _Program:
    """The linear program: maximise z, over u in the cube, with every wanted row·(1, u) ≥ z."""

    def __init__(self, rows: Floats) -> None:
        import highspy  # slow to load, and most queries never get here

        count, size = rows.shape
        self.floors = -rows[:, 0]
        self.everyone = np.arange(count, dtype=np.int32)
        self.no_ceilings = np.full(count, np.inf)
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("threads", 1)
        limits = np.array([np.inf] + [1.0] * (size - 1))
        self.highs.addVars(size, -limits, np.ones(size))
        self.highs.changeColCost(0, -1)
        matrix = np.hstack([np.full((count, 1), -1.0), rows[:, 1:]])
        columns = np.tile(np.arange(size, dtype=np.int32), count)
        self.highs.addRows(
            count,
            self.floors,
            self.no_ceilings,
            matrix.size,
            self.everyone * size,
            columns,
            matrix.ravel(),
        )

    def solve(self, wanted: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """The solver's u and its multiplier for each row. Neither is to be trusted."""
        floors = np.where(wanted, self.floors, -np.inf)
        self.highs.changeRowsBounds(len(floors), self.everyone, floors, self.no_ceilings)
        self.highs.run()
        solution = self.highs.getSolution()
        if not (solution.value_valid and solution.dual_valid):
            return np.zeros(self.highs.getNumCol() - 1), np.zeros(len(floors))
        return np.clip(solution.col_value[1:], -1, 1), np.array(solution.row_dual)
