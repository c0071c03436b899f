"""A ranked list over arrays in this process."""

import functools
import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky_sources.backends.index import IdNumbers, PlaceIndex
from flexsky_sources.column import Column
from flexsky_sources.errors import BadRequest, DataError
from flexsky_sources.ranking import rank_rows
from flexsky_sources.wire import (
    Number,
    Order,
    WireLookup,
    WirePage,
    WireRequest,
    WireValues,
    encode,
)

Texts = Sequence[str | None]
_Choice = tuple[tuple[str, str], ...]  # each filter that a request gives, with its text


class SharedColumns:
    """What the lists over one table share: ids, fields to show, and columns to filter by.

    With `ids_repeat`, an id is unique only among rows that agree on every filter.
    `faults` says, by row, why no list that holds the row can be served.
    """

    def __init__(
        self,
        ids: NDArray[Any],
        *,
        fields: Mapping[str, Texts] | None = None,
        filters: Mapping[str, Texts] | None = None,
        ids_repeat: bool = False,
        faults: Mapping[int, str] | None = None,
    ) -> None:
        self.ids = ids
        self.fields = {name: np.array(texts, object) for name, texts in (fields or {}).items()}
        self.filters = {name: _Filter(texts) for name, texts in (filters or {}).items()}
        self.ids_repeat = ids_repeat
        self.faults = faults or {}

    def matching(self, rows: NDArray[np.intp], filters: _Choice) -> NDArray[np.intp]:
        for name, text in filters:
            rows = self.filters[name].keep(rows, text)
        return rows

    @functools.cached_property
    def id_numbers(self) -> IdNumbers:
        return IdNumbers(self.ids)

    @functools.cached_property
    def digest(self) -> bytes:
        ids = self.ids
        content = hashlib.sha256(encode(ids.tolist()) if ids.dtype == object else ids.tobytes())
        content.update(encode({name: texts.tolist() for name, texts in self.fields.items()}))
        for name, each in self.filters.items():
            content.update(encode([name, *each.numbers]) + each.by_row.tobytes())
        return content.digest()


class _Filter:
    """A column of texts, numbered so that matching one is a comparison of integers."""

    def __init__(self, texts: Texts) -> None:
        self.numbers: dict[str | None, int] = {}
        numbered = (self.numbers.setdefault(text, len(self.numbers)) for text in texts)
        self.by_row = np.fromiter(numbered, np.int32, len(texts))

    def keep(self, rows: NDArray[np.intp], text: str) -> NDArray[np.intp]:
        return rows[np.flatnonzero(self.by_row[rows] == self.numbers.get(text, -1))]


class MemoryList:
    """The first request for an order or a choice of filters finds its rows. A page is a slice."""

    offsets = True

    def __init__(
        self,
        rows: SharedColumns,
        column: Column,
        *,
        order: Order = "asc",
        bounds: tuple[Number, Number] | None = None,
    ) -> None:
        self.order = order
        self.filters: Sequence[str] = tuple(rows.filters)
        self._rows = rows
        self._column = column
        self._bounds = bounds
        self._whole = functools.cache(functools.partial(rank_rows, column))
        self._chosen = functools.lru_cache(maxsize=1024)(self._choose)
        self._index = functools.lru_cache(maxsize=1024)(self._build_index)

    @functools.cached_property
    def version(self) -> str:
        """A digest of the content, so that a restart with the same data changes nothing."""
        content = hashlib.sha256(self._rows.digest + self._column.values.tobytes())
        content.update(encode(sorted(self._column.long_values.items())))
        return content.hexdigest()[:16]

    async def page(self, request: WireRequest) -> WirePage:
        ranked = self._chosen(request.order, tuple(request.filters.items()))
        start = request.position()
        stop = start + request.limit
        rows = ranked[start:stop]
        return WirePage(
            ids=self._rows.ids[rows].tolist(),
            values=self._values(rows),
            next=str(stop) if stop < len(ranked) else None,
            range=self._bounds or self._range(ranked, request.order),
            total=len(ranked),
            fields={name: texts[rows].tolist() for name, texts in self._rows.fields.items()},
        )

    async def look_up(self, request: WireLookup) -> WireValues:
        choice = request.order, tuple(request.filters.items())
        found, places = self._index(*choice).find(request.ids)
        rows = self._chosen(*choice)[places]
        return WireValues(
            values=_aligned(found, self._values(rows)),
            positions=_aligned(found, (places + 1).tolist()),
            fields={
                name: _aligned(found, texts[rows].tolist())
                for name, texts in self._rows.fields.items()
            },
        )

    def close(self) -> None:
        self._chosen.cache_clear()
        self._index.cache_clear()

    def _build_index(self, order: Order, filters: _Choice) -> PlaceIndex:
        return PlaceIndex(self._rows.id_numbers, self._chosen(order, filters))

    def _choose(self, order: Order, filters: _Choice) -> NDArray[np.intp]:
        rows = self._rows.matching(self._whole(order), filters)
        left_open = [name for name in self.filters if name not in dict(filters)]
        if left_open and self._rows.ids_repeat and len(set(self._rows.ids[rows])) < len(rows):
            wanted = "&".join(f"{name}=…" for name in left_open)
            raise BadRequest(f"These rows hold several lists. Choose one with ?{wanted}")
        faulty = self._rows.matching(np.fromiter(self._rows.faults, np.intp), filters)
        if len(faulty):
            raise DataError(self._rows.faults[int(faulty[0])])
        return rows

    def _values(self, rows: NDArray[np.intp]) -> list[Number]:
        values: list[Number] = self._column.values[rows].tolist()
        if long_values := self._column.long_values:
            return list(map(long_values.get, rows.tolist(), values))
        return values

    def _range(self, ranked: NDArray[np.intp], order: Order) -> tuple[Number, Number] | None:
        if not len(ranked):
            return None
        first, last = self._values(ranked[[0, -1]])
        return (first, last) if order == "asc" else (last, first)


def _aligned(found: NDArray[np.bool_], entries: list[Any]) -> list[Any]:
    """The entries of the ids that were found, with None in the place of each other id."""
    if len(entries) == len(found):
        return entries
    remaining = iter(entries)
    return [next(remaining) if is_found else None for is_found in found.tolist()]
