"""What each strategy asks for next."""

from collections.abc import Sequence

import numpy as np

from flexsky.coordinator.reading.goal import Cells
from flexsky.engine.arrays import Bools, rows_with_any
from flexsky.engine.engine import Engine
from flexsky.engine.planning import lookups, planner
from flexsky.engine.planning.access import Access, Plan, askable

_FEW_OPEN = 64


def lockstep(engine: Engine, access: Sequence[Access]) -> Plan:
    """Algorithm 1: a page of every list, for as long as any is needed."""
    going_on = wanted_lists(engine, access).any()
    return Plan.of_rows([int(going_on)] * len(access))


def fsa(engine: Engine, access: Sequence[Access]) -> Plan:
    """A page of every list while unseen objects may qualify. `new_objects` follows each round."""
    wanted = wanted_lists(engine, access)
    every_list = engine.growing and wanted.any()
    return Plan.of_rows([int(every_list or wants) for wants in wanted])


def new_objects(engine: Engine, access: Sequence[Access]) -> Plan:
    """Look up every value that the buffer lacks."""
    slots = engine.buffer.members
    return Plan.of_lookups(slots, askable(engine, access, slots, engine.lacking(slots)))


def adaptive(engine: Engine, access: Sequence[Access], pace: planner.Pace) -> Plan:
    """Look up where that is the cheaper way on, and otherwise read as deep as seems needed."""
    if not any(each.batch for each in access):
        return planner.plan(engine, wanted_lists(engine, access), access, pace)
    if plan := lookups.plan(engine, access, pace):
        return plan
    wanted = wanted_lists(engine, access)
    plan = planner.plan(engine, wanted, access, pace)
    if plan or engine.done:
        return plan
    slots = engine.buffer.members
    return Plan.of_lookups(slots, askable(engine, access, slots, engine.awaited(slots)))


def completion(
    engine: Engine, access: Sequence[Access], cells: Cells, pace: planner.Pace | None
) -> Plan:
    """Fetch these values: by look-up where possible, and otherwise by reading on."""
    asks = askable(engine, access, cells.slots, cells.wanted)
    wanted = rows_with_any(cells.wanted & ~asks) & _readable(access)
    rows = planner.plan(engine, wanted, access, pace).rows if pace else wanted.astype(int).tolist()
    return Plan(rows, Plan.of_lookups(cells.slots, asks).lookups)


def wanted_lists(engine: Engine, access: Sequence[Access]) -> Bools:
    """The lists that can be read on, and whose rows may help."""
    readable = _readable(access)
    if not (engine.needed() & readable).any():
        engine.check(thorough=True)  # the last word must not rest on a check that was put off
    if engine.done or (engine.growing and engine.threshold_is_unbounded_in(~readable)):
        return np.zeros_like(readable)
    wanted = engine.needed() & readable
    if not wanted.any():
        return engine.needed_by_rivals() & readable
    # Turning to the rivals' lists only at the very end would take round trips of their own.
    idle = readable & ~wanted & [each.slow for each in access]
    if idle.any() and not engine.growing and len(engine.buffer.open) <= _FEW_OPEN:
        wanted |= idle & engine.needed_by_rivals()
    return wanted


def _readable(access: Sequence[Access]) -> Bools:
    return np.array([each.readable for each in access])
