"""What a back end does: give a page of its ranked list, and find ids in it."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from flexsky_sources.errors import DataError
from flexsky_sources.wire import (
    PAGING_PARAMETERS,
    Order,
    WireLookup,
    WirePage,
    WireRequest,
    WireValues,
)


class Backend(Protocol):
    """One ranked list. Its cursors hold all the state of a read, so they outlive the process."""

    order: Order
    """The order of a request that names none."""
    filters: Sequence[str]
    """The parameters that choose the list's rows."""
    offsets: bool
    """Whether a page can start at any offset, at no extra cost."""

    @property
    def version(self) -> str | None:
        """The version of a list that never changes. None where each reply names its own."""

    async def page(self, request: WireRequest) -> WirePage:
        """Raises `BadRequest`, `Unavailable`, or `DataError` for a row that cannot be ranked."""

    async def look_up(self, request: WireLookup) -> WireValues:
        """A row matches only if a page would write its id just so. Raises as `page` does."""

    def close(self) -> None: ...


def check_filters(filters: Iterable[str], id_column: str | None) -> None:
    """Refuse a filter that would look a row up by its id, or shadow a paging parameter."""
    for name in filters:
        if name == id_column:
            raise DataError(
                f"{name!r} is the id column and cannot be a filter. "
                "To let rows be found by their ids, use --lookups."
            )
        if name in PAGING_PARAMETERS:
            raise DataError(
                f"The column {name!r} cannot be a filter, because ?{name}= is part of paging. "
                "Rename the column."
            )
