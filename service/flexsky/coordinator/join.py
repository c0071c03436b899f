"""Gives each id a slot, the same in every list of a query."""

from itertools import islice

import numpy as np

from flexsky.engine.arrays import Ints


class IdIndex:
    """`7` and `"7"` are one id. Integers stay integers, which hash faster, until text appears."""

    def __init__(self) -> None:
        self._slots: dict[int | str, int] = {}
        self._ids: list[int | str] = []
        self._textual = False

    def __len__(self) -> int:
        return len(self._slots)

    def slots(self, ids: list[str] | list[int]) -> Ints:
        """Each id's slot. A new id gets the next free one."""
        if ids and isinstance(ids[0], str) and not self._textual:
            self._slots = {str(id_): slot for id_, slot in self._slots.items()}
            self._textual = True
        keys = map(str, ids) if self._textual and ids and isinstance(ids[0], int) else ids
        next_free = iter(self._slots.__len__, None)
        return np.fromiter(map(self._slots.setdefault, keys, next_free), np.intp, len(ids))

    def ids(self, slots: Ints) -> list[str]:
        if len(slots) and (missing := int(slots.max()) + 1 - len(self._ids)) > 0:
            self._ids += islice(self._slots, len(self._ids), len(self._ids) + missing)
        return [str(self._ids[slot]) for slot in slots.tolist()]
