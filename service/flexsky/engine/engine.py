"""Growing and shrinking: which objects are certainly in ND_k, and which certainly are not.

Best bounds only rise and worst bounds only fall, so no verdict is ever taken back, and the verdicts
at given depths do not depend on when they were sought. That is what lets `check` put work off.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from flexsky.engine.arrays import (
    Bools,
    Checkpoint,
    Floats,
    Ints,
    columns_with_any,
    evenly_spaced,
    rows_with_any,
    smallest,
)
from flexsky.engine.buffer import Buffer
from flexsky.engine.costs import ABSENT, ListCosts
from flexsky.engine.dominance import Judge
from flexsky.engine.front import Front
from flexsky.engine.roles import Role, Roles
from flexsky.engine.scoring import Scorer
from flexsky.vocabulary import Missing
from flexsky.weights.region import Region

_FEW_SCORES = 20_000  # a buffer with no more corner scores than this is swept in about 1 ms
_CROWD = 1_000  # open objects
_WITNESSES = 8  # for each list
_SAMPLE = 48
_FEW_RIVALS = 100  # times k


class _Entries(NamedTuple):
    """The marks that one list gives to some objects, and the objects that fail its filter."""

    list_index: int
    slots: Ints
    marks: Ints
    failing: Ints


class Engine:
    """Feed it with `describe`, `add`, `add_looked_up` and `end`, call `check`, and read `buffer`.

    The lists are those of the region, and after them any that `roles` says are not scored.
    If `checkpoint` raises, the work in hand is lost and every verdict so far still stands.
    """

    def __init__(
        self,
        region: Region,
        k: int,
        missing: Missing,
        checkpoint: Checkpoint = lambda: None,
        roles: Sequence[Role] = (),
    ) -> None:
        self.region, self.k, self.checkpoint = region, k, checkpoint
        self.roles = Roles(roles or [Role()] * len(region.names), missing)
        self.lists = [ListCosts() for _ in self.roles.filters]
        self.buffer = Buffer(self.lists)
        self.corners = Scorer(self.lists, region.corners)
        self.centre = Scorer(self.lists, [region.centre])
        self.judge = Judge(self.corners, checkpoint)
        self.front = Front(self.buffer, self.judge, k)
        self.growing = True
        self.overlap = 0  # how many members every weighted list has shown
        # Open objects that lack a value, kept as proof that the reading must go on.
        self.witnesses: Ints = np.zeros(0, np.intp)
        # Every mark given out, with its list and object, if someone will want to `take_over`.
        self.journal: list[_Entries] | None = None
        self._witnessed: Bools = np.zeros(len(self.lists), bool)
        self._unchecked_rows = self._unswept_rows = 0

    @property
    def done(self) -> bool:
        return not self.growing and not len(self.buffer.open)

    @property
    def unended(self) -> Bools:
        return np.array([not costs.ended for costs in self.lists])

    @property
    def _small(self) -> bool:
        return self.buffer.size * len(self.region.corners) <= _FEW_SCORES

    @property
    def _informative(self) -> Bools:
        """The lists whose unknown values can move a bound, or show who takes part.

        One that has reached its worst cost has only that left to give.
        """
        moves_bounds = self.corners.weighted & [costs.uncertain for costs in self.lists]
        return moves_bounds | (self.roles.required & self.unended)

    def describe(self, index: int, costs: ListCosts) -> None:
        """Say what kind of list this is, before its first rows."""
        self.lists[index] = costs
        self._offer(self.buffer.members)

    def add(
        self, index: int, slots: Ints, values: Floats, long_values: Mapping[int, Decimal]
    ) -> None:
        """Take the next rows of a list. Past the bad end of its filter, the list has ended."""
        if not len(slots):
            return
        costs, value_filter = self.lists[index], self.roles.filters[index]
        marks = costs.extend(values, long_values)
        members = self._enter(self._filtered(index, slots, marks, values, long_values))
        if self.corners.weighted[index]:
            self.overlap += len(self._shown_by(self.corners.weighted, members))
        if value_filter and value_filter.fails_from(costs.value(costs.last_row), costs.order):
            costs.ended = True
            self._note_end(index)

    def add_looked_up(
        self,
        index: int,
        slots: Ints,
        values: Floats,
        long_values: Mapping[int, Decimal],
        positions: Ints | None = None,
        *,
        absent: Ints,
    ) -> None:
        """Take the values that a list has for `slots`, and note that it lacks the `absent`."""
        if len(slots):
            marks = self.lists[index].insert(values, long_values, positions)
            self._enter(self._filtered(index, slots, marks, values, long_values))
        if len(absent):
            self._enter(_Entries(index, absent, np.full(len(absent), ABSENT), absent[:0]))
            self._drop_ruled_out()

    def end(self, index: int) -> None:
        """The list has no more rows: whoever it has not shown is absent from it."""
        self.lists[index].end()
        self._note_end(index)

    def take_over(self, other: "Engine") -> None:
        """Start from all that another engine has been told, and from none of its verdicts."""
        assert other.journal is not None
        self.lists[:] = other.lists
        for entries in other.journal:
            self._enter(entries)
        self.overlap, self.journal = other.overlap, other.journal
        self._drop_ruled_out()
        for index in np.flatnonzero(~self.unended).tolist():
            self._note_end(index)

    def worth_checking(self, *, eager: bool, at_leisure: bool = False) -> bool:
        """Whether a check would cost little beside the rows read since the last.

        `at_leisure` says that no list is near its goal, so a check may also wait for more news.
        """
        if at_leisure and not eager and 8 * self._unchecked_rows < sum(c.depth for c in self.lists):
            return False
        return self._small or self._unchecked_rows >= self.buffer.size * (0.5 if eager else 2)

    def check(self, *, eager: bool = False, sweep: bool = False, thorough: bool = False) -> None:
        """Bring `growing` and `done` up to date, and settle objects when that is worth its cost.

        `eager` is for someone who waits for each result. `sweep` drops all that can be, which
        saves look-ups, and `thorough` also confirms all that can be while still growing.
        """
        if self.growing:
            # Every unseen object is at or above the threshold, so what beats that beats them all.
            self.growing = not self.front.beats(self.buffer.threshold())[0]
        self._unswept_rows += self._unchecked_rows
        self._unchecked_rows = 0
        overdue = 4 * self._unswept_rows >= self.buffer.size or (eager and self._small)
        if self.growing:
            # Nothing can be dropped yet: what beat a best bound would beat the threshold too.
            if thorough or (eager and overdue):
                self._confirm()
                self._unswept_rows = 0
        elif thorough or sweep or not self._sweep_can_wait(overdue=overdue):
            self._sweep(roughly=not (thorough or sweep or eager))

    def lacking(self, slots: Ints) -> Bools:
        """For each list, which of the objects' costs it has yet to settle."""
        return self.buffer.unread(slots) & self.unended[:, None]

    def awaited(self, slots: Ints) -> Bools:
        """Of what is `lacking`, that which can bear on the objects' verdicts."""
        matters = self._informative[:, None]
        if self.roles.shows_strangers:
            strangers = self.roles.strangers(self.buffer.worst(slots))
            matters = matters | (self.roles.defining[:, None] & strangers)
        return self.lacking(slots) & matters

    def needed(self) -> Bools:
        """The lists whose further rows could settle something."""
        if not self.growing:
            return rows_with_any(self.awaited(self.witnesses))
        informative = self._informative & self.roles.sorted
        # With no such list left, unseen ids tie with the threshold, whichever list holds them.
        return informative if informative.any() else self.unended & self.roles.defining

    def needed_by_rivals(self) -> Bools:
        """The lists lacked by confirmed objects that may dominate an open one."""
        confirmed, worst = self.buffer.confirmed, self.buffer.worst(self.buffer.open)
        needed = np.zeros(len(self.lists), bool)
        for index, lacks in enumerate(self.awaited(confirmed)):
            needed[index] = self.judge.dominated(worst, self.buffer.best(confirmed[lacks]), 1).any()
        return needed

    def threshold_is_unbounded_in(self, lists: Bools) -> bool:
        """Whether one of these lists leaves unseen objects unbeatable, whatever the others show."""
        unbounded = [np.isinf(costs.costs[costs.threshold]) for costs in self.lists]
        return bool((lists & unbounded & self.corners.weighted).any())

    def _filtered(
        self,
        index: int,
        slots: Ints,
        marks: Ints,
        values: Floats,
        long_values: Mapping[int, Decimal],
    ) -> _Entries:
        if (value_filter := self.roles.filters[index]) is None:
            return _Entries(index, slots, marks, slots[:0])
        passing = value_filter.passes(values, long_values)
        return _Entries(index, slots[passing], marks[passing], slots[~passing])

    def _enter(self, entries: _Entries) -> Ints:
        """Give objects their marks in a list, and return those of them that are members."""
        index, slots, marks, failing = entries
        if self.journal is not None:
            self.journal.append(entries)
        if len(failing):
            self.buffer.reject(failing)
            self._forget_dropped()
        if self.growing:
            self.buffer.admit(slots)
        members = self.buffer.record(index, slots, marks)
        self._offer(members)
        self._unchecked_rows += len(slots) + len(failing)
        return members

    def _note_end(self, index: int) -> None:
        self._drop_ruled_out()
        if self.roles.required[index] or not (self.unended & self.roles.defining).any():
            self.growing = False
        self._offer(self.buffer.members)

    def _drop_ruled_out(self) -> None:
        if not self.roles.all_take_part:
            self._drop(self.roles.ruled_out(self.buffer.worst(self.buffer.open), ~self.unended))

    def _offer(self, slots: Ints) -> None:
        """Give the front those of the objects whose worst bound can dominate anything."""
        if not len(slots):
            return
        if not self.roles.all_take_part:
            slots = slots[self.roles.take_part(self.buffer.worst(slots))]
        unbounded = self.corners.weighted & [not costs.bounded for costs in self.lists]
        self.front.offer(self._shown_by(unbounded, slots) if unbounded.any() else slots)

    def _shown_by(self, lists: Bools, slots: Ints) -> Ints:
        return slots[~columns_with_any(self.buffer.unread(slots)[lists])]

    def _sweep(self, *, roughly: bool) -> None:
        """Settle every open object that can be, or `roughly` the bulk of them if reading goes on.

        One whose best bound k worst bounds dominate is out, since each of the k can only turn out
        better and it only worse.
        """
        buffer = self.buffer
        # Thin a crowd first, so that ties are settled among few.
        if len(buffer.open) > _CROWD or not self._small:
            best, worst = buffer.best(buffer.open), buffer.worst(self.front.slots)
            self._drop(self.judge.clearly_dominated(best, worst, self.k))
            if roughly and not self._small:
                self._choose_witnesses()
                if self._witnesses_hold():
                    return
        if self.lacking(buffer.open).any():
            self._drop(self.front.beats(buffer.best(buffer.open)))
        else:
            self._drop(self.front.beats_settled(buffer.open))
        if self.lacking(buffer.members).any():
            self._confirm()
        else:  # best and worst bounds are one, so whoever is not out is in
            buffer.confirm(buffer.open)
        self._choose_witnesses()

    def _drop(self, among_open: Bools) -> None:
        self.buffer.drop(self.buffer.open[among_open])
        self._forget_dropped()

    def _forget_dropped(self) -> None:
        self.front.forget_dropped()
        self.witnesses = self.witnesses[self.buffer.holds(self.witnesses)]

    def _confirm(self) -> None:
        self.buffer.confirm(self.buffer.open[self._certain(self.buffer.open, self.buffer.members)])

    def _certain(self, slots: Ints, rivals: Ints) -> Bools:
        """Whoever really dominates an object has a best bound that dominates its worst bound.

        Dropped objects can be left out, since k members beat whatever a dropped one beats.
        """
        worst, unread = self.buffer.worst(slots), self.buffer.unread(slots)
        certain = self.roles.take_part(worst)
        if self.growing:  # any number of unseen objects may sit at the threshold
            certain &= ~self.judge.dominated(worst, self.buffer.threshold(), 1)
        if not certain.any():
            return certain
        best = self.buffer.best(rivals)
        # An object whose own best bound dominates its worst is counted among its own rivals.
        uncertain = self.corners.weighted & [costs.uncertain for costs in self.lists]
        loose = columns_with_any(unread[uncertain])
        for group, own in ((certain & loose, 1), (certain & ~loose, 0)):
            certain[group] = ~self.judge.dominated(
                worst.compress(group, axis=1), best, self.k + own, among_them=not own
            )
        return certain

    def _still_open(self, slots: Ints, rivals: Ints) -> Ints:
        """With only some members as rivals this may miss open objects, but names no settled one."""
        slots = slots[~self.front.beats(self.buffer.best(slots))]
        return slots[~self._certain(slots, rivals)]

    def _sweep_can_wait(self, *, overdue: bool) -> bool:
        """Whether a few objects show that a sweep of the buffer would not change what to read."""
        if not overdue and self._witnesses_hold():
            return True
        if self._small or len(self.region.corners) <= 2 or not self.unended.any():
            return False  # a sweep costs little more than a sample, or cannot be avoided
        sample = evenly_spaced(self.buffer.open, _SAMPLE)
        if 2 * len(self._still_open(sample, self.buffer.members)) <= len(sample):
            return False
        self._choose_witnesses()
        return self._witnesses_hold()

    def _witnesses_hold(self) -> bool:
        """Whether each list that had a witness still has one. A few rivals often show that."""
        if not self._witnessed.any():
            return False
        members = self.buffer.members
        sample = evenly_spaced(members, _FEW_RIVALS * self.k)
        for rivals in (sample, members) if len(sample) < len(members) else (members,):
            lacked = rows_with_any(self.awaited(self._still_open(self.witnesses, rivals)))
            if lacked[self._witnessed].all():
                return True
        return False

    def _choose_witnesses(self) -> None:
        """Of the open objects that lack each list, keep the most promising and some ordinary ones.

        The first stay open longest. The others are the cheapest to show open.
        """
        slots, self._unswept_rows = self.buffer.open, 0
        if not len(slots):
            self.witnesses, self._witnessed = slots, np.zeros(len(self.lists), bool)
            return
        lacking = self.awaited(slots)
        promise = self.centre.scores(self.buffer.best(slots))[0]
        chosen = [slots[lacks][smallest(promise[lacks], _WITNESSES)] for lacks in lacking]
        chosen += [evenly_spaced(slots[lacks], _WITNESSES) for lacks in lacking]
        self.witnesses = np.unique(np.concatenate(chosen))
        self._witnessed = rows_with_any(lacking)
