"""What one search system returned for one query, held in memory."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from flexsky.connectors.base import Page
from flexsky.connectors.values import decimal_at
from flexsky.vocabulary import Order


@dataclass(frozen=True, slots=True)
class Ranking:
    """Documents, best first. Unless it is `whole`, more may follow. The rest is as in a `Page`."""

    ids: list[str] | list[int]
    values: NDArray[np.float64]
    long_values: Mapping[int, Decimal]
    order: Order
    whole: bool

    def __len__(self) -> int:
        return len(self.ids)

    def value(self, row: int) -> Decimal:
        return decimal_at(self.values, self.long_values, row)

    @property
    def is_flat(self) -> bool:
        """Whether its values tell no document from another."""
        return not self.ids or self.value(0) == self.value(len(self) - 1)

    @property
    def range(self) -> tuple[Decimal, Decimal] | None:
        """The lowest and highest value, which only a whole ranking shows."""
        if not (self.whole and self.ids):
            return None
        first, last = self.value(0), self.value(len(self) - 1)
        return min(first, last), max(first, last)

    def page(self, start: int, limit: int) -> Page:
        stop = min(start + limit, len(self))
        return Page(
            ids=self.ids[start:stop],
            values=self.values[start:stop],
            next=None if self.whole and stop == len(self) else stop,
            long_values={
                row - start: value for row, value in self.long_values.items() if start <= row < stop
            },
            order=self.order,
            range=self.range,
            total=len(self) if self.whole else None,
        )
