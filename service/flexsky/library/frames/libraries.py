"""What differs between pandas, Polars, Arrow and NumPy. None of the first three is imported."""

import datetime as dt
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from flexsky.errors import QueryError

T = TypeVar("T")

_ROWS_IN_CACHE = 16_384


def take(table: T, indices: Sequence[int], labels: Sequence[Hashable] | None = None) -> T:
    """The rows of a table, or of one column, in the same type. pandas goes by `labels`, if any."""
    rows = np.array(indices, dtype=np.intp)
    taken: Any
    if isinstance(table, Mapping):
        taken = {name: take(column, indices, labels) for name, column in table.items()}
    elif isinstance(table, Sequence):
        cells = [table[index] for index in indices]
        taken = tuple(cells) if isinstance(table, tuple) else cells
    elif hasattr(table, "iloc"):
        taken = table.iloc[rows] if labels is None else table.reindex(labels)  # type: ignore[attr-defined]
    elif hasattr(table, "take") and not isinstance(table, np.ndarray):
        taken = table.take(rows)
    else:
        taken = table[rows]  # type: ignore[index]
    return taken  # type: ignore[no-any-return]


def contiguous(columns: dict[str, Any]) -> dict[str, Any]:
    """A matrix's columns, copied side by side, so that its rows come from memory only once."""
    first = next(iter(columns.values()))
    if type(first) is not np.ndarray or first.flags.contiguous:
        return columns
    copies = np.empty((len(columns), len(first)), first.dtype)
    for start in range(0, len(first), _ROWS_IN_CACHE):
        block = slice(start, start + _ROWS_IN_CACHE)
        for copy, column in zip(copies[:, block], columns.values(), strict=True):
            copy[:] = column[block]
    return dict(zip(columns, copies, strict=True))


def lengths(table: Any, *, by_label: bool) -> set[int]:
    """How many rows each part of a table has, of those whose rows are found by position."""
    parts = table.values() if isinstance(table, Mapping) else [table]
    return {len(part) for part in parts if not (by_label and hasattr(part, "iloc"))}


def joined_index(table: Any) -> Any:
    """The index that pandas would give a dict of Series, if theirs differ."""
    columns = table.values() if isinstance(table, Mapping) else ()
    series = [column for column in columns if hasattr(column, "iloc") and column.ndim == 1]
    if all(each.index.equals(series[0].index) for each in series):
        return None
    if not all(each.index.is_unique for each in series):
        raise QueryError(
            "The Series have different indexes, and one repeats a label, so they cannot be joined. "
            "To join them by position, pass each as .to_numpy()."
        )
    frame = type(series[0].to_frame())
    return frame(dict(enumerate(series))).index


def reindexed(series: Any, index: Any) -> Any:
    """Whole numbers stay whole, though the new index leaves gaps."""
    return (series.convert_dtypes() if series.dtype.kind in "biu" else series).reindex(index)


def ordered_categories(column: Any) -> list[Any] | None:
    """The categories from lowest to highest, if the column's type puts them in order."""
    if hasattr(getattr(column, "dtype", None), "pyarrow_dtype"):
        column = column.array.__arrow_array__()
    dtype = getattr(column, "dtype", None)
    if type(dtype).__name__ == "Enum" or getattr(dtype, "ordered", False):
        return list(column.dtype.categories.to_list())
    if not getattr(getattr(column, "type", None), "ordered", False):
        return None
    chunks = getattr(column, "chunks", [column])
    orders = sorted((chunk.dictionary.to_pylist() for chunk in chunks), key=len)
    longest: list[Any] = orders[-1] if orders else []
    if any(order != [each for each in longest if each in set(order)] for order in orders[:-1]):
        raise QueryError("The chunks of an ordered Arrow column disagree about its categories.")
    return longest


def time_zone(column: Any) -> dt.tzinfo | None:
    dtype = getattr(column, "dtype", getattr(column, "type", None))
    dtype = getattr(dtype, "pyarrow_dtype", dtype)
    zone = getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None)
    if not isinstance(zone, str):
        return zone
    return dt.datetime.strptime(zone, "%z").tzinfo if zone[0] in "+-" else ZoneInfo(zone)


def without_nulls(column: Any) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """A column's cells that are not null, and a mask of the nulls if its library marks any.

    The nulls go first because libraries turn whole numbers into floats to make room for NaN.
    """
    if isinstance(column, np.ma.MaskedArray):
        return column.compressed(), np.ma.getmaskarray(column)
    if type(column) is np.ndarray:
        return column, None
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


def column_keys(table: Any) -> list[Hashable]:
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
