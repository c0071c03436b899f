"""Larger lists for examples, and their true answers."""

from functools import cache

import numpy as np

from flexsky_sources.generate import generate


@cache
def uniform(size, lists=2, seed=1):
    """A table with a row for each id, and its columns as ranked lists called x, y and z."""
    table = generate("uni", size, lists, seed=seed)
    orders = np.argsort(table, axis=0).T
    ranked = {
        "xyz"[index]: list(zip(order.tolist(), table[order, index].tolist(), strict=True))
        for index, order in enumerate(orders)
    }
    return table, ranked


def top(table, k, among=True):
    """The ids of the k lowest sums, in order."""
    sums = np.where(among, table.sum(axis=1), np.inf)
    return [str(row) for row in np.argsort(sums)[:k] if np.isfinite(sums[row])]
