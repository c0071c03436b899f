"""The last word on a list's end, whatever its paginator: nothing in the reply may gainsay it."""

from dataclasses import replace

from flexsky.connectors.json_api.envelope import Member
from flexsky.connectors.json_api.paginators.base import Received, Step
from flexsky.results import Notice

_REMARKS = ("message", "msg", "detail", "reason")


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


def doubt_a_remark(step: Step, received: Received) -> Step:
    """A message in place of the rows may say "try again later" as well as "no more"."""
    remarks = [each.path for each in received.members if each.name in _REMARKS and each.value]
    proven = step.certain or received.signs.last or received.reached_total
    said_to_be_well = any(_is_good_news(each) for each in received.members)
    if not remarks or step.next is not None or step.why_cut or proven or said_to_be_well:
        return step
    why = (
        f"Its last reply has no rows, but a remark at {remarks[0]}, which may report a failure. "
        "Set total, or set incomplete = false if that is how the API ends a list."
    )
    return replace(step, why_cut=why)


def _is_good_news(member: Member) -> bool:
    if member.name in ("ok", "success"):
        return member.value is True
    return member.name in ("status", *_REMARKS) and str(member.value).lower() in ("ok", "success")


def _may_be_a_cap(depth: int, estimate: int) -> bool:
    return depth % 500 == 0 or (depth % 100 == 0 and estimate > depth)
