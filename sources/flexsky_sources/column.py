"""A column whose values can be ranked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from flexsky_sources.notation import Kind

__all__ = ["Column", "Kind"]


@dataclass(frozen=True, slots=True)
class Column:
    """One number for each row, in file order: finite, or NaN where the row has no value.

    A float stands for the decimal that `repr` gives it. `long_values` holds, by row index, each
    decimal that this would not restore, such as 9007199254740993.

    Dates count days since 1970 (UTC), as months do by their first day, and datetimes seconds.
    Durations count seconds, and booleans are 0 and 1. A clock such as 1:30 counts the smaller of
    its two units, whichever they are. `unit` is what stands beside numbers, such as $ or kg.
    """

    name: str
    values: NDArray[np.float64]
    long_values: Mapping[int, Decimal] = field(default_factory=dict)
    kind: Kind = "number"
    unit: str = ""
