"""The three synthetic distributions of the skyline literature.

The construction is that of Börzsönyi, Kossmann and Stocker, "The Skyline Operator" (ICDE 2001):
pick a plane across the unit cube's diagonal, then scatter the point within that plane.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Distribution = Literal["uni", "ant", "cor"]

_DECIMALS = 9
_BATCH = 65_536


def generate(kind: Distribution, rows: int, dims: int, seed: int) -> NDArray[np.float64]:
    """A rows × dims table in [0, 1]. The same arguments give the same table in any process."""
    draw = {"uni": _uniform, "ant": _anti_correlated, "cor": _correlated}[kind]
    rng = np.random.default_rng(seed)
    table = np.empty((rows, dims))
    filled = 0
    while filled < rows:
        points = draw(rng, min(_BATCH, max(rows, 1024)), dims)
        inside = points[((points >= 0) & (points <= 1)).all(axis=1)][: rows - filled]
        table[filled : filled + len(inside)] = inside
        filled += len(inside)
    return table.round(_DECIMALS, out=table)


def _uniform(rng: np.random.Generator, rows: int, dims: int) -> NDArray[np.float64]:
    return rng.random((rows, dims))


def _correlated(rng: np.random.Generator, rows: int, dims: int) -> NDArray[np.float64]:
    """Planes anywhere along the diagonal, and points close to it."""
    planes = _bell(rng, (rows, 1), terms=dims)
    return _scatter(planes, 2 * _bell(rng, (rows, dims), terms=12) - 1)


def _anti_correlated(rng: np.random.Generator, rows: int, dims: int) -> NDArray[np.float64]:
    """Planes close to the middle of the diagonal, and points anywhere within them."""
    planes = 0.25 + 0.5 * _bell(rng, (rows, 1), terms=12)
    return _scatter(planes, 2 * rng.random((rows, dims)) - 1)


def _bell(rng: np.random.Generator, shape: tuple[int, int], *, terms: int) -> NDArray[np.float64]:
    """The mean of `terms` uniform numbers: nearly normal, yet never outside [0, 1]."""
    total = np.zeros(shape)
    for _ in range(terms):
        total += rng.random(shape)
    return total / terms


def _scatter(planes: NDArray[np.float64], moves: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each coordinate takes from the next what it gains, so a point stays in its plane."""
    gains = moves * np.minimum(planes, 1 - planes)
    return planes + gains - np.roll(gains, 1, axis=1)
