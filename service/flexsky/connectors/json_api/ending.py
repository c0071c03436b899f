"""The last word on a list's end, whatever its paginator: nothing in the reply may gainsay it."""

from dataclasses import replace

from flexsky.connectors.json_api.paginators.base import Received, Step
from flexsky.connectors.json_api.remarks import Habits, oddity
from flexsky.results import Notice


def review_end(step: Step, received: Received, max_rows: int | None) -> Step:
    """`step` ends the list, and `received` holds only the rows that are new."""
    if step.why_cut or received.counted_out:
        return step
    if not step.certain and (why := _sign_of_more(received)):
        return replace(step, why_cut=why)
    depth, signs = received.depth, received.signs
    if max_rows or step.uncapped or not depth or received.reached_total:
        return step
    if signs.estimate and _may_be_a_cap(depth, signs.estimate.number):
        why = (
            f"APIs often stop at such a number, and its total ({signs.estimate.path}) is only an "
            "estimate or a lower bound. Set max_rows to the depth at which the API stops."
        )
        return replace(step, why_cut=why)
    if depth % 1000 == 0 and not (signs.total and signs.total.number == depth):
        warning = (
            f"It ends at row {depth:,}, where APIs often stop without a word, and has no total. "
            "Set total, or set max_rows to the depth at which the API stops."
        )
        return replace(step, notices=(Notice("usual_cap", warning),))
    return step


def _sign_of_more(received: Received) -> str | None:
    signs = received.signs
    if signs.more:
        return (
            f"Its reply says at {signs.more} that more rows follow, and the paginator does not "
            "reach them. Check the paginator's type and paths, and set has_more_path to any flag."
        )
    if received.total is None and signs.total and signs.total.number > received.depth:
        return (
            f"Its reply counts {signs.total.number:,} rows at {signs.total.path}. Check the "
            "paginator and max_rows. If that is not this list's length, set total = false."
        )
    return None


def doubt_an_empty_page(step: Step, received: Received, habits: Habits, *, bare: bool) -> Step:
    proven = step.certain or received.signs.last or received.reached_total
    if step.next is not None or step.why_cut or proven:
        return step
    if (odd := oddity(received.document, received.members, habits, bare=bare)) is None:
        return step
    why = (
        f"Its last reply has no rows, but {odd}, which may report a failure. "
        "Set total, or set incomplete = false if that is how the API ends a list."
    )
    return replace(step, why_cut=why)


def _may_be_a_cap(depth: int, estimate: int) -> bool:
    if estimate <= depth:
        return depth % 500 == 0
    return depth % 50 == 0 or (depth > 100 and estimate >= 2 * depth)
