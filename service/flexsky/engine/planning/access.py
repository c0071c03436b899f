"""What a planner is told about each list, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from flexsky.engine.arrays import Bools, Ints
from flexsky.engine.costs import WORST
from flexsky.engine.engine import Engine

# Everything is priced in rows. A second, a bare request, a plan and an id each cost so many.
_ROWS_IN_A_SECOND = 200_000
_ROWS_IN_A_REQUEST = 50
_ROWS_IN_A_ROUND = 300
_ROWS_IN_A_LOOKUP = 1.5
_USUAL_PAGE = 1_000

SLOW_ROUND_TRIP = 0.01  # seconds


@dataclass(frozen=True, slots=True)
class Access:
    """How one list can be asked. `page` and `batch` are the most rows and ids in one request."""

    readable: bool
    total: int | None
    blanks: int  # its latest rows, in a run that gave the engine nothing
    round_trip: float
    page: int
    pages_at_once: int
    batches_at_once: int
    rate: float | None
    batch: int  # 0 where look-ups are not to be had, or would not tell a cost
    looked_up: int
    untried: Callable[[Ints], Bools]

    @property
    def slow(self) -> bool:
        """Whether waiting for it takes longer than digesting what it sends."""
        return self.round_trip > SLOW_ROUND_TRIP

    @property
    def rows_at_once(self) -> int:
        return self.page * self.pages_at_once

    @property
    def ids_at_once(self) -> int:
        return self.batch * self.batches_at_once

    @property
    def row_price(self) -> float:
        return 1 + self._request_price(self.pages_at_once) / self.page

    @property
    def lookup_price(self) -> float:
        if not self.batch:
            return 0
        request = self._request_price(self.batches_at_once)
        # A slow list's connection could have brought a page in that time.
        forgone = min(self.page, _USUAL_PAGE) * (self.slow or bool(self.rate))
        return (request + max(_ROWS_IN_A_LOOKUP * self.batch, forgone)) / self.batch

    @property
    def round_price(self) -> float:
        return _ROWS_IN_A_ROUND + self.round_trip * _ROWS_IN_A_SECOND

    def _request_price(self, at_once: int) -> float:
        seconds = max(self.round_trip / at_once, 1 / self.rate if self.rate else 0)
        return _ROWS_IN_A_REQUEST + seconds * _ROWS_IN_A_SECOND


@dataclass(frozen=True, slots=True)
class Plan:
    """For each list, how many more rows to read and which objects to look up, in that order."""

    rows: Sequence[int]
    lookups: Sequence[Ints]

    @classmethod
    def of_rows(cls, rows: Sequence[int]) -> "Plan":
        return cls(rows, [np.zeros(0, np.intp)] * len(rows))

    @classmethod
    def of_lookups(cls, slots: Ints, cells: Bools) -> "Plan":
        return cls([0] * len(cells), [slots[asks] for asks in cells])

    @property
    def size(self) -> int:
        return sum(self.rows) + sum(map(len, self.lookups))

    def __bool__(self) -> bool:
        return self.size > 0


def askable(engine: Engine, access: Sequence[Access], slots: Ints, cells: Bools) -> Bools:
    """Of these cells, with a row for each list, those that a look-up could still fill."""
    can_ask = [each.untried(slots) if each.batch else np.zeros(len(slots), bool) for each in access]
    unknown: Bools = engine.buffer.worst(slots) == WORST
    untried: Bools = np.array(can_ask, bool)
    return cells & unknown & untried
