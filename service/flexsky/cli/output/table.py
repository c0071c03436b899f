"""An answer as aligned text. No cell is cut short, so it reads the same in a pipe."""

import math
from collections.abc import Sequence

import click
from rich.cells import cell_len

from flexsky.cli.output.sheet import Answer, Cell
from flexsky.cli.terminal import plain
from flexsky.results import Interval, Item, Result, SourceStats

_POSSIBLE_SHOWN = 10
_CAUSES = {
    "seconds": "its time ran out",
    "rows": "it reached its limit on rows",
    "requests": "it reached its limit on requests",
    "source_cut": "a list was cut short",
    "source_failed": "a source failed",
}


def as_table(answer: Answer) -> str:
    result = answer.result
    parts = [_grid(answer, result.items, answer.explained)] if result.items else []
    if result.status == "exact":
        verdict = f"{_count(len(result.items), 'result')}, exact."
    else:
        verdict = f"PARTIAL: {len(result.items):,} confirmed, {result.possible_total:,} still open."
    if possible := result.possible[:_POSSIBLE_SHOWN]:
        heading = f"Not confirmed, the most promising {len(possible)}:"
        parts.append(f"{heading}\n{_grid(answer, possible, explained=False)}")
    depths = [f"{plain(name)} {_depth(stats)}" for name, stats in result.stats.sources.items()]
    summary = [verdict, f"Rows read: {', '.join(depths)}."]
    if result.status == "exact" and any(item.bounds for item in result.items):
        summary.append("[a, b] bounds what the answer did not need; --complete reads on.")
    return "\n\n".join([*parts, "\n".join(summary)])


def why_partial(result: Result) -> str:
    cause = _CAUSES.get(result.stopped_by or "", "it stopped early")
    unseen = " Objects not yet seen may qualify too." if result.unseen_may_qualify else ""
    return f"The answer is partial, because {cause}.{unseen}"


def _grid(answer: Answer, items: Sequence[Item], explained: bool) -> str:
    header = [*answer.header, "score"]
    places = _score_places(items)
    rows = [[*answer.cells(item), _score(item.score, places)] for item in items]
    if explained:
        header += ["beaten by", "best rank", "in top k", "best weights"]
        rows = [row + _explanation(item) for row, item in zip(rows, items, strict=True)]
    texts = range(1, 1 + len(answer.fields))
    columns = [
        _aligned(plain(name), [plain(row[at] or "-") for row in rows], is_text=at in texts)
        for at, name in enumerate(header)
    ]
    heading, *lines = ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
    return "\n".join([click.style(heading, bold=True), *lines])


def _aligned(name: str, cells: list[str], *, is_text: bool) -> list[str]:
    """Text to the left, and numbers to the right with their decimal points in line."""
    if not is_text and not any(" " in cell for cell in cells):
        tails = [len(cell) - len(cell.partition(".")[0]) for cell in cells]
        longest = max(tails)
        cells = [cell + " " * (longest - tail) for cell, tail in zip(cells, tails, strict=True)]
    widths = [cell_len(cell) for cell in [name, *cells]]
    widest = max(widths)
    return [
        cell + " " * (widest - width) if is_text else " " * (widest - width) + cell
        for cell, width in zip([name, *cells], widths, strict=True)
    ]


def _score_places(items: Sequence[Item]) -> int:
    """Three decimals, or as many more as give the largest score three digits."""
    largest = max((abs(end) for item in items for end in item.score if end), default=1)
    return min(max(3, 2 - math.floor(math.log10(largest))), 12)


def _score(ends: Interval, places: int) -> str:
    low, high = (
        unbounded if end is None else f"{end:.{places}f}"
        for end, unbounded in zip(ends, ["-inf", "inf"], strict=True)
    )
    return low if low == high else f"[{low}, {high}]"


def _explanation(item: Item) -> list[Cell]:
    weights = (item.best_weights or {}).values()
    return [
        str(item.dominated_by),
        None if item.best_rank is None else str(item.best_rank),
        None if item.top_k_share is None else _percent(item.top_k_share),
        " ".join(f"{weight:.3f}" for weight in weights),
    ]


def _depth(stats: SourceStats) -> str:
    if not stats.total:
        return f"{stats.depth:,}"
    return f"{stats.depth:,} of {stats.total:,} ({_percent(stats.depth / stats.total)})"


def _percent(share: float) -> str:
    """Never rounded to none or to all."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.99 < share < 1:
        return ">99%"
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
