"""The adaptive strategy where there are look-ups: how deep to read, and what to ask about.

A few look-ups first give a front of objects that are known in full. The front then says how far the
threshold must rise, and which objects that will leave open. Reading deeper drops more of those and
looking them up settles them, so the plan is the cheapest mix of the two.
"""

from collections.abc import Sequence

import numpy as np

from flexsky.engine.arrays import (
    Bools,
    Floats,
    Ints,
    columns_with_any,
    evenly_spaced,
    rows_with_any,
)
from flexsky.engine.costs import FIRST, WORST
from flexsky.engine.engine import Engine
from flexsky.engine.planning.access import Access, Plan, askable
from flexsky.engine.planning.forecast import Forecast
from flexsky.engine.planning.outlook import Outlook
from flexsky.engine.planning.planner import Pace, most_rows, within_filters
from flexsky.engine.planning.profile import Profile

_SCOUTS = 16  # objects to look up in full each round, beside two for each of the k
_BLIND_GROWTH = 3  # times the depth, while no front says how deep to go
_MOST_GROWTH = 15
_SLIVER = 0.03  # of a list
_MOST_SPENDING = 4  # on one round's look-ups, times all that has been spent
_WAVES = 2  # round trips of look-ups in one plan
_OVERSHOOT = 0.05  # of the depth
_FEW_ROWS = 1_000  # look-ups that cost no more are not worth weighing against reading
_SMALLEST_STEP = 32  # rows
_SAMPLE = 256  # costs


@np.errstate(all="ignore")  # an endless or undefined guess only makes for a poor plan
def plan(engine: Engine, access: Sequence[Access], pace: Pace) -> Plan | None:
    """None where sorted access should go on as if there were no look-ups."""
    draft = _Draft(engine, access)
    if (draft.readable & (draft.depths == 0) & engine.needed()).any():
        return None
    if any(each.looked_up for each in access) or not engine.growing:
        draft.follow_the_front()
    elif draft.is_worth_scouting():
        draft.scout()
    else:
        return None
    return draft.finished(pace)


