"""The flags of `flexsky query` that spell out the query itself."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, get_args

import click

from flexsky.cli.query_columns import read_pairs, refuse_repeats, repeatable
from flexsky.vocabulary import Missing, Operator, Scale, Strategy

_COUNT = click.IntRange(min=1)
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_NAME = re.compile(r"`(?:[^`]|``)*`|[^\W\d][^\s`()<>=+*/%≤≥×−-]*")
_BOUND = re.compile(rf"\s*(?:{_NAME.pattern})\s*(?:[<>=]=?|[≤≥])\s*(\d+(?:\.\d*)?)\s*")


def _amount(text: str) -> Decimal | None:
    """A number or a percentage, to its last digit."""
    number = text.strip().removesuffix("%").strip()
    if not _NUMBER.fullmatch(number):
        return None
    sign, digits, exponent = Decimal(number).as_tuple()
    return Decimal((sign, digits, int(exponent) - 2 * ("%" in text)))


def read_spread(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    if (text := text.strip().lower()) == "full":
        return text
    if (share := _amount(text)) is None:
        raise click.BadParameter(f"{text!r} is not a share such as 10% or 0.1, nor 'full'.")
    if share > 1 and not text.endswith("%"):
        raise click.BadParameter(f"{text} would be ±{share:%}. Did you mean {text}%?")
    return str(share)


def read_weights(
    ctx: click.Context, param: click.Parameter, texts: Sequence[str]
) -> dict[str, str]:
    weights = read_pairs([text.rpartition("=") for text in texts], "price=2")
    for name, weight in weights.items():
        if _amount(weight) is None:
            raise click.BadParameter(f"{name!r} needs a number such as 2 or 0.5, not {weight!r}.")
    if len({"%" in weight for weight in weights.values()}) > 1:
        raise click.BadParameter("give every weight as a percentage, or none.")
    return {name: str(_amount(weight)) for name, weight in weights.items()}


def _constraints(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> Sequence[str]:
    """`price <= 300` holds for any weights, so it would pass for a filter and do nothing."""
    for text in texts:
        if (bound := _BOUND.fullmatch(text)) and Decimal(bound[1]) > 1:
            raise click.BadParameter(
                f"{text!r} reads as a limit on values, but a constraint is about weights, which "
                f"lie between 0 and 1. To choose rows, use --where {shlex.quote(text)}."
            )
    return texts


def _filters(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    return read_pairs([text.partition("=") for text in texts], "city=Milan")


def _choice(flag: str, choices: object, help: str) -> Callable[..., Any]:
    return click.option(flag, type=click.Choice(get_args(choices)), help=help)


def _switch(flag: str, help: str) -> Callable[..., Any]:
    return click.option(flag, is_flag=True, help=help)


_FLAGS = [
    repeatable("--source", "source", "NAME", "A server's or a config's source, in its own order."),
    repeatable("--where", "where", "TEXT", "Only rows that meet this, such as 'price <= 150'."),
    click.option(
        "-k", type=_COUNT, metavar="N", help="Keep what fewer than N others beat.  [default: 10]"
    ),
    repeatable(
        "--weight", "weights", "COL=W", "A relative weight. Others weigh 1.", callback=read_weights
    ),
    click.option(
        "--spread",
        metavar="10%|0.1|full",
        callback=read_spread,
        help="How far each weight may be off, as a share of itself.",
    ),
    click.option(
        "--size",
        type=_COUNT,
        metavar="N",
        help="In place of --spread: the widest one that gives at most N results.",
    ),
    repeatable(
        "--constraint",
        "constraints",
        "TEXT",
        "A rule for weights, such as 'mpg >= 2*hp'.",
        callback=_constraints,
    ),
    repeatable(
        "--filter",
        "filters",
        "COL=VALUE",
        "Rank only the rows with this value, as if there were no others.",
        callback=_filters,
    ),
    click.option("--limit", type=_COUNT, metavar="N", help="Give one page of N results."),
    click.option(
        "--offset", type=click.IntRange(min=0), metavar="N", help="Start the page after N results."
    ),
    _choice("--scale", Scale, "How values become costs.  [default: range, or the source's own]"),
    _choice("--missing", Missing, "What an empty cell or absent id means.  [default: worst]"),
    _switch("--explain", "Show each result's best rank, and weights that reach it."),
    _choice("--operator", Operator, "po keeps only what some weights put in the top k."),
    _switch("--complete", "Read on until every value of every result is known."),
    _choice("--strategy", Strategy, "How to choose what to read.  [default: adaptive]"),
    _switch("--no-lookups", "Only read lists in order, even where ids can be looked up."),
    click.option("--page-size", type=_COUNT, metavar="N", help="Ask for N rows at a time."),
    click.option(
        "--max-seconds",
        type=click.FloatRange(min=0, min_open=True),
        metavar="S",
        help="Stop with a partial answer after S seconds.",
    ),
    click.option("--max-rows", type=_COUNT, metavar="N", help="The same, after reading N rows."),
    click.option("--max-requests", type=_COUNT, metavar="N", help="The same, after N requests."),
    _switch("--allow-partial", "Give a partial answer, not an error, if a source fails."),
]


def query_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def query_options(**flags: Any) -> dict[str, Any]:
    """The members of the query document that the flags set."""
    limits = {unit: flags.pop(f"max_{unit}") for unit in ("seconds", "rows", "requests")}
    flags["budget"] = {unit: limit for unit, limit in limits.items() if limit}
    lookups = {"lookups": False} if flags.pop("no_lookups") else {}
    return {name: value for name, value in flags.items() if value} | lookups


def match_name(name: str, known: Sequence[str]) -> str:
    """The known name that differs only in case or outer spaces, if there is just one."""
    alike = [each for each in known if each.strip().casefold() == name.strip().casefold()]
    return alike[0] if len(alike) == 1 else name


def with_list_names(options: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """The options, with the names in weights and constraints spelt as the lists spell them."""
    refuse_repeats(names)
    spelt = dict(options)
    if weights := options.get("weights"):
        spelt["weights"] = {match_name(name, names): weight for name, weight in weights.items()}
        if len(spelt["weights"]) < len(weights):
            raise click.UsageError("--weight gives one list two weights.")
        unnamed = [name for name in names if name not in spelt["weights"]]
        if unnamed and 0 < max(map(Decimal, weights.values())) < 1:  # perhaps meant as shares
            note = f"Note: {unnamed[0]!r} has no --weight, so it weighs 1, more than any given."
            click.echo(note, err=True)
    if constraints := options.get("constraints"):
        spelt["constraints"] = [
            _NAME.sub(lambda found: _respelt(found[0], names), text) for text in constraints
        ]
    return spelt


def _respelt(written: str, names: Sequence[str]) -> str:
    name = written[1:-1].replace("``", "`") if written.startswith("`") else written
    if (own := match_name(name, names)) == name:
        return written
    return own if own.isidentifier() else f"`{own.replace('`', '``')}`"
