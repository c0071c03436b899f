"""What one query may still spend."""

import math
import time

from flexsky.coordinator.limits import Limits
from flexsky.query import Budget
from flexsky.vocabulary import StoppedBy


class Spent(Exception):
    """Raised out of whatever work the budget no longer covers."""

    def __init__(self, what: StoppedBy) -> None:
        super().__init__(what)
        self.what: StoppedBy = what


class Allowance:
    """The tighter of the query's budget and the server's limits.

    Rows are taken when they are asked for, so that those in flight count too.
    """

    def __init__(self, budget: Budget, limits: Limits) -> None:
        self._started = time.monotonic()
        self._budget, self._limits = budget, limits
        self._deadline = self._started + _tighter(budget.seconds, limits.max_seconds)
        self._revoked = False
        self.rows = _tighter(budget.rows, limits.max_rows)
        self.requests = _tighter(budget.requests, None)
        self.lookup_requests = _tighter(None, limits.max_lookup_requests)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds(self) -> float:
        return self._deadline - time.monotonic()

    def checkpoint(self) -> None:
        if self._revoked or self.seconds <= 0:
            raise Spent("seconds")

    def ensure(self, seconds: float) -> None:
        """Leave at least this long for the last steps."""
        self._deadline = max(self._deadline, time.monotonic() + seconds)

    def revoke(self) -> None:
        """Stop any engine work that is still running in a thread."""
        self._revoked = True

    def take_request(self) -> None:
        if self.requests < 1:
            raise Spent("requests")
        self.requests -= 1

    def server_limit(self, stopped_by: StoppedBy) -> str | None:
        """The `[server]` setting that stopped the query, unless it was the query's own budget."""
        if stopped_by == "requests" and self.lookup_requests < 1 <= self.requests:
            return f"max_lookup_requests = {self._limits.max_lookup_requests:,}"
        if stopped_by not in ("seconds", "rows"):
            return None
        own, limit = getattr(self._budget, stopped_by), getattr(self._limits, f"max_{stopped_by}")
        return None if _tighter(own, limit) == own else f"max_{stopped_by} = {limit:,.10g}"


def _tighter(first: float | None, second: float | None) -> float:
    return min((each for each in (first, second) if each is not None), default=math.inf)