class _Draft:
    """A plan in the making: `rows` for each list, and `asks`, the cells to look up of `slots`."""

    def __init__(self, engine: Engine, access: Sequence[Access]) -> None:
        self._engine, self._access = engine, access
        self.readable = np.array([each.readable for each in access])
        self.depths: Floats = np.array([costs.depth for costs in engine.lists], float)
        self._rows = np.zeros(len(access))
        self._slots, self._asks = _candidates(engine, access)

        self._row_prices = np.array([each.row_price for each in access])
        self._lookup_prices = np.array([each.lookup_price for each in access])
        self._round_price = max(each.round_price for each in access)
        looked_up = [each.looked_up for each in access]
        self._spent = self._row_prices @ self.depths + self._lookup_prices @ looked_up
        # Where look-ups are dear, spend on them no more than has been spent so far.
        self._affordable = self._prices[: engine.k].sum() <= self._spent + self._round_price
        self._affordable &= all(
            each.ids_at_once >= engine.k for each in access if each.slow and each.batch
        )
        self._scouts = _SCOUTS + 2 * engine.k if self._affordable else 0

    @property
    def _prices(self) -> Floats:
        """What each object's look-ups would cost."""
        prices: Floats = self._lookup_prices @ self._asks
        return prices

    @property
    def _in_full(self) -> int:
        """How many objects to ask everything about, since that is cheaper than a round trip."""
        return max(int(self._prices.cumsum().searchsorted(self._round_price)), self._scouts, 1)

    @property
    def _speculation(self) -> Floats:
        """Rows that a slow list can send in the time that the first look-ups take anyway."""
        slow = np.array([each.slow for each in self._access])
        slivers = np.array([_SLIVER * (each.total or 0) for each in self._access])
        rows = np.clip(slivers, 2 * self.depths, 3 * self.depths)
        return np.where(slow & self._engine.needed(), rows, 0)

    @property
    def _rows_without_lookups(self) -> Floats:
        """Endless for skewed or tied lists, which are needed deeper than their slopes suggest."""
        engine, totals = self._engine, [each.total for each in self._access]
        pairs = zip(engine.lists, totals, strict=True)
        profiles = (Profile(costs, total) for costs, total in pairs if costs.depth)
        if not any(engine.roles.filters) and all(profile.straight for profile in profiles):
            forecast = Forecast(engine, totals)
            if np.isfinite(forecast.gaps).all():
                return forecast.rows
        return np.full(len(totals), np.inf)

    def is_worth_scouting(self) -> bool:
        if (rows_with_any(self._asks) & ~self.readable).any():
            return True  # there is no other way to those values
        scouting = self._prices[: self._in_full].sum() + self._row_prices @ self._speculation
        reading = self._row_prices @ self._rows_without_lookups
        return bool(self._affordable and scouting + self._round_price < reading)

    def scout(self) -> None:
        self._rows = self._speculation
        self._keep(slice(self._in_full))

    def follow_the_front(self) -> None:
        engine, depths = self._engine, self.depths
        if engine.growing or self._prices.sum() > _FEW_ROWS:
            self._weigh_reading()

        # Past the first few, most objects need only one look-up to drop.
        in_full = self._in_full
        if len(self._slots) > in_full:
            self._asks[:, in_full:] &= _most_telling(engine, self._asks[:, in_full:])
            most = self._round_price + _MOST_SPENDING * self._spent
            self._keep(slice(max(int(self._prices.cumsum().searchsorted(most)), in_full, engine.k)))
        if self._asks.any() or self._rows.any():
            # Open objects wait for the rows of a list without look-ups, whatever the others say.
            without_lookups = engine.needed() & [not each.batch for each in self._access]
            self._rows = np.maximum(self._rows, without_lookups * _BLIND_GROWTH * depths)

    def finished(self, pace: Pace) -> Plan:
        engine, rows = self._engine, self._rows
        if engine.growing and not (rows * self.readable).any() and not self._asks.any():
            rows = self.depths * engine.needed() / 4
        rows = np.where(rows > 0, np.maximum(rows, _SMALLEST_STEP), 0)
        rows = pace.limit(within_filters(engine, self._access, rows), self.depths) * self.readable
        # Nothing is planned while look-ups are under way, and the first may settle the rest.
        lookups = [
            slots[: max(_WAVES * each.ids_at_once, len(slots) // 3)] if each.slow else slots
            for each, slots in zip(
                self._access, Plan.of_lookups(self._slots, self._asks).lookups, strict=True
            )
        ]
        return Plan([int(count) for count in np.ceil(rows)], lookups)

    def _weigh_reading(self) -> None:
        """Choose the depths, and keep the objects that they will leave open."""
        engine, depths = self._engine, self.depths
        outlook = Outlook(engine, self._access)
        if (found := outlook.cheapest(self._slots, self._asks)) is None:
            self._rows = _BLIND_GROWTH * depths * engine.needed() * engine.growing
            return
        goals, threshold = found
        rows = np.where(goals > depths, goals * (1 + _OVERSHOOT) - depths, 0)
        self._rows = np.minimum(rows, most_rows(_MOST_GROWTH * depths, self._access))
        if engine.growing:  # a front of a few scouts asks for more than the true one will
            self._rows = np.minimum(self._rows, np.maximum(self._rows_without_lookups, depths / 2))
        chosen = outlook.survivors(self._slots, threshold)
        chosen[: self._scouts * engine.growing] = True
        self._keep(chosen)
        far_to_go = engine.growing and (self._rows > depths + self._round_price).any()
        if far_to_go and any(engine.roles.filters):
            # A list that reaches its filter's bad end rules out all that it has not shown, unasked.
            self._keep(slice(self._in_full))

    def _keep(self, objects: Bools | slice) -> None:
        self._slots, self._asks = self._slots[objects], self._asks[:, objects]


def _candidates(engine: Engine, access: Sequence[Access]) -> tuple[Ints, Bools]:
    """The members that a look-up could tell more of, the most promising first, and of what."""
    buffer = engine.buffer
    slots = buffer.members if len(buffer.open) else buffer.open
    asks = askable(engine, access, slots, engine.awaited(slots))
    if engine.growing and engine.roles.shows_strangers:
        asks &= ~engine.roles.strangers(buffer.worst(slots))
    kept = np.flatnonzero(columns_with_any(asks))
    slots, asks = slots[kept], asks[:, kept]
    best, worst = (engine.centre.scores(each(slots))[0] for each in (buffer.best, buffer.worst))
    order = np.argsort(3 * best + np.where(np.isfinite(worst), worst, best), kind="stable")
    return slots[order], asks[:, order]


def _most_telling(engine: Engine, asks: Bools) -> Bools:
    """For each object, the list whose value is likely to lie furthest behind the threshold."""
    rises = np.zeros(len(engine.lists))
    for index, costs in enumerate(engine.lists):
        if costs.size > FIRST + costs.depth:
            known = costs.costs[FIRST : costs.size]
            latest, spread = np.sort(known[-_SAMPLE:]), np.sort(evenly_spaced(known, _SAMPLE))
            typical = max(latest.item(len(latest) // 2), spread.item(3 * len(spread) // 4))
        else:
            typical = costs.costs.item(WORST)
        rises[index] = min(typical - costs.costs.item(costs.threshold), 1e300)
    rises = np.where(engine.corners.weighted, rises * engine.corners.weights.mean(axis=0), np.inf)
    first = np.where(asks, np.nan_to_num(rises)[:, None], -np.inf).argmax(axis=0)
    chosen: Bools = np.arange(len(asks))[:, None] == first
    return chosen
