"""The adaptive strategy where there are look-ups: how deep to read, and what to ask about.

A few look-ups first give a front of objects that are known in full. The front then says how far the
threshold must rise, and which objects that will leave open. Reading deeper drops more of those and
looking them up settles them, so the plan is the cheapest mix of the two.
"""

from collections.abc import Sequence

import numpy as np

from flexsky.engine.arrays import Bools, Floats, Ints, columns_with_any, rows_with_any
from flexsky.engine.costs import FIRST, WORST
from flexsky.engine.engine import Engine
from flexsky.engine.planning.access import Access, Plan, askable
from flexsky.engine.planning.outlook import Outlook
from flexsky.engine.planning.planner import Pace, most_rows, within_filters

_SCOUTS = 16  # objects to look up in full each round, beside two for each of the k
_BLIND_GROWTH = 3  # times the depth, while no front says how deep to go
_MOST_GROWTH = 15
_SPECULATION = 2  # times the depth, beside the first look-ups in a slow list
_OVERSHOOT = 0.05  # of the depth
_SMALLEST_STEP = 32  # rows


@np.errstate(all="ignore")  # an endless or undefined guess only makes for a poor plan
def plan(engine: Engine, access: Sequence[Access], pace: Pace) -> Plan | None:
    """None where sorted access should go on as if there were no look-ups."""
    readable = np.array([each.readable for each in access])
    depths: Floats = np.array([costs.depth for costs in engine.lists], float)
    if (readable & (depths == 0) & engine.needed()).any():
        return None
    slots, asks = _candidates(engine, access)
    prices = np.array([each.lookup_price for each in access]) @ asks
    scouts = _SCOUTS + 2 * engine.k
    # Where look-ups are dear, spend on them no more than has been spent so far.
    spent = sum(
        each.row_price * depth + each.lookup_price * each.looked_up
        for each, depth in zip(access, depths, strict=True)
    )
    a_round = max(each.round_price for each in access)
    indispensable = (rows_with_any(asks) & ~readable).any()
    affordable = prices[: engine.k].sum() <= spent + a_round
    scouted = any(each.looked_up for each in access) or not engine.growing
    if not (scouted or affordable or indispensable):
        return None

    outlook = Outlook(engine, access) if scouted else None
    if outlook and (found := outlook.cheapest(slots, asks)):
        goals, threshold = found
        rows = np.where(goals > depths, goals * (1 + _OVERSHOOT) - depths, 0)
        rows = np.minimum(rows, most_rows(_MOST_GROWTH * depths, access))
        chosen = outlook.survivors(slots, threshold)
        chosen[: scouts * (engine.growing and affordable)] = True
    else:
        growth = _BLIND_GROWTH if scouted else _SPECULATION * np.array([e.slow for e in access])
        rows = depths * growth * engine.needed() * engine.growing
        chosen = np.ones(len(slots), bool)
    slots, asks, prices = slots[chosen], asks[:, chosen], prices[chosen]

    # Another round trip is worth so much. Past that, most objects need only one look-up to drop.
    in_full = max(int(np.cumsum(prices).searchsorted(a_round)), scouts if affordable else 1)
    if scouted:
        asks[:, in_full:] &= _most_telling(engine, asks[:, in_full:])
        prices = np.array([each.lookup_price for each in access]) @ asks
        count = max(int(np.cumsum(prices).searchsorted(a_round + 4 * spent)), in_full, engine.k)
    else:
        count = in_full
    slots, asks = slots[:count], asks[:, :count]

    if engine.growing and not (rows * readable).any() and not asks.any():
        rows = depths * engine.needed() / 4
    # Open objects wait for the rows of a list without look-ups, whatever the others say.
    blind = engine.needed() & [not each.batch for each in access]
    if asks.any() or rows.any():
        rows = np.maximum(rows, blind * depths * (1 if scouted else 0))
    rows = np.where(rows > 0, np.maximum(rows, _SMALLEST_STEP), 0)
    rows = pace.limit(within_filters(engine, access, rows), depths) * readable
    return Plan([int(count) for count in np.ceil(rows)], Plan.of_lookups(slots, asks).lookups)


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
            typical = float(np.median(costs.costs[FIRST : costs.size][-256:]))
            typical = max(typical, float(np.quantile(costs.costs[FIRST : costs.size], 0.75)))
        else:
            typical = costs.costs.item(WORST)
        rises[index] = min(typical - costs.costs.item(costs.threshold), 1e300)
    rises = np.where(engine.corners.weighted, rises * engine.corners.weights.mean(axis=0), np.inf)
    first = np.where(asks, np.nan_to_num(rises)[:, None], -np.inf).argmax(axis=0)
    chosen: Bools = np.arange(len(asks))[:, None] == first
    return chosen
