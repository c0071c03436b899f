"""`ndk`: the flexible skyline of a table in memory."""

import time
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal

from flexsky.library.blocking import wait_for
from flexsky.library.frames.arguments import (
    by_name,
    conditions,
    for_each,
    names,
    one_name,
    read_criteria,
    read_weights,
)
from flexsky.library.frames.frame import Frame
from flexsky.library.frames.result import Origin, TableResult
from flexsky.library.keywords import Amount
from flexsky.library.questions.asking import Found, Inquiry
from flexsky.library.questions.merging import merged
from flexsky.library.questions.question import Question, Shapes
from flexsky.results import FrameLibrary
from flexsky.vocabulary import Missing, Operator, Scale, Strategy, Ties

__all__ = ["TableResult", "ndk"]

Names = Hashable | Iterable[Hashable]


def ndk(
    table: object,
    *,
    minimize: Names = (),
    maximize: Names = (),
    grades: Mapping[Any, Iterable[Hashable] | None] | Names = None,
    near: Mapping[Any, object] | None = None,
    where: str | Sequence[str] = (),
    group: Hashable = None,
    id: Hashable = None,
    k: int | None = None,
    weights: Mapping[Any, Amount] | Sequence[Amount] | None = None,
    spread: Amount | Literal["full"] | None = None,
    size: int | None = None,
    constraints: Sequence[str] = (),
    limit: int | None = None,
    offset: int = 0,
    scale: Scale = "range",
    range: Mapping[Any, Sequence[object]] | None = None,
    curve: Mapping[Any, Sequence[Sequence[object]]] | None = None,
    power: Mapping[Any, Amount] | Amount | None = None,
    log: Names = (),
    rank_constant: Mapping[Any, int] | int | None = None,
    ties: Mapping[Any, Ties] | Ties | None = None,
    missing: Missing = "worst",
    explain: bool = False,
    operator: Operator = "nd",
    strategy: Strategy = "adaptive",
    lookups: bool = True,
) -> TableResult:
    """The rows of a table that fewer than `k` others F-dominate.

    With no `weights`, `spread`, `size` or `constraints`, all weights are allowed, so `k=1` gives
    the skyline. Scales and positions span the whole table, whatever `where` and `group` say.
    It works under a running event loop, such as a notebook's, and in a forked process.

    Args:
        table: A pandas or Polars `DataFrame`, an Arrow table, a 2-D or structured NumPy array, or
            a dict of columns. A dict's pandas Series are joined by their indexes, as pandas would.
            A 2-D array's columns are named 0, 1 and so on.
        minimize: The column or columns where less is better. A tuple is one name if the table has
            such a column. An ordered category is ranked by its order, in even steps.
        maximize: Those where more is better.
        grades: Text columns that count, each with its values from worst to best, as in
            `{"cut": ["Fair", "Good", "Ideal"]}`. A value that is not named is an error.
        near: Columns that count by their distance from an ideal value, as in `{"depth": 61.5}`.
        where: Conditions on any columns, such as `"carat >= 1.5"` or `"cut in ('Ideal', 'Good')"`.
            A row that fails one, or has no value for it, takes no part.
        group: A column, for each of whose values there is an answer. See `TableResult.groups`.
        id: A column of ids, distinct within each group. By default, row numbers from 1.
        k: Keep the rows that fewer than k others F-dominate. By default 10, or `offset + limit`
            for a page, or 1 with a `size`.
        weights: Relative weights by column. An unnamed column weighs 1. A list stands in the
            order of the columns, if one argument names them all or the table has them in the order
            `minimize`, `maximize`, `grades`, `near`.
        spread: How far each weight may be off: 0.1 is ±10%, and `"full"` allows all weights.
        size: In place of `spread`: use the widest one whose answer has at most this many rows.
        constraints: Linear rules for the weights, such as `"price >= 2*stars"`.
        limit: Give one page of this many rows, in a proven order.
        offset: How many rows come before the page.
        scale: How values become costs: `"range"`, `"raw"`, `"log"` or `"rank"`.
        range: By column, `(lowest, highest)`. Costs run from 0 to 1 between them, and are flat
            beyond them.
        curve: By column, `(value, cost)` points of rising value, joined by straight lines.
        power: Raises costs, of all columns or by column. Above 1, one bad value is harder to make
            up for.
        log: The column or columns to scale by their logarithms.
        rank_constant: The c of the `rank` scale, for all columns or by column. By default 60.
        ties: On the `rank` scale, whether equal values have a `"shared"` position, the default,
            or each row its own `"position"`.
        missing: An absent value counts as its column's `"worst"`, or `"exclude"` leaves its row
            out.
        explain: Say for each row how many dominate it, and which weights suit it best.
        operator: `"po"` keeps only the rows that are in the top k for some allowed weights.
        strategy: How the lists are read. It changes `stats`, and never the answer.
        lookups: `False` keeps the `fsa` strategy from looking ids up. No other does so here.

    Raises:
        QueryError: An argument is wrong, or does not fit the table.
        SourceError: A cell cannot be read. The message names its row and column.
    """
    started = time.perf_counter()
    frame = Frame(table)
    shapes: Shapes = {
        "scale": dict.fromkeys(names(frame, log), "log"),
        "range": dict(by_name(range, "range").items()),
        "curve": dict(by_name(curve, "curve").items()),
        "power": for_each(power, "power"),
        "rank_constant": for_each(rank_constant, "rank_constant"),
        "ties": for_each(ties, "ties"),
    }
    criteria = read_criteria(frame, {"asc": minimize, "desc": maximize}, grades, near, shapes)
    lists = [each.name for each in criteria]
    options = {
        **({} if k is None else {"k": k}),
        "weights": read_weights(frame, weights, lists, [minimize, maximize, grades, near]),
        **{"spread": spread, "size": size, "constraints": constraints},
        **{"limit": limit, "offset": offset, "scale": scale, "missing": missing},
        **{"explain": explain, "operator": operator, "strategy": strategy, "lookups": lookups},
        "complete": True,
    }
    question = Question(
        criteria,
        options,
        where=conditions(where),
        group=one_name(frame, group, "group"),
        id=one_name(frame, id, "id"),
    )
    inquiry = Inquiry(frame, question, screening=True)
    answers = wait_for(inquiry.answers())
    whole = merged(answers)
    inquiry.add_fields(whole)

    library: FrameLibrary | None = "polars" if type(table).__module__.startswith("polars") else None
    plain = [each.numbers for each in inquiry.measures if not each.is_derived]
    kinds: dict[str, str] = {each.name: each.kind for each in plain if each.kind != "number"}
    written = [each.name for each in inquiry.measures if each.is_derived]
    origin = Origin(library, question.id, kinds, written, None)
    groups = {
        found.group: _table_result(frame, found, origin)
        for found in (answers if inquiry.has_groups else ())
    }
    return _table_result(frame, whole, origin, groups, time.perf_counter() - started)


def _table_result(
    frame: Frame,
    found: Found,
    origin: Origin,
    groups: dict[Any, TableResult] | None = None,
    seconds: float | None = None,
) -> TableResult:
    result = found.result
    members: dict[str, Any] = {each.name: getattr(result, each.name) for each in fields(result)}
    if seconds is not None:
        members["stats"] = replace(result.stats, seconds=seconds)
    indices = found.rows[: len(result.items)]
    if frame.index is not None:
        origin = replace(origin, labels=frame.index[indices].tolist())
    return TableResult(
        **members,
        indices=indices,
        table_rows=len(frame),
        screened_out=found.screened_out,
        groups=groups or {},
        _origin=origin,
    )
