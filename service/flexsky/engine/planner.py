"""The adaptive strategy: how many more rows to ask of each list."""

from collections.abc import Sequence

import numpy as np

from flexsky.engine.arrays import Bools
from flexsky.engine.engine import Engine
from flexsky.engine.forecast import Forecast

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
    round_trips: Sequence[float],
    page_size: int | None,
) -> list[int]:
    """Rows to read next from each list. At least one of the `wanted` lists gets some."""
    depths = np.array([ranked.depth for ranked in engine.lists])
    if engine.done:  # only the results' missing values are sought, and they may be anywhere
        rows = depths if page_size is None else np.maximum(depths // 8, 1)
        return np.where(wanted, np.maximum(rows, 1), 0).tolist()  # type: ignore[no-any-return]

    if (unstarted := wanted & (depths == 0)).any():  # nothing can be foreseen without their slopes
        return np.where(unstarted, 1 if page_size else first_page(engine.k), 0).tolist()  # type: ignore[no-any-return]

    forecast = Forecast(engine, totals)
    gaps = np.where(wanted, forecast.gaps, 0)
    if page_size is not None:
        # Rows are what count. Read where most is missing, since that is surest to be needed, and
        # commit to no more than a small part of the guess.
        chosen = gaps >= 0.5 * gaps.max()
        rows = np.maximum(np.fmin(forecast.rows / 4, depths / 2), 1)
    else:
        chosen = gaps > 0 if engine.growing and gaps.any() else wanted
        # Falling just short costs a round trip, so the slower that is, the further to overshoot.
        overshoot = 0.1 + 0.1 * np.minimum(np.array(round_trips) / _SLOW_ROUND_TRIP, 1)
        rows = forecast.rows + overshoot * (depths + forecast.rows)
        # Lists that agree show the missing objects sooner than their costs suggest.
        growth = 1.5 if forecast.affinity > 3 else 16
        rows = np.where(forecast.gaps > 0, np.fmin(rows, growth * depths), depths / 2)
        rows = np.maximum(rows, _SMALLEST_PAGE)
    return np.where(wanted & chosen, np.ceil(rows), 0).astype(int).tolist()  # type: ignore[no-any-return]
