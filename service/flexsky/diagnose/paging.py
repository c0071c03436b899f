"""Reads a list's first rows in other ways: paging that skips rows breaks no rule by itself."""

from dataclasses import replace
from itertools import groupby

from flexsky.diagnose.findings import Probe, decimals, quoted
from flexsky.errors import SourceError

LARGEST_PAGE = 10_000
_TIES_TO_SPLIT = 4


async def compare_other_readings(found: Probe) -> None:
    if sum(bool(page.ids) for page in found.pages) > 1:
        with found.noting_faults():
            await _compare_with_one_page(found)
            await _compare_with_offset(found)
    for tie in _longest_ties(found):
        first_page = tie.start + len(tie) // 2
        if not found.faults:
            with found.noting_faults(f"with a first page of {first_page:,}, which ends in a tie"):
                if not await _compare_across_tie(found, first_page, tie):
                    break


async def _compare_with_one_page(found: Probe) -> None:
    again = Probe(found.source)
    try:
        page = await again.fetch(again.next_request(min(found.check.received, LARGEST_PAGE)))
    except SourceError as error:
        raise SourceError(f"a larger page: {error.detail}") from None
    rows = found.rows
    last = next(reversed(rows.values()), None)
    due = [
        str(id_)
        for id_, value in zip(page.ids, decimals(page), strict=True)
        if value is not None
        and (found.check.ended or (last is not None and found.is_better(value, last)))
    ]
    if skipped := [id_ for id_ in due if id_ not in rows]:
        raise _skipped(skipped, "in one larger page")


async def _compare_with_offset(found: Probe) -> None:
    first, second = found.pages[:2]
    if not (first.offsets and second.ids):
        return
    ahead = replace(
        Probe(found.source).next_request(len(second.ids)),
        offset=len(first.ids),
        cursor=first.next,
        ahead=True,
        snapshot=first.snapshot,
    )
    page = await found.fetch(ahead)
    if page.ids != second.ids[: len(page.ids)]:
        raise SourceError(
            f"asking for offset {ahead.offset} does not give the rows that follow row "
            f"{ahead.offset}. Give the sort a unique tie-breaker, and check that it obeys offsets"
        )


def _longest_ties(found: Probe) -> list[range]:
    """The places of equal values that were read to their end, and that one page can reach."""
    ties, start = [], 0
    for value, run in groupby(value for page in found.pages for value in decimals(page)):
        tie = range(start, start + len(list(run)))
        start = tie.stop
        is_whole = tie.stop < found.check.received or found.check.ended
        if value is not None and len(tie) > 1 and is_whole:
            ties.append(tie)
    reach = found.source.options.max_limit or found.pages[0].max_limit or LARGEST_PAGE
    reachable = [tie for tie in ties if tie.start + len(tie) // 2 <= reach]
    return sorted(reachable, key=len, reverse=True)[:_TIES_TO_SPLIT]


async def _compare_across_tie(found: Probe, first_page: int, tie: range) -> bool:
    """Says whether the source ended its page where it was asked to."""
    again = Probe(found.source)
    again.accept(await again.fetch(again.next_request(first_page)))
    if again.check.received > first_page:
        return False
    while again.check.received < tie.stop and not again.is_over:
        again.accept(await again.fetch(again.next_request(tie.stop - again.check.received)))
    ids = [str(id_) for page in found.pages for id_ in page.ids]
    rows = again.rows
    if skipped := [id_ for id_ in ids[tie.start : tie.stop] if id_ not in rows]:
        raise _skipped(skipped, "in that tie")
    return True


def _skipped(ids: list[str], where: str) -> SourceError:
    return SourceError(
        f"paging skipped {len(ids):,} of the rows {where}, such as id {quoted(ids[0])}. "
        "Give the sort a unique tie-breaker"
    )
