"""Array types, and room for arrays that grow a page at a time."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]

# Called between blocks of long work. It stops the work by raising.
Checkpoint = Callable[[], None]

_T = TypeVar("_T", bound=np.generic)


def with_room(array: NDArray[_T], size: int, fill: int = 0) -> NDArray[_T]:
    """The array, or a doubled copy if its last axis is shorter than `size`."""
    held = array.shape[-1]
    if size <= held:
        return array
    larger = np.zeros((*array.shape[:-1], max(size, 2 * held)), array.dtype)
    larger[..., :held] = array
    if fill:  # zeros cost nothing until they are touched
        larger[..., held:] = fill
    return larger


def rows_with_any(mask: Bools) -> Bools:
    return cast(Bools, np.logical_or.reduce(mask, axis=1))


def columns_with_any(mask: Bools) -> Bools:
    return cast(Bools, np.logical_or.reduce(mask, axis=0))


def columns_with_all(mask: Bools) -> Bools:
    return cast(Bools, np.logical_and.reduce(mask, axis=0))


def evenly_spaced(entries: NDArray[_T], most: int) -> NDArray[_T]:
    return entries[:: len(entries) // (most + 1) + 1]


def smallest(values: NDArray[Any], count: int) -> Ints:
    """The indices of the `count` smallest values, in no particular order."""
    if len(values) <= count:
        return np.arange(len(values))
    return np.argpartition(values, count - 1)[:count]
