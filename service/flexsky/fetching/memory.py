"""A column in this process's memory as a source."""

from typing import Any

from flexsky.connectors.memory import MemoryConnector
from flexsky.fetching.source import Source, SourceOptions
from flexsky_sources.backends.base import Backend

_USUAL: dict[str, Any] = {
    "scale": "range",
    "ties": "shared",
    "in_process": True,
    "timeout": None,
    "retries": 0,
}


def column_source(
    name: str, backend: Backend, *, max_lookup: int | None = None, **settings: Any
) -> Source:
    """With `max_lookup` it offers look-ups. The `settings` are members of `SourceOptions`."""
    params = dict.fromkeys(backend.filters, "")
    options = SourceOptions(backend.order, params=params, **(_USUAL | settings))
    connector = MemoryConnector(backend, max_lookup=max_lookup)
    return Source(name, connector, options, lookups=connector if max_lookup else None)
