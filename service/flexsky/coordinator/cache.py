"""Shares the pages read from a list between queries."""

from flexsky.errors import SourceError


class StaleCache(SourceError):
    """The list changed after the query was served cached rows, which are now forgotten."""


class PageCache:
    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
