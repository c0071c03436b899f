"""Finds ids in a list that is held in memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky_sources.wire import integer_ids

_UNKNOWN = np.iinfo(np.int64).min


class IdNumbers:
    """A number for each distinct id of a table. An integer id is its own."""

    def __init__(self, ids: NDArray[Any]) -> None:
        self._by_text: dict[str, int] | None = None
        if ids.dtype.kind == "i" and _UNKNOWN not in ids:
            self.by_row = ids.astype(np.int64, copy=False)
        else:
            texts = list(map(str, ids.tolist()))
            self._by_text = dict(zip(texts, range(len(texts)), strict=True))
            self.by_row = self.of(texts)

    def of(self, ids: Sequence[str]) -> NDArray[np.int64]:
        """The ids' numbers. An id that the table lacks gets a number that no row has."""
        numbers = integer_ids(ids) if self._by_text is None else map(self._by_text.get, ids)
        known = [_UNKNOWN if each is None else each for each in numbers]
        return np.fromiter(known, np.int64, len(ids))


class PlaceIndex:
    """Where each id stands in one list. Its size is the list's, however large the table."""

    def __init__(self, numbers: IdNumbers, ranked_rows: NDArray[np.intp]) -> None:
        self._numbers = numbers
        listed = numbers.by_row[ranked_rows]
        self._places = np.argsort(listed)
        self._sorted = listed[self._places]

    def find(self, ids: Sequence[str]) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
        """Which of the ids the list holds, and the places of those, from 0."""
        wanted = self._numbers.of(ids)
        slots = self._sorted.searchsorted(wanted)
        found = slots < len(self._sorted)
        found[found] = self._sorted[slots[found]] == wanted[found]
        return found, self._places[slots[found]]
