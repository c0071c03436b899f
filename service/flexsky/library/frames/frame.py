"""The caller's table, whichever library it comes from. None of those libraries is imported."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from flexsky.errors import QueryError, suggest

T = TypeVar("T")


class Frame:
    """Columns by name. A 2-D array's columns are named by their indices: "0", "1" and so on."""

    def __init__(self, table: Any) -> None:
        self._table = table
        self._keys = _keys(table)
        self._is_matrix = isinstance(table, np.ndarray) and table.ndim == 2

    def column(self, name: str, field: str) -> Any:
        keys = [key for key in self._keys if str(key) == name]
        if not keys:
            hint = suggest(name, map(str, self._keys))
            if name in getattr(getattr(self._table, "index", None), "names", ()):
                hint = "It is in the index: call .reset_index() first."
            raise QueryError(f"The table has no column {name!r}. {hint}", field=field)
        if len(keys) > 1:
            raise QueryError(f"The table has {len(keys)} columns named {name!r}.", field=field)
        column = self._table[:, keys[0]] if self._is_matrix else self._table[keys[0]]
        if isinstance(column, str | bytes | Mapping | set) or not hasattr(column, "__len__"):
            kind = type(column).__name__
            raise QueryError(f"The column {name!r} is a {kind}, not a sequence.", field=field)
        return column


def take(table: T, indices: Sequence[int]) -> T:
    """The rows of a table, or of one column, in the same type."""
    rows = np.array(indices, dtype=np.intp)
    taken: Any
    if isinstance(table, Mapping):
        taken = {name: take(column, indices) for name, column in table.items()}
    elif isinstance(table, Sequence):
        cells = [table[index] for index in indices]
        taken = tuple(cells) if isinstance(table, tuple) else cells
    elif hasattr(table, "iloc"):
        taken = table.iloc[rows]
    elif hasattr(table, "take") and not isinstance(table, np.ndarray):
        taken = table.take(rows)
    else:
        taken = table[rows]  # type: ignore[index]
    return taken  # type: ignore[no-any-return]


def lengths(table: Any) -> set[int]:
    """How many rows a table has. The columns of a dict may disagree."""
    return set(map(len, table.values())) if isinstance(table, Mapping) else {len(table)}


def without_nulls(column: Any) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """A column's cells that are not null, and a mask of the nulls if its library marks any.

    The nulls go first because libraries turn whole numbers into floats to make room for NaN.
    """
    if isinstance(column, np.ma.MaskedArray):
        return column.compressed(), np.ma.getmaskarray(column)
    if isinstance(column, Sequence):
        return _from_python(column), None
    nulls = None
    for is_null, drop in [("isna", "dropna"), ("is_null", "drop_nulls"), ("is_null", "drop_null")]:
        if hasattr(column, drop):
            mask = np.asarray(getattr(column, is_null)())
            if mask.any():
                column, nulls = getattr(column, drop)(), mask
            break
    dtype = getattr(column, "dtype", None)
    if hasattr(dtype, "tz") and hasattr(column, "dt"):  # pandas would box each time in an object
        column = column.dt.tz_convert(None)
    if str(dtype) in ("Int128", "UInt128"):  # Polars has these, and NumPy does not
        return _from_python(column.to_list()), nulls
    return np.asarray(column), nulls


def _from_python(cells: Sequence[Any]) -> NDArray[Any]:
    """NumPy's own guess would round a large integer that stands beside a float."""
    kinds = set(map(type, cells))
    if kinds <= {float, type(None)}:
        return np.array(cells, dtype=np.float64)
    if kinds <= {int, bool} and min(cells) >= -(2**63) and max(cells) < 2**63:
        return np.array(cells, dtype=np.int64)
    return np.fromiter(cells, dtype=object, count=len(cells))


def _keys(table: Any) -> list[Hashable]:
    if isinstance(table, Mapping):
        return list(table)
    if isinstance(table, np.ndarray):
        if table.ndim == 2 and not table.dtype.names:
            return list(range(table.shape[1]))
        if table.ndim == 1 and table.dtype.names:
            return list(table.dtype.names)
        raise QueryError(f"An array needs rows and columns, and this has the shape {table.shape}.")
    if not hasattr(table, "__len__") and hasattr(table, "collect"):
        raise QueryError("The table is lazy. Call .collect() on it first.")
    for attribute in ("column_names", "columns"):
        if hasattr(table, attribute):
            return list(getattr(table, attribute))
    raise QueryError(
        f"A {type(table).__name__} is not a table. Give a pandas, Polars or Arrow table, "
        "a NumPy array, or a dict of columns."
    )
