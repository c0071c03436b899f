"""Puts a column's rows in order, exactly."""

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from flexsky_sources.column import Column
from flexsky_sources.wire import Order


def rank_rows(column: Column, order: Order) -> NDArray[np.intp]:
    """The indices of the rows that have a value, best first. Ties stay in file order."""
    keys = column.values if order == "asc" else -column.values
    present = np.flatnonzero(~np.isnan(keys))
    rows = present[_stable_argsort(keys[present])]
    if column.long_values:
        _settle_float_ties(rows, keys, column, order)
    return rows


def exact_value(column: Column, row: int) -> Decimal:
    """The decimal that a row holds, as it was written."""
    long_value = column.long_values.get(row)
    return Decimal(repr(float(column.values[row]))) if long_value is None else long_value


def _stable_argsort(keys: NDArray[np.float64]) -> NDArray[np.intp]:
    """As `argsort(kind="stable")`, but quicker: only the unstable sorts use SIMD."""
    indices = np.argsort(keys)
    ordered = keys[indices]
    rises = ordered[1:] != ordered[:-1]
    if rises.all():
        return indices
    tie_group = np.zeros(len(keys), dtype=np.int64)
    np.cumsum(rises, out=tie_group[1:])
    by_group_then_index = np.sort(tie_group << 32 | indices)
    return (by_group_then_index & 0xFFFF_FFFF).astype(np.intp, copy=False)


def _settle_float_ties(
    rows: NDArray[np.intp], keys: NDArray[np.float64], column: Column, order: Order
) -> None:
    """Rounding to a float is monotone, so only rows that share a float can be out of order."""
    ordered = keys[rows]
    shared = np.unique(keys[np.fromiter(column.long_values, dtype=np.intp)])
    starts, stops = ordered.searchsorted(shared, "left"), ordered.searchsorted(shared, "right")
    tied = stops - starts > 1
    for start, stop in zip(starts[tied], stops[tied], strict=True):
        rows[start:stop] = sorted(
            rows[start:stop].tolist(),
            key=lambda row: exact_value(column, row),
            reverse=order == "desc",
        )
