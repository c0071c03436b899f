"""What stands under an answer: how sure it is, what it cost, and what to ask next."""

import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from flexsky.cli.output.sheet import Answer
from flexsky.cli.terminal import plain
from flexsky.presenting import allowed_weights, percent, verdict, why_long
from flexsky.results import Result, SourceStats

_CAUSES = {
    "seconds": "its time ran out",
    "rows": "it reached its limit on rows",
    "requests": "it reached its limit on requests",
    "source_cut": "a list was cut short",
    "source_failed": "a source failed",
    "source_changed": "a list changed while it was read",
}


def summary(answer: Answer, width: float, *, shows_bounds: bool) -> str:
    """`shows_bounds` says whether the reader has been given an interval in place of a number."""
    result, stats = answer.result, answer.result.stats.sources
    lines = [verdict(result)]
    if count := len(answer.groups):
        lines[0] += f" They are in {count:,} group{'' if count == 1 else 's'}."
    lines += _listed("Rows read", [f"{name} {_depth(each)}" for name, each in stats.items()], width)
    lookups = [f"{name} {each.lookups:,}" for name, each in stats.items() if each.lookups]
    lines += _listed("Ids looked up", lookups, width)
    sentences = [*_weights(answer), *_advice(answer)]
    if shows_bounds and result.status == "exact":
        sentences.append("[a, b] bounds what the answer did not need; --complete reads on.")
    for sentence in sentences:
        text = plain(sentence)
        lines += [text] if cell_len(text) <= width else textwrap.wrap(text, int(width))
    return "\n".join(lines)


def why_partial(result: Result) -> str:
    cause = _CAUSES.get(result.stopped_by or "", "it stopped early")
    unseen = " Objects not yet seen may qualify too." if result.unseen_may_qualify else ""
    return f"The answer is partial, because {cause}.{unseen}"


def _listed(heading: str, parts: Sequence[str], width: float) -> list[str]:
    if not parts:
        return []
    line = plain(f"{heading}: {', '.join(parts)}.")
    return [line] if cell_len(line) <= width else [f"{heading}:", *(f"  {plain(p)}" for p in parts)]


def _depth(stats: SourceStats) -> str:
    if not stats.total:
        return f"{stats.depth:,}"
    return f"{stats.depth:,} of {stats.total:,} ({percent(stats.depth / stats.total)})"


def _weights(answer: Answer) -> Iterator[str]:
    if len(answer.result.lists) < 2:
        return
    if "size" not in answer.options:
        is_constrained = "constraints" in answer.options and len(answer.result.lists) > 2
        yield allowed_weights(answer.result) + " The constraints hold too." * is_constrained
        return
    named = {f"{group or '-'}: ": result for group, result in answer.groups.items()}
    for heading, result in (named or {"": answer.result}).items():
        spread = result.region.spread
        found = f"--spread {spread:.0%}" if isinstance(spread, float | int) else "--spread full"
        yield f"{heading}{allowed_weights(result)} That is {found}."


def _advice(answer: Answer) -> Iterator[str]:
    result, options = answer.result, answer.options
    if "limit" in options:
        is_last = result.next_offset is None
        yield "This is the last page." if is_last else f"Next: --offset {result.next_offset}."
    elif "size" not in options:
        longest = max([*answer.groups.values()] or [result], key=lambda each: len(each.items))
        yield from filter(None, [why_long(longest, "--size 10", "--spread 20%")])
