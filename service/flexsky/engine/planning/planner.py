"""The adaptive strategy: how many more rows to ask of each list."""

from collections.abc import Sequence

import numpy as np

from flexsky.engine.arrays import Bools, Floats
from flexsky.engine.engine import Engine
from flexsky.engine.planning.forecast import Forecast

_FIRST_PAGE = 256
_SMALLEST_PAGE = 64
_SLOW_ROUND_TRIP = 0.02  # seconds; as long as it takes to digest some 40,000 rows


def first_page(k: int) -> int:
    """Enough rows to show a list's slope, and to answer at once where the lists agree."""
    return max(_FIRST_PAGE, 2 * k)


def plan(
    engine: Engine,
    wanted: Bools,
    totals: Sequence[int | None],
    blanks: Sequence[int],
    round_trips: Sequence[float],
    *,
    fixed_pages: bool,
) -> list[int]:
    """Rows to read next from each list. At least one of the `wanted` lists gets some.

    `blanks` counts, for each list, its latest rows in a run that gave the engine nothing.
    """
    depths: Floats = np.array([ranked.depth for ranked in engine.lists], float)
    if (unstarted := wanted & (depths == 0)).any():  # nothing can be foreseen without their slopes
        rows = unstarted * (1.0 if fixed_pages else first_page(engine.k))
    elif engine.done:  # only the results' missing values are sought, and they may be anywhere
        rows = depths / 8 if fixed_pages else depths * 2
    elif fixed_pages:
        rows = _fewest_rows(Forecast(engine, totals), wanted, depths)
    else:
        rows = _fewest_rounds(Forecast(engine, totals), wanted, depths, round_trips, engine.growing)
    if any(blanks):  # the depth stands still in a run of nulls, so the pages grow with the run
        rows = np.maximum(rows, np.multiply(blanks, 1 / 8 if fixed_pages else 2))
    return [int(count) for count in np.ceil(rows * wanted)]


def _fewest_rows(forecast: Forecast, wanted: Bools, depths: Floats) -> Floats:
    """Read where most is missing, which is surest to be needed, and trust the guess only a little.

    The lists then rise at about the same pace in score, so none gets far past its final depth.
    """
    gaps = np.where(wanted, np.maximum(forecast.gaps, 0), 0)
    rows = np.maximum(np.fmin(forecast.rows / 4, depths / 2), 1)
    return np.where(gaps >= gaps.max() / 2, rows, 0)


def _fewest_rounds(
    forecast: Forecast, wanted: Bools, depths: Floats, round_trips: Sequence[float], growing: bool
) -> Floats:
    """Ask for the whole guess at once."""
    behind = wanted & (forecast.gaps > 0)
    if growing:  # the guess is rough, and a better one follows
        rows = np.maximum(1.08 * forecast.rows, depths * (2 if forecast.disagreeing else 0.25))
    else:
        # Falling just short costs a round trip: the slower that is, the further to overshoot.
        overshoot = 0.05 + 0.1 * np.minimum(np.array(round_trips) / _SLOW_ROUND_TRIP, 1)
        rows = forecast.rows + overshoot * (depths + forecast.rows)
    # Lists that agree show the missing objects sooner than their costs suggest, and lists that
    # disagree must be read far.
    growth = 1.5 if forecast.agreeing else 64 if forecast.disagreeing else 16
    rows = np.maximum(np.where(behind, np.fmin(rows, growth * depths), depths / 2), _SMALLEST_PAGE)
    return rows * behind if growing and behind.any() else rows
