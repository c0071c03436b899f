"""The flags that say which columns count, and how. `query` and `serve` share them."""

import csv
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import click

from flexsky.library.questions.question import Criterion, Shapes, criteria
from flexsky.vocabulary import Order, Ties

_ORDERS: dict[str, Order | None] = {"min": "asc", "max": "desc", "source": None}
_SHAPES = ["range", "curve", "power", "log", "rank_constant", "ties"]


class ListFlag(NamedTuple):
    name: str
    order: Order | None


@dataclass(frozen=True, slots=True)
class ColumnFlags:
    """Names are as they were typed. `typed_order` has those of `lists`, `grades` and `near`."""

    lists: Sequence[ListFlag]
    grades: Mapping[str, Sequence[str]]
    near: Mapping[str, str]
    shapes: Shapes
    typed_order: Sequence[str]

    def criteria(self, resolve: Callable[[str], str]) -> list[Criterion]:
        """`resolve` gives the table's own spelling of a name."""
        lists = [(resolve(each.name), each.order or "asc") for each in self.lists]
        refuse_repeats([name for name, _ in lists])
        grades, near = (_respelt(each, resolve) for each in (self.grades, self.near))
        places = {name: at for at, name in enumerate(dict.fromkeys(map(resolve, self.typed_order)))}
        found = criteria(lists, grades, near, self.respelt_shapes(resolve))
        return sorted(found, key=lambda each: places[each.name])

    def respelt_shapes(self, resolve: Callable[[str], str]) -> Shapes:
        return {member: _respelt(values, resolve) for member, values in self.shapes.items()}


class ColumnsInOrder(click.Command):
    """Gathers the flags of `column_flags`, and --source, into one `columns` argument."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        *_, typed = self.make_parser(ctx).parse_args(list(args))
        ctx.allow_extra_args = True
        if (rest := super().parse_args(ctx, args)) and not ctx.resilient_parsing:
            ctx.fail(
                f"Unexpected argument {rest[0]!r}. Give each column its own flag, "
                "and quote text that has spaces."
            )
        given = {flag: ctx.params.pop(flag, None) or {} for flag in [*_ORDERS, "grades", "near"]}
        names = {flag: iter(values) for flag, values in given.items()}
        named = [(each.name, next(names[each.name], "")) for each in typed if each.name in names]
        shapes = {flag: ctx.params.pop(flag, None) or {} for flag in _SHAPES}
        shapes["scale"] = dict.fromkeys(shapes.pop("log"), "log")
        ctx.params["columns"] = ColumnFlags(
            [ListFlag(name, _ORDERS[flag]) for flag, name in named if flag in _ORDERS],
            given["grades"],
            given["near"],
            {member: values for member, values in shapes.items() if values},
            [name for _, name in named],
        )
        return rest


def refuse_repeats(names: Sequence[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise click.UsageError(f"{name!r} is named twice. A list can count only once.")


def read_pairs(parts: Sequence[tuple[str, str, str]], example: str) -> dict[str, str]:
    """From texts that have been partitioned at their equals sign."""
    pairs: dict[str, str] = {}
    for name, sign, value in parts:
        if not (name and value):
            raise click.BadParameter(f"{name + sign + value!r} is not of the form {example}.")
        if name in pairs:
            raise click.BadParameter(f"{name!r} is given twice.")
        pairs[name] = value
    return pairs


def repeatable(flag: str, name: str, metavar: str, help: str, **more: Any) -> Callable[..., Any]:
    return click.option(flag, name, metavar=metavar, multiple=True, help=help, **more)


def _respelt(values: Mapping[Any, Any], resolve: Callable[[str], str]) -> dict[Any, Any]:
    respelt = {name and resolve(name): value for name, value in values.items()}
    if len(respelt) < len(values):
        raise click.UsageError("One flag names a column twice, in two spellings.")
    return respelt


def _by_column(
    read: Callable[[str], Any], example: str, *, for_all: bool = False
) -> Callable[..., dict[str | None, Any]]:
    """The callback of a flag COL=VALUE. `read` raises `ValueError` for a value of another form."""

    def callback(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> Any:
        bare = [text for text in texts if for_all and "=" not in text]
        split = str.partition if param.name == "grades" else str.rpartition
        pairs = read_pairs([split(text, "=") for text in texts if text not in bare], example)
        if len(bare) > 1:
            raise click.BadParameter("give at most one value for all columns.")
        values: dict[str | None, Any] = {}
        for name, text in [*pairs.items(), *((None, text) for text in bare)]:
            try:
                values[name] = read(text.strip())
            except (ValueError, csv.Error):
                typed = text if name is None else f"{name}={text}"
                raise click.BadParameter(f"{typed!r} is not of the form {example}.") from None
        return values

    return callback


def _listed(text: str) -> list[str]:
    """Parts between commas. One that holds a comma stands in double quotes."""
    parts = [part.strip() for part in next(csv.reader([text], skipinitialspace=True), [])]
    if len(parts) < 2 or "" in parts:
        raise ValueError(text)
    return parts


def _ends(text: str) -> list[str]:
    """Two times of day have more than one colon, so two dots may part them."""
    low, high = text.split(".." if ".." in text else ":")
    if not (low and high):
        raise ValueError(text)
    return [low.strip(), high.strip()]


def _points(text: str) -> list[list[str]]:
    points = [point.rpartition(":") for point in _listed(text)]
    if not all(value and cost for value, _, cost in points):
        raise ValueError(text)
    return [[value.strip(), cost.strip()] for value, _, cost in points]


def _ties(text: str) -> str:
    if text not in get_args(Ties):
        raise ValueError(text)
    return text


_FLAGS = [
    repeatable("--min", "min", "COL", "A column or source where less is better."),
    repeatable("--max", "max", "COL", "A column or source where more is better."),
    repeatable(
        "--grades",
        "grades",
        "COL=WORST,...,BEST",
        "A text column that counts, with its values in order.",
        callback=_by_column(_listed, "cut=Fair,Good,Ideal"),
    ),
    repeatable(
        "--near",
        "near",
        "COL=VALUE",
        "A column where nearer to this value is better.",
        callback=_by_column(str, "depth=61.5"),
    ),
    repeatable(
        "--range",
        "range",
        "COL=LO:HI",
        "Costs run from 0 to 1 between these values, and are flat beyond them.",
        callback=_by_column(_ends, "price=80:200"),
    ),
    repeatable(
        "--curve",
        "curve",
        "COL=VALUE:COST,...",
        "Costs follow straight lines between these points.",
        callback=_by_column(_points, "price=80:0,120:0.2,200:1"),
    ),
    repeatable(
        "--power",
        "power",
        "[COL=]P",
        "Raise costs to this power. Above 1, a bad value is harder to make up for.",
        callback=_by_column(str, "2 or price=2", for_all=True),
    ),
    repeatable("--log", "log", "COL", "Scale this column by its logarithms."),
    repeatable(
        "--rank-constant",
        "rank_constant",
        "[COL=]C",
        "The constant of the rank scale.  [default: 60]",
        callback=_by_column(int, "60 or price=60", for_all=True),
    ),
    repeatable(
        "--ties",
        "ties",
        "[COL=]RULE",
        "On the rank scale, equal values have a shared position, or each row its own position.",
        callback=_by_column(_ties, "shared, position or price=shared", for_all=True),
    ),
]


def column_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """For a command whose class is `ColumnsInOrder`."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command
