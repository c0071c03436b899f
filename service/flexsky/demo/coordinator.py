"""The demo's coordinator: its sources, and the queries that it suggests."""

from collections.abc import Iterator
from contextlib import contextmanager

import httpx

from flexsky.catalog import Example
from flexsky.config.server import ServerSettings
from flexsky.connectors.native import NativeConnector
from flexsky.demo import services
from flexsky.errors import FlexskyError
from flexsky.fetching.source import Source, SourceOptions
from flexsky.vocabulary import Order, Scale

SETTINGS = ServerSettings(grace_seconds=0.5)  # Ctrl-C on a demo means now
CARS_QUERY = {"sources": ["mpg", "hp"], "k": 3, "spread": 0.3}
LONG_QUERY = {"sources": ["x1", "x2"], "k": 10, "spread": 0.1}
EXAMPLES = [
    Example("Cars: thrift against power", CARS_QUERY),
    Example("Thrift matters more", CARS_QUERY | {"spread": "full", "constraints": ["mpg >= hp"]}),
    Example("Three things at once", {"sources": ["accel", "mpg", "hp"], "k": 1}),
    Example("Stop early in 100,000 rows", LONG_QUERY),
    Example("Watch a long query", LONG_QUERY | {"spread": "full"}),
    Example("The same with look-ups", LONG_QUERY | {"sources": ["y1", "y2"], "spread": "full"}),
]

_CARS: dict[str, Order] = {"mpg": "desc", "hp": "desc", "accel": "asc", "weight": "asc"}
_GENERATED = {
    "x1": "/lists/x1",
    "x2": "/lists/x2",
    "y1": "/lookups/lists/x1",
    "y2": "/lookups/lists/x2",
}


@contextmanager
def demo_sources() -> Iterator[dict[str, Source]]:
    """Start the source services, and yield their lists once they answer."""
    with (
        services.run_service(services.cars) as cars,
        services.run_service(services.generated) as generated,
    ):
        sources = {
            name: _source(name, f"{cars}/lists/{name}", order, "range")
            for name, order in _CARS.items()
        }
        sources |= {name: _source(name, generated + path) for name, path in _GENERATED.items()}
        for url in cars, generated:
            try:
                httpx.get(f"{url}/healthz", timeout=120, trust_env=False)
            except httpx.TransportError:
                raise FlexskyError("One of the demo's source services did not start.") from None
        yield sources


def _source(name: str, url: str, order: Order = "asc", scale: Scale = "raw") -> Source:
    connector = NativeConnector(url)
    return Source(name, connector, SourceOptions(order=order, scale=scale), lookups=connector)
