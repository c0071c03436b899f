"""A column in this process's memory as a source."""

from flexsky.connectors.memory import MemoryConnector
from flexsky.fetching.source import Source, SourceOptions
from flexsky_sources.backends.base import Backend


def column_source(name: str, backend: Backend) -> Source:
    params = dict.fromkeys(backend.filters, "")
    options = SourceOptions(backend.order, scale="range", params=params, timeout=None, retries=0)
    return Source(name, MemoryConnector(backend), options)
