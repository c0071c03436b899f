"""Who takes part: an object of some list that defines objects, which every required list passes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexsky.engine.arrays import Bools, Ints, columns_with_all, columns_with_any
from flexsky.engine.costs import FIRST, WORST
from flexsky.engine.filters import ValueFilter
from flexsky.vocabulary import Missing


@dataclass(frozen=True, slots=True)
class Role:
    """What one list does in a query. One that is not `sorted` can only be looked up."""

    scored: bool = True
    sorted: bool = True
    filter: ValueFilter | None = None


class Roles:
    """The lists' roles as masks. The methods take marks, with a row for each list."""

    def __init__(self, roles: Sequence[Role], missing: Missing) -> None:
        self.filters = [role.filter for role in roles]
        self.sorted: Bools = np.array([role.sorted for role in roles])
        self.defining: Bools = np.array([role.sorted and role.scored for role in roles])
        self.required: Bools = np.array(
            [role.filter is not None or missing == "exclude" for role in roles]
        )
        # A list that only filters may show ids that turn out to be no objects at all.
        self.shows_strangers = any(role.sorted and not role.scored for role in roles)
        self.all_take_part = not (self.required.any() or self.shows_strangers)

    def take_part(self, marks: Ints) -> Bools:
        """Which of these members are certain to. Whoever fails a filter is no member any more."""
        certain = columns_with_all(marks[self.required] >= FIRST)
        return certain & ~self.strangers(marks) if self.shows_strangers else certain

    def strangers(self, marks: Ints) -> Bools:
        """Which ids no defining list has yet been seen to hold."""
        return ~columns_with_any(marks[self.defining] >= FIRST)

    def ruled_out(self, marks: Ints, ended: Bools) -> Bools:
        """Which are absent from a required list, or from every defining one."""
        absent = np.where(ended[:, None], marks < FIRST, (marks != WORST) & (marks < FIRST))
        return columns_with_any(absent[self.required]) | columns_with_all(absent[self.defining])
