"""The worst bounds that can still drop an object."""

import numpy as np

from flexsky.engine.arrays import Bools, Ints, with_room
from flexsky.engine.buffer import Buffer
from flexsky.engine.dominance import Judge

_USES_BETWEEN_PRUNINGS = 8
_FEW_BOUNDS = 256  # not worth pruning


class Front:
    """Holds at least the k-skyband of the worst bounds on offer.

    The others add nothing: whatever one of them beats, the k that dominate it beat too.
    """

    def __init__(self, buffer: Buffer, judge: Judge, k: int) -> None:
        self._buffer, self._judge, self._k = buffer, judge, k
        self._held = np.zeros(0, bool)
        self._parts: list[Ints] = [np.zeros(0, np.intp)]
        self._pruned_size = 0
        self._uses = 0

    @property
    def slots(self) -> Ints:
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0]

    def forget_dropped(self) -> None:
        self._parts = [self.slots[self._buffer.holds(self.slots)]]

    def offer(self, slots: Ints) -> None:
        """Consider objects whose worst bound has just improved."""
        self._held = with_room(self._held, int(slots.max(initial=0)) + 1)
        self._parts.append(slots[~self._held[slots]])
        self._held[slots] = True

    def beats_settled(self, slots: Ints) -> Bools:
        """`beats`, for objects whose best and worst bounds are one.

        Each that is held here ties with itself, so it is out only if k + 1 bounds reach it. One
        rough count thus clears most of an answer, with no close look at those ties.
        """
        bounds = self._buffer.worst(slots)
        suspects = ~with_room(self._held, int(slots.max(initial=0)) + 1)[slots]
        suspects |= self._judge.possibly_dominated(
            bounds, self._buffer.worst(self.slots), self._k + 1
        )
        if suspects.any():
            suspects[suspects] = self.beats(bounds.compress(suspects, axis=1))
        return suspects

    def beats(self, bounds: Ints) -> Bools:
        """Which of the bounds at least k worst bounds F-dominate."""
        slots = self.slots
        worst = self._buffer.worst(slots)
        self._uses += 1
        # Pruning costs several uses, so it pays only for a query that checks often.
        grown = len(slots) > 2 * self._pruned_size + _FEW_BOUNDS
        if grown and self._uses > _USES_BETWEEN_PRUNINGS:
            beaten = self._judge.dominated(worst, worst, self._k, among_them=True)
            self._held[slots[beaten]] = False
            self._parts, worst = [slots[~beaten]], worst.compress(~beaten, axis=1)
            self._pruned_size, self._uses = worst.shape[1], 0
        return self._judge.dominated(bounds, worst, self._k)
