"""A column whose values can be ranked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal["number", "date", "datetime", "boolean"]


@dataclass(frozen=True, slots=True)
class Column:
    """One number for each row, in file order: finite, or NaN where the row has no value.

    A float stands for the decimal that `repr` gives it. `long_values` holds, by row index, each
    decimal that this would not restore, such as 9007199254740993.
    Dates count days and datetimes seconds since 1970 (UTC); booleans are 0 and 1.
    """

    name: str
    values: NDArray[np.float64]
    long_values: Mapping[int, Decimal] = field(default_factory=dict)
    kind: Kind = "number"
