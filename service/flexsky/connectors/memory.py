"""A column in this process's memory, read as a ranked list."""

import asyncio
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.connectors.base import Page, PageRequest
from flexsky.vocabulary import Order
from flexsky_sources.ranking import rank_rows
from flexsky_sources.tables import Column

_RANKINGS_KEPT = 8
_SLOW_TO_SORT = 50_000  # rows; sorting more would hold up a server's other queries


class MemoryConnector:
    """Serves a column in either order. `ids`, `fields` and `filters` have one entry a row.

    A parameter named after a filter keeps the rows with that text; an empty one keeps them all.
    """

    def __init__(
        self,
        column: Column,
        ids: NDArray[Any],
        *,
        fields: Mapping[str, NDArray[Any]] | None = None,
        filters: Mapping[str, NDArray[Any]] | None = None,
    ) -> None:
        self._column = column
        self._ids = ids
        self._fields = fields or {}
        self._filters = filters or {}
        self._ranking = lru_cache(_RANKINGS_KEPT)(self._rank)

    async def fetch(self, request: PageRequest) -> Page:
        order = request.order or "asc"
        chosen = frozenset((name, text) for name, text in request.params.items() if text)
        if request.offset == 0 and len(self._ids) > _SLOW_TO_SORT:
            ranking = await asyncio.to_thread(self._ranking, order, chosen)
        else:
            ranking = self._ranking(order, chosen)
        end = request.offset + request.limit
        rows = ranking[request.offset : end]
        return Page(
            ids=self._ids[rows].tolist(),
            values=self._column.values[rows],
            next=end if end < len(ranking) else None,
            long_values=self._long_values(rows),
            fields={name: cells[rows].tolist() for name, cells in self._fields.items()},
            order=order,
            range=self._range(ranking),
            total=len(ranking),
        )

    async def aclose(self) -> None:
        self._ranking.cache_clear()

    def _rank(self, order: Order, chosen: frozenset[tuple[str, str]]) -> NDArray[np.intp]:
        rows = rank_rows(self._column, order)
        for name, text in chosen:
            rows = rows[self._filters[name][rows] == text]
        return rows

    def _long_values(self, rows: NDArray[np.intp]) -> dict[int, Decimal]:
        if not (long := self._column.long_values):
            return {}
        return {at: long[row] for at, row in enumerate(rows.tolist()) if row in long}

    def _range(self, ranking: NDArray[np.intp]) -> tuple[Decimal, Decimal] | None:
        if not len(ranking):
            return None
        low, high = sorted(self._decimal(int(row)) for row in ranking[[0, -1]])
        return low, high

    def _decimal(self, row: int) -> Decimal:
        return self._column.long_values.get(row, Decimal(repr(float(self._column.values[row]))))
