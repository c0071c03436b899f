"""The objects that have been seen and not dropped, and their best and worst bounds."""

from collections.abc import Sequence

import numpy as np

from flexsky.engine.arrays import Bools, Ints, with_room
from flexsky.engine.costs import ABSENT, WORST, ListCosts

_UNSEEN, _DROPPED, _OPEN, _CONFIRMED = range(4)


class Buffer:
    """An object is a small whole number, its *slot*. It has no Python object of its own."""

    def __init__(self, lists: Sequence[ListCosts]) -> None:
        self._lists = lists
        self._marks = np.full((len(lists), 1), WORST, np.int32)
        self._states = np.zeros(1, np.int8)  # the last stays unseen, and stands for all later slots
        self._open: list[Ints] = [np.zeros(0, np.intp)]  # joined only when someone looks
        self.confirmed: Ints = np.zeros(0, np.intp)
        self.size = 0
        self.peak = 0

    @property
    def open(self) -> Ints:
        if len(self._open) > 1:
            self._open = [np.concatenate(self._open)]
        return self._open[0]

    @property
    def members(self) -> Ints:
        return np.concatenate([self.open, self.confirmed])

    def admit(self, slots: Ints) -> None:
        self._make_room(slots)
        new = slots[self._states[slots] == _UNSEEN]
        self._states[new] = _OPEN
        self._open.append(new)
        self.size += len(new)
        self.peak = max(self.peak, self.size)

    def record(self, index: int, slots: Ints, marks: Ints) -> Ints:
        """Note the marks that one list gives to members, and return those members."""
        held = self.holds(slots)
        if not held.all():
            slots, marks = slots[held], marks[held]
        self._marks[index][slots] = marks
        return slots

    def confirm(self, slots: Ints) -> None:
        self._close(slots, _CONFIRMED)
        self.confirmed = np.concatenate([self.confirmed, slots])

    def drop(self, slots: Ints) -> None:
        self._close(slots, _DROPPED)
        self.size -= len(slots)

    def reject(self, slots: Ints) -> None:
        """Drop these objects if they are open, and never admit those that are still unseen."""
        self._make_room(slots)
        self.drop(slots[self._states[slots] == _OPEN])
        self._states[slots[self._states[slots] == _UNSEEN]] = _DROPPED

    def holds(self, slots: Ints) -> Bools:
        return self._states.take(slots, mode="clip") >= _OPEN

    def worst(self, slots: Ints) -> Ints:
        """Worst bounds. An unread value's mark is `WORST` already."""
        return self._marks.take(slots, axis=1)

    def best(self, slots: Ints) -> Ints:
        marks = self.worst(slots)
        return np.where(marks <= self._unsettled_marks(), self.threshold(), marks)

    def threshold(self) -> Ints:
        """The best bound of an object that no list has shown yet."""
        return np.array([[costs.threshold] for costs in self._lists], np.int32)

    def unread(self, slots: Ints) -> Bools:
        """For each list, which of the objects' costs depend on rows that were not read."""
        return np.less_equal(self.worst(slots), self._unsettled_marks())

    def _unsettled_marks(self) -> Ints:
        """Absence from a list without a range costs its last value, which is still to come."""
        return np.array([[WORST if costs.bounded else ABSENT] for costs in self._lists], np.int32)

    def _make_room(self, slots: Ints) -> None:
        self._states = with_room(self._states, int(slots.max(initial=0)) + 2)
        self._marks = with_room(self._marks, len(self._states), WORST)

    def _close(self, slots: Ints, state: int) -> None:
        if len(slots):
            self._states[slots] = state
            self._open = [self.open[self._states[self.open] == _OPEN]]
