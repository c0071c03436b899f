"""Makes one result of the results of several groups."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

from flexsky.library.questions.asking import Found
from flexsky.results import Result, SourceStats, Stats

_Counts = TypeVar("_Counts", Stats, SourceStats)


def merged(answers: Sequence[Found]) -> Found:
    """Items stand group by group. The region is the first group's."""
    if len(answers) == 1:
        return answers[0]
    sure = [row for each in answers for row in each.rows[: len(each.result.items)]]
    possible = [row for each in answers for row in each.rows[len(each.result.items) :]]
    result = _merged_result([each.result for each in answers])
    return Found(None, result, sure + possible, sum(each.screened_out for each in answers))


def _merged_result(results: Sequence[Result]) -> Result:
    stopped_by = next((each.stopped_by for each in results if each.stopped_by), None)
    stats = _summed([each.stats for each in results])
    sources = {
        name: _summed([each.stats.sources[name] for each in results]) for name in stats.sources
    }
    peak = max(each.stats.peak_buffer for each in results)
    offsets = [each.next_offset for each in results if each.next_offset is not None]
    return replace(
        results[0],
        status="partial" if stopped_by else "exact",
        stopped_by=stopped_by,
        items=[item for each in results for item in each.items],
        possible=[item for each in results for item in each.possible],
        possible_total=sum(each.possible_total for each in results),
        unseen_may_qualify=any(each.unseen_may_qualify for each in results),
        warnings=list(dict.fromkeys(notice for each in results for notice in each.warnings)),
        stats=replace(stats, sources=sources, peak_buffer=peak),
        next_offset=min(offsets, default=None),
    )


def _summed(parts: Sequence[_Counts]) -> _Counts:
    totals: dict[str, Any] = {}
    for member in fields(parts[0]):
        counts = [getattr(part, member.name) for part in parts]
        if member.name != "sources":
            totals[member.name] = None if None in counts else sum(counts)
    return replace(parts[0], **totals)
