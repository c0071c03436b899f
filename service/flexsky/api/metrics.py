"""What `/metrics` tells Prometheus."""

import os
from collections.abc import Callable
from typing import get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.multiprocess import MultiProcessCollector

from flexsky.api.record import Outcome
from flexsky.fetching.source import Attempt

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
SHARED_DIRECTORY = "PROMETHEUS_MULTIPROC_DIR"  # the variable that says where workers keep counts

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, label: str) -> Counter:
            return Counter(f"flexsky_{name}", meaning, [label], registry=registry)

        def histogram(name: str, meaning: str, label: str) -> Histogram:
            return Histogram(
                f"flexsky_{name}", meaning, [label], registry=registry, buckets=_SECONDS
            )

        self.running = Gauge(
            "flexsky_queries_running",
            "Queries that hold a slot.",
            registry=registry,
            multiprocess_mode="livesum",
        )
        self._queries = counter("queries", "Queries that have ended.", "outcome")
        self._duration = histogram("query_duration_seconds", "A query's time.", "outcome")
        self._requests = counter("source_requests", "Requests, retries included.", "source")
        self._retries = counter("source_retries", "Requests that repeat a failed one.", "source")
        self._failures = counter("source_failures", "Requests that failed.", "source")
        self._rows = counter("source_rows", "Rows received.", "source")
        self._lookups = counter("source_lookups", "Ids looked up.", "source")
        self._latency = histogram("source_latency_seconds", "A request's time.", "source")
        for outcome in get_args(Outcome):  # a series that starts at 0 shows its first rise
            self._queries.labels(outcome)

    def count_query(self, outcome: Outcome, seconds: float) -> None:
        self._queries.labels(outcome).inc()
        self._duration.labels(outcome).observe(seconds)

    def observer(self, source: str) -> Callable[[Attempt], None]:
        """What a source calls after each request."""
        counters = self._requests, self._retries, self._failures, self._rows, self._lookups
        requests, retries, failures, rows, lookups = (each.labels(source) for each in counters)
        latency = self._latency.labels(source)

        def observe(attempt: Attempt) -> None:
            requests.inc()
            if attempt.retry:
                retries.inc()
            if attempt.failed:
                failures.inc()
            elif attempt.lookups:
                lookups.inc(attempt.lookups)
            else:
                rows.inc(attempt.rows)
            latency.observe(attempt.seconds)

        return observe

    def render(self) -> bytes:
        """The counts of all workers, whichever of them is asked."""
        if SHARED_DIRECTORY not in os.environ:
            return generate_latest(self._registry)
        return generate_latest(MultiProcessCollector(None))  # type: ignore[no-untyped-call]
