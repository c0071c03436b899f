"""A file's cells, parsed only when their column is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import polars as pl


@dataclass(frozen=True, slots=True)
class CellStore:
    height: int
    width: int
    column: Callable[[int], pl.Series]
    # One row's texts, from the formats whose header has to be found. It may be short.
    row: Callable[[int], Sequence[str | None]] | None = None
    # True for text that stands for a typed number, to which no local convention applies.
    typed: Callable[[int], pl.Series] | None = None

    @classmethod
    def of_frame(cls, frame: pl.DataFrame) -> Self:
        return cls(frame.height, frame.width, frame.to_series)


def in_blocks(parse: Callable[[range], pl.DataFrame], width: int) -> Callable[[int], pl.Series]:
    """Columns from a format that is scanned whole for any of them, so in at most 32 scans."""
    size = max(32, -(-width // 32))

    @cache
    def block(number: int) -> pl.DataFrame:
        return parse(range(width)[number * size : (number + 1) * size])

    return lambda index: block(index // size).to_series(index % size)
