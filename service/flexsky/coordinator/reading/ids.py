"""Gives each id a slot, the same in every list of a query."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from flexsky.connectors.values import packed
from flexsky.engine.arrays import Ints, with_room

_SMALL_ID = 2**21  # a table this long takes 8 MB


class IdIndex:
    """`7` and `"7"` are one id.

    Small whole numbers, such as row numbers and serial keys, index a table, which is several times
    quicker than hashing. The first other id moves everything into a dict.
    """

    def __init__(self) -> None:
        self._table: Ints | None = np.zeros(0, np.int32)  # by id: its slot plus 1, or else 0
        self._numbers: Ints = np.zeros(0, np.int64)  # by slot, while the table serves
        self._slots: dict[int | str, int] = {}
        self._keys: list[int | str] = []  # by slot, as far as anyone has asked
        self._textual = False
        self.size = 0

    def slots(self, ids: list[str] | list[int]) -> Ints:
        """Each id's slot. A new id gets the next free one."""
        if not ids:
            return np.zeros(0, np.intp)
        if self._table is not None:
            if isinstance(ids[0], int):
                numbers = packed(ids, "q")
                largest = int(numbers.max())
                if numbers.min() >= 0 and largest < max(_SMALL_ID, 8 * self.size):
                    self._table = with_room(self._table, 2 ** largest.bit_length())
                    if (slots := self._look_up(self._table, numbers)) is not None:
                        return slots
            self._table = None
            self._rekey(self._numbers[: self.size].tolist())
        if isinstance(ids[0], str) and not self._textual:
            self._textual = True
            self._rekey(map(str, self._slots))
        keys = map(str, ids) if self._textual and isinstance(ids[0], int) else ids
        next_free = iter(self._slots.__len__, None)
        slots = np.fromiter(map(self._slots.setdefault, keys, next_free), np.intp, len(ids))
        self.size = len(self._slots)
        return slots

    def ids(self, slots: Ints) -> list[str]:
        if self._table is not None:
            return list(map(str, self._numbers[slots].tolist()))
        if slots.max(initial=-1) >= len(self._keys):
            self._keys += islice(self._slots, len(self._keys), int(slots.max()) + 1)
        return [str(self._keys[slot]) for slot in slots.tolist()]

    def _look_up(self, table: Ints, numbers: Ints) -> Ints | None:
        """None if a new id comes twice, which is rare enough to leave to the dict."""
        found = table.take(numbers)
        places = np.flatnonzero(found == 0)
        new, size = numbers.take(places), self.size + len(places)
        table[new] = found[places] = entries = np.arange(self.size + 1, size + 1, dtype=np.int32)
        if (table.take(new) != entries).any():
            return None
        self._numbers = with_room(self._numbers, size)
        self._numbers[self.size : size] = new
        self.size = size
        return np.subtract(found, 1, dtype=np.intp)

    def _rekey(self, keys: Iterable[int | str]) -> None:
        self._slots = {key: slot for slot, key in enumerate(keys)}
