"""The adaptive strategy: how many more rows to ask of each list."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flexsky.engine.arrays import Bools, Floats
from flexsky.engine.engine import Engine
from flexsky.engine.planning.access import SLOW_ROUND_TRIP, Access, Plan
from flexsky.engine.planning.forecast import Forecast
from flexsky.engine.planning.profile import Profile

_FIRST_PAGE = 256
_SMALLEST_PAGE = 64
_SHARE_OF_THE_DEEPEST = 0.1


@dataclass(frozen=True, slots=True)
class Pace:
    """`fixed_pages` saves rows rather than rounds. `most_growth` is a share of the depth."""

    fixed_pages: bool
    most_growth: float | None = None

    def cautious(self) -> "Pace":
        """For a question that may prove the wrong one to have read for."""
        return replace(self, most_growth=0.2)

    def limit(self, rows: Floats, depths: Floats) -> Floats:
        if self.most_growth is None:
            return rows
        return np.minimum(rows, np.maximum(self.most_growth * depths, _SMALLEST_PAGE))


def first_page(k: int) -> int:
    """Enough rows to show a list's slope, and to answer at once where the lists agree."""
    return max(_FIRST_PAGE, 2 * k)


def plan(engine: Engine, wanted: Bools, access: Sequence[Access], pace: Pace) -> Plan:
    """Rows to read next from each list. At least one of the `wanted` lists gets some."""
    if not wanted.any():
        return Plan.of_rows([0] * len(wanted))
    totals, blanks = [each.total for each in access], [each.blanks for each in access]
    fixed_pages = pace.fixed_pages
    depths: Floats = np.array([costs.depth for costs in engine.lists], float)
    if (unstarted := wanted & (depths == 0)).any():  # nothing can be foreseen without their slopes
        rows = unstarted * (1.0 if fixed_pages else first_page(engine.k))
    elif engine.done:  # only the results' missing values are sought, and they may be anywhere
        rows = depths / 8 if fixed_pages else depths * 2
    elif fixed_pages:
        rows = _fewest_rows(Forecast(engine, totals), wanted, depths)
    else:
        rows = _fewest_rounds(Forecast(engine, totals), wanted, depths, access, engine)
    if not (unstarted.any() or engine.done):
        # Until a list that only filters has shown an object, that object can settle nothing.
        filtering = engine.roles.required & ~engine.corners.weighted
        rows = np.maximum(rows, filtering * depths * (0.25 if fixed_pages else 3))
    if not unstarted.any():
        rows = pace.limit(within_filters(engine, access, rows), depths)
    if any(blanks):  # the depth stands still in a run of nulls, so the pages grow with the run
        rows = np.maximum(rows, np.multiply(blanks, 1 / 8 if fixed_pages else 2))
    return Plan.of_rows([int(count) for count in np.ceil(rows * wanted)])


def within_filters(engine: Engine, access: Sequence[Access], rows: Floats) -> Floats:
    """No list is worth reading far past where the bad end of its filter is to be expected."""
    for index, (costs, value_filter) in enumerate(
        zip(engine.lists, engine.roles.filters, strict=True)
    ):
        if value_filter and costs.depth and rows[index]:
            useful = Profile(costs, access[index].total, value_filter).last_useful_depth
            rows[index] = min(rows[index], max(1.1 * useful - costs.depth, costs.depth / 2))
    return rows


def _fewest_rows(forecast: Forecast, wanted: Bools, depths: Floats) -> Floats:
    """Read where most is missing, which is surest to be needed, and trust the guess only a little.

    The lists then rise at about the same pace in score, so none gets far past its final depth.
    """
    gaps = np.where(wanted, np.maximum(forecast.gaps, 0), 0)
    rows = np.maximum(np.fmin(forecast.rows / 4, depths / 2), 1)
    return np.where(gaps >= gaps.max() / 2, rows, 0)


def _fewest_rounds(
    forecast: Forecast, wanted: Bools, depths: Floats, access: Sequence[Access], engine: Engine
) -> Floats:
    """Ask for the whole guess at once."""
    behind = wanted & (forecast.gaps > 0)
    if engine.growing:  # the guess is rough, and a better one follows
        # The forecast knows nothing of the objects that filters will leave out.
        least = max(forecast.least_growth, 1 if any(engine.roles.filters) else 0)
        rows = np.maximum(1.08 * forecast.rows, least * depths)
    else:
        # Falling just short costs a round trip: the slower that is, the further to overshoot.
        round_trips = np.array([each.round_trip for each in access])
        overshoot = 0.05 + 0.1 * np.minimum(round_trips / (2 * SLOW_ROUND_TRIP), 1)
        rows = forecast.rows + overshoot * (depths + forecast.rows)
    # Lists that agree show the missing objects sooner than their costs suggest, and lists that
    # disagree must be read far.
    slow = np.array([each.slow for each in access])
    growth = np.where(slow, 16, 1.5) if forecast.agreeing else 64 if forecast.disagreeing else 16
    rows = np.where(behind, np.fmin(rows, most_rows(growth * depths, access)), depths / 2)
    rows = np.maximum(rows, _SMALLEST_PAGE)
    if engine.growing and behind.any():
        rows *= behind
    return _keeping_up(rows * wanted, depths, access, growing=engine.growing)


def _keeping_up(rows: Floats, depths: Floats, access: Sequence[Access], *, growing: bool) -> Floats:
    """While a slow list is read far, the others can be read in the same time.

    One that falls behind, and then proves to be needed too, would hold up the whole query.
    """
    a_round = np.array([min(each.rows_at_once, each.round_price) * each.slow for each in access])
    left = np.array([each.total or np.inf for each in access]) - depths
    if not ((a_round > 0) & (rows >= np.minimum(2 * a_round, left)) & (left > 0)).any():
        return rows
    if growing:
        least: Floats = 2 * a_round
    else:
        least = _SHARE_OF_THE_DEEPEST * (depths + rows).max() - depths
    return np.maximum(rows, least)


def most_rows(rows: Floats, access: Sequence[Access]) -> Floats:
    """Raises a cap that fills a slow list's connections, so that they stay full during a check."""
    at_once = np.array([each.rows_at_once * each.slow for each in access])
    return np.where(rows >= 0.9 * at_once, np.maximum(rows, 4 * at_once), rows)
