"""An answer as aligned text. No cell is ever cut short."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal

import click
from rich.cells import cell_len

from flexsky.cli.output.sheet import Answer, Cell, Entry
from flexsky.cli.output.summary import summary
from flexsky.cli.terminal import plain
from flexsky.presenting import is_explained, percent
from flexsky.results import Interval, Item

_POSSIBLE_SHOWN = 10
_GAP = "  "
_NUMBER = re.compile(r"-|-?\d+(\.\d+)?")


def as_table(answer: Answer, width: float = math.inf) -> str:
    """Columns that do not fit in `width` continue below, beside the ids again."""
    parts = []
    if answer.confirmed:
        parts.append(_grid(answer, answer.confirmed, width, is_explained(answer.result)))
    if possible := answer.possible[:_POSSIBLE_SHOWN]:
        heading = f"Not confirmed, the most promising {len(possible)}:"
        parts.append(f"{heading}\n{_grid(answer, possible, width, explained=False)}")
    items = answer.result.items
    places = _score_places(items)
    is_vague = any(_score(item.score, places).startswith("[") for item in items)
    return "\n\n".join([*parts, summary(answer, width, shows_bounds=is_vague or answer.has_bounds)])


def _grid(answer: Answer, entries: Sequence[Entry], width: float, explained: bool) -> str:
    items = [entry.item for entry in entries]
    header = [*answer.header, "weighted cost" if "score" in answer.header else "score"]
    places = _score_places(items)
    rows = [[*cells, _score(item.score, places)] for item, cells in entries]
    if explained:
        header += ["beaten by", "best rank", "in top k", "best weights"]
        rows = [row + _explanation(item) for row, item in zip(rows, items, strict=True)]
    columns = [
        _aligned(plain(name), [plain(row[at] or "-") for row in rows], at < answer.labels)
        for at, name in enumerate(header)
    ]
    return "\n\n".join(map(_lines, _blocks(columns, width)))


def _blocks(columns: list[list[str]], width: float) -> Iterator[list[list[str]]]:
    ids, *others = columns
    block = [ids]
    for column in others:
        if len(block) > 1 and cell_len(_GAP.join(each[0] for each in [*block, column])) > width:
            yield block
            block = [ids]
        block.append(column)
    yield block


def _lines(columns: list[list[str]]) -> str:
    heading, *lines = (_GAP.join(cells).rstrip() for cells in zip(*columns, strict=True))
    return "\n".join([click.style(heading, bold=True), *lines])


def _aligned(name: str, cells: list[str], is_label: bool) -> list[str]:
    """Labels in words to the left, and the rest to the right, with decimal points in line."""
    is_numeric = all(map(_NUMBER.fullmatch, cells))
    is_text = is_label and not is_numeric
    if is_numeric:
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
    return [
        str(item.dominated_by),
        None if item.best_rank is None else str(item.best_rank),
        None if item.top_k_share is None else percent(item.top_k_share),
        _weights(item.best_weights.values()) if item.best_weights else None,
    ]


def _weights(weights: Collection[float]) -> str:
    """Never rounded, as that could lose the rank: decimals, or a ratio such as 1:2 if shorter."""
    exact = [Decimal(str(weight)) for weight in weights]
    places = max(3, *(len(f"{weight:f}".partition(".")[2]) for weight in exact))
    decimals = " ".join(f"{weight:.{places}f}" for weight in exact)
    if places <= 6:
        return decimals
    whole = [int(weight.scaleb(places)) for weight in exact]
    return min(decimals, ":".join(str(each // math.gcd(*whole)) for each in whole), key=len)
