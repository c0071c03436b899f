"""Tells an absent id from one that an API left out, since APIs cap both ids and rows in silence.

An omitted id is absent if it was asked for alone, or if the reply was whole. A reply is whole if it
has fewer rows than another had, so that no cap on rows cut it, and holds a known id that was sent
last, so that no cap on ids did. A known id also rides in the first batch, which catches a look-up
that finds nothing at all.
"""

import numpy as np

from flexsky.connectors.base import LookupReply
from flexsky.engine.arrays import Bools, Ints


class Omissions:
    def __init__(self) -> None:
        self.cap: int | None = None  # the most ids that the API is still trusted with
        self._known: list[int] = []
        self._omitted: set[int] = set()
        self._most_rows = 0
        self._trials = 0  # requests under way that carry a known id
        self._proven = False  # whether a look-up has found anything

    @property
    def wants_known(self) -> bool:
        return len(self._known) < 2

    def know(self, slots: Ints) -> None:
        self._known = list(dict.fromkeys(self._known + slots.tolist()))[:2]

    def was_omitted(self, slot: int) -> bool:
        return slot in self._omitted

    def arrange(self, room: int, *, retrying: bool) -> tuple[list[int], int]:
        """The known ids to send last in the next request, and the room that is left for others."""
        untested = not (self._proven or self._trials)
        if room == 1:
            return (self._known[:1], 0) if untested and self._known else ([], 1)
        if retrying and self._most_rows < 2:
            # No reply can be shown whole until one has had two rows.
            if len(self._known) < 2:
                return self.arrange(1, retrying=True)
            if not self._trials:
                return self._known[:2], 0
        if self._known and (untested or self._omitted):
            return self._known[:1], room - 1
        return [], room

    def sent(self, known: list[int]) -> None:
        self._trials += bool(known)

    def believe(self, slots: Ints, reply: LookupReply, *, ends_with_known: bool) -> Bools:
        """Which entries of the reply are settled: all but the omitted ones that may yet exist."""
        answered = np.ones(len(slots), bool)
        answered[list(reply.omitted)] = False
        rows = int(answered.sum()) + reply.surplus
        self._trials -= ends_with_known
        self._proven |= not np.isnan(reply.values).all()
        looks_capped = rows == self._most_rows or not answered[-1] or answered.sum() == 1
        self._most_rows = max(self._most_rows, rows)
        if len(slots) == 1:
            # While a known id has still to be found, its absence alone is worth reporting.
            answered[0] |= self._proven or ends_with_known or not self._known
        elif ends_with_known and answered[-1] and rows < self._most_rows:
            answered[:] = True
        elif ends_with_known and not answered.all() and looks_capped:
            likely = max(self._most_rows, len(slots) // 8, 1)
            self.cap = min(self.cap or len(slots), len(slots) // 2, likely)
        return answered

    def to_ask_again(self, unanswered: Ints) -> Ints:
        again = unanswered[~np.isin(unanswered, self._known)] if len(unanswered) else unanswered
        self._omitted.update(again.tolist())
        return again
