"""Lists of synthetic data."""

from collections.abc import Sequence

import numpy as np

from flexsky_sources.backends.base import Backend
from flexsky_sources.backends.memory import MemoryList, SharedColumns
from flexsky_sources.column import Column
from flexsky_sources.errors import DataError
from flexsky_sources.generate import Distribution, generate


def generated_lists(
    kind: Distribution, rows: int, dims: int, seed: int, columns: Sequence[str] = ()
) -> dict[str, Backend]:
    """The lists x1, x2, … of one generated table, or those among them named in `columns`."""
    names = [f"x{number}" for number in range(1, dims + 1)]
    chosen = [name.strip().casefold() for name in columns] or names
    for name in chosen:
        if name not in names:
            raise DataError(f"There is no column {name!r}. Choose from {', '.join(names)}.")
    try:
        values = dict(zip(names, generate(kind, rows, dims, seed).T, strict=True))
    except MemoryError:
        raise DataError(f"{rows:,} rows of {dims} columns do not fit in memory.") from None
    shared = SharedColumns(np.arange(1, rows + 1))
    return {
        name: MemoryList(shared, Column(name, values[name].copy()), bounds=(0, 1))
        for name in chosen
    }
