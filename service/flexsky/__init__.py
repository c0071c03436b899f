"""Exact flexible skylines over remote ranked lists.

`ndk` answers for a table in memory, `fuse` and `afuse` merge the hits of your retrievers, `Client`
and `AsyncClient` ask a server, and `Coordinator` reads your own page generators. Each name is
imported on first use, so this import costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flexsky.errors import FlexskyError, QueryError, ServerError, SourceError
    from flexsky.library.client import AsyncClient, Client, SourceInfo
    from flexsky.library.frames import TableResult, ndk
    from flexsky.library.fusion.retrievers import FusionOptions, afuse, fuse
    from flexsky.library.generators import Coordinator, RankedList
    from flexsky.library.keywords import ListSpec, QueryOptions
    from flexsky.results import (
        Confirmed,
        Event,
        Item,
        ListInfo,
        Notice,
        Progress,
        RegionInfo,
        Result,
        SourceStats,
        Stats,
    )

__all__ = [
    "AsyncClient",
    "Client",
    "Confirmed",
    "Coordinator",
    "Event",
    "FlexskyError",
    "FusionOptions",
    "Item",
    "ListInfo",
    "ListSpec",
    "Notice",
    "Progress",
    "QueryError",
    "QueryOptions",
    "RankedList",
    "RegionInfo",
    "Result",
    "ServerError",
    "SourceError",
    "SourceInfo",
    "SourceStats",
    "Stats",
    "TableResult",
    "afuse",
    "fuse",
    "ndk",
]

_HOMES = {
    "library.client": "AsyncClient Client SourceInfo",
    "library.generators": "Coordinator RankedList",
    "errors": "FlexskyError QueryError ServerError SourceError",
    "library.frames": "TableResult ndk",
    "library.fusion.retrievers": "FusionOptions afuse fuse",
    "library.keywords": "ListSpec QueryOptions",
    "results": "Confirmed Event Item ListInfo Notice Progress RegionInfo Result SourceStats Stats",
}

if not TYPE_CHECKING:  # a checker that saw `__getattr__` would let any misspelt name pass

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
