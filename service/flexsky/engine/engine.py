"""Growing and shrinking: which objects are certainly in ND_k, and which certainly are not.

Best bounds only rise and worst bounds only fall, so no verdict is ever taken back, and the verdicts
at given depths do not depend on when they were sought. That is what lets `check` put work off.
"""

from collections.abc import Mapping
from decimal import Decimal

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
from flexsky.engine.costs import WORST, ListCosts
from flexsky.engine.dominance import Judge
from flexsky.engine.front import Front
from flexsky.engine.scoring import Scorer
from flexsky.vocabulary import Missing
from flexsky.weights.region import Region

_FEW_SCORES = 20_000  # a buffer with no more corner scores than this is swept in about 1 ms
_WITNESSES = 8  # for each list
_SAMPLE = 48
_FEW_RIVALS = 100  # times k


class Engine:
    """Feed it with `describe`, `add` and `end`, call `check`, and read the verdicts in `buffer`.

    If `checkpoint` raises, the work in hand is lost and every verdict so far still stands.
    """

    def __init__(
        self, region: Region, k: int, missing: Missing, checkpoint: Checkpoint = lambda: None
    ) -> None:
        self.region, self.k = region, k
        self.lists = [ListCosts() for _ in region.names]
        self.buffer = Buffer(self.lists)
        self.corners = Scorer(self.lists, region.corners)
        self.centre = Scorer(self.lists, [region.centre])
        self.judge = Judge(self.corners, checkpoint)
        self.front = Front(self.buffer, self.judge, k)
        self.growing = True
        self.overlap = 0  # how many members every relevant list has shown
        # Open objects that lack a value, kept as proof that the reading must go on.
        self.witnesses: Ints = np.zeros(0, np.intp)
        self._exclude = missing == "exclude"
        # A list without weight still decides who takes part, if absent ids are excluded.
        self.relevant: Bools = self.corners.weighted | self._exclude
        self._witnessed: Bools = np.zeros(len(self.lists), bool)
        self._unchecked_rows = self._unswept_rows = 0

    @property
    def done(self) -> bool:
        return not self.growing and not len(self.buffer.open)

    @property
    def _small(self) -> bool:
        return self.buffer.size * len(self.region.corners) <= _FEW_SCORES

    @property
    def _unended(self) -> Bools:
        return np.array([not ranked.ended for ranked in self.lists])

    @property
    def _telling(self) -> Bools:
        """The lists whose further rows can move a bound, or show who takes part.

        One that has reached its worst value has only that left to give.
        """
        if self._exclude:
            return self._unended
        return self.relevant & [ranked.uncertain for ranked in self.lists]

    def describe(self, index: int, ranked: ListCosts) -> None:
        """Say what kind of list this is, before its first rows."""
        self.lists[index] = ranked
        self._offer(self.buffer.members)

    def add(
        self, index: int, slots: Ints, values: Floats, long_values: Mapping[int, Decimal]
    ) -> None:
        """Take the next rows of a list."""
        if not len(slots):
            return
        marks = self.lists[index].extend(values, long_values)
        if self.growing:
            self.buffer.admit(slots)
        members = self.buffer.record(index, slots, marks)
        self._offer(members)
        if self.relevant[index]:
            self.overlap += len(self._shown_by(self.relevant, members))
        self._unchecked_rows += len(slots)

    def end(self, index: int) -> None:
        """The list has no more rows: whoever it has not shown is absent from it."""
        self.lists[index].end()
        if self._exclude:
            self._drop(self.buffer.unread(self.buffer.open)[index])
        if self._exclude or all(ranked.ended for ranked in self.lists):
            self.growing = False
        self._offer(self.buffer.members)

    def worth_checking(self, *, eager: bool) -> bool:
        """Whether a check would cost little beside the rows read since the last."""
        return self._small or self._unchecked_rows >= self.buffer.size * (0.5 if eager else 2)

    def check(self, *, eager: bool = False, thorough: bool = False) -> None:
        """Bring `growing` and `done` up to date, and settle objects when that is worth its cost.

        `eager` is for someone who waits for each result. `thorough` settles all that can be.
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
        elif thorough or not self._can_wait(overdue=overdue):
            self._sweep(roughly=not (thorough or eager))

    def lacking(self, slots: Ints) -> Bools:
        """For each list, which of the objects it may yet show."""
        return self.buffer.unread(slots) & self._unended[:, None]

    def needed(self) -> Bools:
        """The lists whose further rows could settle something."""
        telling = self._telling
        if self.growing:
            # With no such list left, unseen ids tie with the threshold, whichever list holds them.
            return telling if telling.any() else self._unended
        return self._witnessed & telling

    def needed_by_rivals(self) -> Bools:
        """The lists lacked by confirmed objects that may dominate an open one."""
        confirmed, worst = self.buffer.confirmed, self.buffer.worst(self.buffer.open)
        needed = np.zeros(len(self.lists), bool)
        for index, lacks in enumerate(self.lacking(confirmed) & self._telling[:, None]):
            needed[index] = self.judge.dominated(worst, self.buffer.best(confirmed[lacks]), 1).any()
        return needed

    def hopeless_without(self, lists: Bools) -> bool:
        """Whether one of these lists leaves unseen objects unbounded, whatever the others show."""
        unbounded = [np.isinf(ranked.costs[ranked.threshold]) for ranked in self.lists]
        return bool((lists & unbounded & self.corners.weighted).any())

    def _offer(self, slots: Ints) -> None:
        """Give the front those of the objects whose worst bound can dominate anything."""
        if not len(slots):
            return
        must_have = [
            self._exclude or (relevant and np.isinf(ranked.costs[WORST]))
            for ranked, relevant in zip(self.lists, self.relevant, strict=True)
        ]
        self.front.offer(self._shown_by(np.array(must_have), slots) if any(must_have) else slots)

    def _shown_by(self, lists: Bools, slots: Ints) -> Ints:
        return slots[~columns_with_any(self.buffer.unread(slots)[lists])]

    def _sweep(self, *, roughly: bool) -> None:
        """Settle every open object that can be, or `roughly` the bulk of them if reading goes on.

        One whose best bound k worst bounds dominate is out, since each of the k can only turn out
        better and it only worse.
        """
        buffer = self.buffer
        if not self._small:  # thin the crowd first, so that ties are settled among few
            best, worst = buffer.best(buffer.open), buffer.worst(self.front.slots)
            self._drop(self.judge.clearly_dominated(best, worst, self.k))
            if roughly and not self._small:
                self._call_witnesses()
                if self._witnesses_hold():
                    return
        self._drop(self.front.beats(buffer.best(buffer.open)))
        if self.lacking(buffer.members).any():
            self._confirm()
        else:  # best and worst bounds are one, so whoever is not out is in
            buffer.confirm(buffer.open)
        self._call_witnesses()

    def _drop(self, among_open: Bools) -> None:
        self.buffer.drop(self.buffer.open[among_open])
        self.front.forget_dropped()
        self.witnesses = self.witnesses[self.buffer.holds(self.witnesses)]

    def _confirm(self) -> None:
        self.buffer.confirm(self.buffer.open[self._certain(self.buffer.open, self.buffer.members)])

    def _certain(self, slots: Ints, rivals: Ints) -> Bools:
        """Whoever really dominates an object has a best bound that dominates its worst bound.

        Dropped objects can be left out, since k members beat whatever a dropped one beats.
        """
        worst, unread = self.buffer.worst(slots), self.buffer.unread(slots)
        certain = ~columns_with_any(unread) if self._exclude else np.ones(len(slots), bool)
        if self.growing:  # any number of unseen objects may sit at the threshold
            certain &= ~self.judge.dominated(worst, self.buffer.threshold(), 1)
        if not certain.any():
            return certain
        best = self.buffer.best(rivals)
        # An object whose own best bound dominates its worst is counted among its own rivals.
        uncertain = self.corners.weighted & [ranked.uncertain for ranked in self.lists]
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

    def _can_wait(self, *, overdue: bool) -> bool:
        """Whether a few objects show that a sweep of the buffer would not change what to read."""
        if not overdue and self._witnesses_hold():
            return True
        if self._small or len(self.region.corners) <= 2 or not self._unended.any():
            return False  # a sweep costs little more than a sample, or cannot be avoided
        sample = evenly_spaced(self.buffer.open, _SAMPLE)
        if 2 * len(self._still_open(sample, self.buffer.members)) <= len(sample):
            return False
        self._call_witnesses()
        return self._witnesses_hold()

    def _witnesses_hold(self) -> bool:
        """Whether each list that had a witness still has one. A few rivals often show that."""
        members = self.buffer.members
        for rivals in (evenly_spaced(members, _FEW_RIVALS * self.k), members):
            lacked = rows_with_any(self.lacking(self._still_open(self.witnesses, rivals)))
            if self._witnessed.any() and lacked[self._witnessed].all():
                return True
        return False

    def _call_witnesses(self) -> None:
        """Of the open objects that lack each list, keep the most promising and some ordinary ones.

        The first stay open longest. The others are the cheapest to show open.
        """
        slots = self.buffer.open
        lacking = self.lacking(slots) & self._telling[:, None]
        promise = self.centre.scores(self.buffer.best(slots))[0]
        chosen = [slots[lacks][smallest(promise[lacks], _WITNESSES)] for lacks in lacking]
        chosen += [evenly_spaced(slots[lacks], _WITNESSES) for lacks in lacking]
        self.witnesses = np.unique(np.concatenate(chosen))
        self._witnessed = rows_with_any(lacking)
        self._unswept_rows = 0
