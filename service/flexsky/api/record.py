"""What became of one query, and its line in the log."""

import json
import logging
import secrets
import time
import traceback
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

from flexsky.api.problems import SHUTTING_DOWN, Problem
from flexsky.query import Query
from flexsky.results import Result

logger = logging.getLogger("flexsky.queries")

Outcome = Literal[
    "exact", "partial", "invalid", "busy", "source_error", "abandoned", "shutdown", "bug"
]
_FAILURES: dict[int, Outcome] = {500: "bug", 502: "source_error", 503: "busy"}


@dataclass(slots=True)
class QueryRecord:
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    began: float = field(default_factory=time.perf_counter)
    query: Query | None = None
    result: Result | None = None
    problem: Problem | None = None
    error: Exception | None = None
    abandoned: bool = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    @property
    def outcome(self) -> Outcome:
        if self.problem is SHUTTING_DOWN:
            return "shutdown"
        if self.problem:
            return _FAILURES.get(self.problem.status, "invalid")
        return "abandoned" if self.abandoned or not self.result else self.result.status

    def log(self, *, stream: bool) -> None:
        """One line of JSON in ASCII, so that no text in it can start a line or steer a terminal."""
        line: dict[str, Any] = {
            "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "query_id": self.id,
            "outcome": self.outcome,
            "seconds": round(self.seconds, 4),
            "stream": stream,
        }
        if query := self.query:
            line |= {"sources": [each.name for each in query.sources], "k": query.k}
            # Only how many conditions, since their values are the user's own.
            line |= {"conditions": len(query.where) or None, "size": query.size}
            line |= {"limit": query.limit, "offset": query.offset or None}
        if result := self.result:
            line |= {
                "items": len(result.items),
                "rows": result.stats.rows,
                "cached_rows": result.stats.cached_rows,
                "lookups": result.stats.lookups,
                "requests": result.stats.requests,
                "stopped_by": result.stopped_by,
            }
        if problem := self.problem:
            line |= {"status": problem.status, "detail": problem.detail, **problem.members}
        if bug := self.outcome == "bug":
            line["traceback"] = "".join(traceback.format_exception(self.error))
        known = {key: value for key, value in line.items() if value is not None}
        logger.log(logging.ERROR if bug else logging.INFO, json.dumps(known))
