"""A result for people: as named columns, a data frame or HTML, and in sentences."""

import html
from collections.abc import Collection, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from flexsky.errors import QueryError
from flexsky.results import FrameLibrary, Result

_SHORTLIST = 20
_MOST_ROWS_IN_HTML = 60


def result_columns(
    result: Result, id_name: str = "id", written: Collection[str] = ()
) -> dict[str, list[Any]]:
    """The `written` lists show the items' fields of their own names, in place of numbers."""
    items = [*result.items, *result.possible]
    lists = list_names(result)
    values = {
        name: [(item.fields if name in written else item.values).get(name) for item in items]
        for name in lists
    }
    fields = {
        name: [item.fields.get(name) for item in items]
        for name in dict.fromkeys(name for item in items for name in item.fields)
        if name not in values
    }
    own = fields | values

    def free(name: str) -> str:
        return free(f"{name}_") if name in own else name

    columns: dict[str, list[Any]] = {}
    if result.status != "exact":
        marks = ["confirmed"] * len(result.items) + ["possible"] * len(result.possible)
        columns[free("partial")] = marks
    columns[free(id_name)] = [item.id for item in items]
    columns |= own
    for end, name in enumerate(["score_low", "score_high"]):
        columns[free(name)] = [item.score[end] for item in items]
    if is_explained(result):
        for name in ("dominated_by", "best_rank", "top_k_share"):
            columns[free(name)] = [getattr(item, name) for item in items]
        for name in result.lists:
            weights = [(item.best_weights or {}).get(name) for item in items]
            columns[free(f"best_weight_{name}")] = weights
    return columns


def list_names(result: Result) -> list[str]:
    """The scored lists, and then those that only filter."""
    return list(dict.fromkeys([*result.lists, *result.stats.sources]))


def is_explained(result: Result) -> bool:
    return any(item.dominated_by is not None for item in result.items)


def as_frame(columns: Mapping[str, list[Any]], library: FrameLibrary | None) -> Any:
    has_pandas = find_spec("pandas") is not None
    match library or ("pandas" if has_pandas else "polars"):
        case "polars":
            return import_module("polars").DataFrame(columns, strict=False)
        case "pandas" if has_pandas:
            pandas = import_module("pandas")
            return pandas.DataFrame({name: _for_pandas(pandas, c) for name, c in columns.items()})
        case "pandas":
            raise QueryError("pandas is not installed. Install it, or ask for 'polars'.")
    raise QueryError("The library is 'pandas' or 'polars'.", field="library")


def _for_pandas(pandas: Any, cells: list[Any]) -> Any:
    """Beside a gap, pandas would turn whole numbers into floats, and round the large ones."""
    return pandas.array(cells) if set(map(type, cells)) == {int, type(None)} else cells


def as_html(result: Result, columns: Mapping[str, list[Any]]) -> str:
    rows = list(zip(*columns.values(), strict=True))
    lines = [_html_row("td", row) for row in rows[:_MOST_ROWS_IN_HTML]]
    notes = [f"{verdict(result)} {allowed_weights(result)}"]
    if len(rows) > len(lines):
        notes.append(f"The first {len(lines)} rows are shown. to_frame() has them all.")
    notes += filter(None, [why_long(result, "size=10", "spread=0.2")])
    notes += [f"Warning: {warning.message}" for warning in result.warnings]
    table = f"<thead>{_html_row('th', columns)}</thead><tbody>{''.join(lines)}</tbody>"
    paragraphs = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    # The classes keep a notebook from reading what stands between two $ as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{table}</table>{paragraphs}</div>'


def _html_row(tag: str, cells: Collection[object]) -> str:
    texts = ("" if cell is None else html.escape(str(cell)) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"


def verdict(result: Result) -> str:
    count = len(result.items)
    if result.status == "exact":
        return f"{count:,} result{'' if count == 1 else 's'}, exact."
    return f"PARTIAL: {count:,} confirmed, {result.possible_total:,} still open."


def allowed_weights(result: Result) -> str:
    """Each list's least and greatest share of the weight."""
    if allows_all_weights(result):
        return "Weights: any."
    shares = []
    for name, weights in zip(result.lists, zip(*result.region.corners, strict=True), strict=True):
        ends = dict.fromkeys(map(_share, [min(weights), max(weights)]))
        shares.append(f"{name} {' to '.join(ends)}")
    return f"Weights: {', '.join(shares)}."


def allows_all_weights(result: Result) -> bool:
    corners = result.region.corners
    return 1 < len(corners) == len(result.lists) and all(max(each) == 1 for each in corners)


def why_long(result: Result, size: str, spread: str) -> str | None:
    """`size` and `spread` are examples of those options, as the reader would write them."""
    if len(result.items) <= _SHORTLIST or not allows_all_weights(result):
        return None
    return (
        "The answer is long because all weights are allowed, even those that count one thing "
        f"alone. For a shortlist, try {size} or {spread}."
    )


def percent(share: float) -> str:
    """Never rounded to none or to all."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.99 < share < 1:
        return ">99%"
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"


def _share(weight: float) -> str:
    return percent(weight).replace(".0%", "%")
