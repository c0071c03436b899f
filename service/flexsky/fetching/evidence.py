"""Whether the replies that one query was given come from one state of a list.

A `version` settles that. Without one, only reading a reply's rows again can show that they still
stood when another reply came. What the query read in its own time is taken on trust, as it would
be with no cache.
"""

import heapq
import time
from operator import attrgetter

from flexsky.fetching.held import Held


class Evidence:
    def __init__(self) -> None:
        self._opened = time.monotonic()
        self._all_named = True
        self._older: set[Held] = set()  # than the query
        self._last_two: list[Held] = []

    def add(self, held: Held) -> None:
        self._all_named &= held.names_its_state
        if held.confirmed < self._opened:
            self._older.add(held)
        self._last_two = heapq.nlargest(2, {*self._last_two, held}, key=attrgetter("received"))

    def doubtful(self) -> list[Held]:
        """The replies to read again, oldest first."""
        if self._all_named:
            return []
        return sorted(filter(self.doubts, self._older), key=attrgetter("received"))

    def doubts(self, held: Held) -> bool:
        """True unless it was confirmed after all the others came, or after the query began."""
        latest = next((other for other in self._last_two if other is not held), None)
        return latest is not None and held.confirmed < min(latest.received, self._opened)
