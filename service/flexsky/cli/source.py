"""`flexsky source`: serve a file, a database or generated data as ranked lists."""

import contextlib
import dataclasses
import math
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from flexsky.cli.table_options import table_options
from flexsky.cli.terminal import plain
from flexsky_sources.databases.snapshots import SNAPSHOT_SECONDS

if TYPE_CHECKING:
    from flexsky_sources.backends.base import Backend
    from flexsky_sources.tables import ReadOptions

TOKENS_VARIABLE = "FLEXSKY_SOURCE_TOKENS"

_SERVER_OPTIONS = ["latency", "jitter", "max_limit", "lookups", "max_lookup", "host", "port"]
_COLUMN_OPTIONS = ["id", "columns", "fields", "filters"]
_SQL_OPTIONS = ["table", "computed", "params", "snapshot_seconds"]

_EXAMPLES = f"""\b
Examples:
  flexsky source hotels.csv --id hotel --field name --filter city --lookups
  flexsky source bm25.run.gz
  flexsky source sqlite:///shop.db --table products --column price
  flexsky source postgresql://reader@localhost/shop --table products
  flexsky source sqlite:///shop.db --table stores --computed 'away=abs(x - :x) + abs(y - :y)'
  flexsky source redis://localhost --key views
  flexsky source --generate ant --rows 1000000 --dims 3 --latency 20

To require a bearer token, set {TOKENS_VARIABLE} to one or more, separated by commas.
"""


def _milliseconds(context: click.Context, option: click.Parameter, value: float) -> float:
    if not 0 <= value < math.inf:
        raise click.BadParameter(f"{value} is not a number of milliseconds from 0.")
    return value


@click.command("source", epilog=_EXAMPLES, context_settings={"show_default": True})
@click.argument("location", metavar="[FILE|DATABASE_URL]", required=False)
@click.option(
    "--id",
    metavar="COL",
    help="The column of ids. Without it: a file's row number, or a table's primary key.",
)
@click.option(
    "--column",
    "columns",
    metavar="COL",
    multiple=True,
    help="Serve this column as a list. Without it, every column that can be ranked. Repeatable.",
)
@click.option(
    "--field",
    "fields",
    metavar="COL",
    multiple=True,
    help="Send this column along with each row, for display. Repeatable.",
)
@click.option(
    "--filter",
    "filters",
    metavar="COL",
    multiple=True,
    help="Let ?COL=value choose the rows that make up a list. Repeatable.",
)
@click.option("--table", metavar="NAME", help="The table or view of a SQL database.")
@click.option(
    "--computed",
    metavar="NAME=SQL",
    multiple=True,
    help="Serve a SQL expression as a list, perhaps with a WHERE after it. "
    "A request's ?x=value is bound to :x. Repeatable.",
)
@click.option(
    "--param",
    "params",
    metavar="NAME[:TYPE][=DEFAULT]",
    multiple=True,
    help="Give a parameter of --computed a type, number or text, or a default. Repeatable.",
)
@click.option(
    "--snapshot-seconds",
    type=click.IntRange(0, 86_400),
    metavar="S",
    default=SNAPSHOT_SECONDS,
    help="The longest that a database's state is held still for a query. With 0, never.",
)
@click.option(
    "--key", "keys", metavar="KEY", multiple=True, help="A sorted set of Redis. Repeatable."
)
@click.option(
    "--generate",
    type=click.Choice(["uni", "ant", "cor"]),
    help="Serve uniform, anti-correlated or correlated data, as the lists x1, x2, …",
)
@click.option(
    "--rows", type=click.IntRange(0, 10**9), metavar="N", default=100_000, help="Rows to generate."
)
@click.option(
    "--dims", type=click.IntRange(1, 16), metavar="D", default=2, help="Columns to generate."
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="S",
    default=0,
    help="The same seed, rows and dims give the same table in every process.",
)
@click.option(
    "--latency", metavar="MS", default=0.0, callback=_milliseconds, help="Delay every reply."
)
@click.option(
    "--jitter",
    metavar="MS",
    default=0.0,
    callback=_milliseconds,
    help="Delay every reply by up to this much more, at random.",
)
@click.option(
    "--max-limit",
    type=click.IntRange(1, 10**9),
    metavar="N",
    default=10_000,
    help="The most rows in one page.",
)
@click.option(
    "--lookups",
    is_flag=True,
    help="Also answer requests for the values of given ids, which lets a query read far less.",
)
@click.option(
    "--max-lookup",
    type=click.IntRange(1, 10**9),
    metavar="N",
    show_default="as --max-limit",
    help="The most ids in one look-up. Implies --lookups.",
)
@click.option("--host", metavar="HOST", default="127.0.0.1", help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    default=8001,
    help="The port to listen on; 0 takes a free one.",
)
@table_options
def command(
    latency: float,
    jitter: float,
    max_limit: int,
    lookups: bool,
    max_lookup: int | None,
    host: str,
    port: int,
    **data: Any,
) -> None:
    """Serve a file, a database or generated data as ranked lists.

    Each list is at /lists/NAME, and is read page by page from the top, in either order.
    """
    from flexsky_sources import serving
    from flexsky_sources.app import create_app, list_path

    tokens = serving.read_tokens(TOKENS_VARIABLE)
    max_lookup = max_lookup or (max_limit if lookups else None)
    lists = _open_lists(data, lookups=max_lookup is not None)
    app = create_app(
        lists,
        latency_ms=latency,
        jitter_ms=jitter,
        max_limit=max_limit,
        max_lookup=max_lookup,
        tokens=tokens,
    )
    with serving.listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        if warning := serving.exposure_warning(listener, tokens, TOKENS_VARIABLE):
            _tell(warning)
        _tell("Serving these lists. Ctrl-C stops.")
        for name, backend in lists.items():
            filters = "&".join(f"{each}=…" for each in backend.filters)
            url = serving.base_url(listener) + list_path(name)
            click.echo(plain(f"  {url}?{filters}" if filters else f"  {url}"))
        serving.create_server(app).run([listener])


def _open_lists(data: dict[str, Any], *, lookups: bool) -> "dict[str, Backend]":
    from flexsky_sources.databases import urls

    location = data["location"]
    columns = {name: data[name] for name in _COLUMN_OPTIONS}
    if (location is None) == (data["generate"] is None):
        raise click.UsageError("Give one of FILE, DATABASE_URL and --generate.")
    if location is None:
        from flexsky_sources.backends.generated import generated_lists

        recipe = ["generate", "rows", "dims", "seed", "columns"]
        _refuse_options_other_than(recipe, "generated data")
        return generated_lists(*(data[name] for name in recipe))
    product = urls.product_of(location)
    if product == "Redis":
        _refuse_options_other_than(["keys", "snapshot_seconds"], product)
        return urls.sorted_set_lists(
            location, data["keys"], snapshot_seconds=data["snapshot_seconds"]
        )
    if product:
        options = columns | {name: data[name] for name in _SQL_OPTIONS}
        _refuse_options_other_than(options, product)
        return urls.sql_table_lists(location, **options, lookups=lookups, warn=_warn)
    if data["table"] is not None or location.lower().endswith((".db", ".sqlite", ".sqlite3")):
        url = plain(f"sqlite:///{Path(location)}")
        raise click.UsageError(f"A database takes --table and a URL, such as {url}")
    return _file_lists(location, data["read_options"], columns)


def _file_lists(path: str, options: "ReadOptions", columns: dict[str, Any]) -> "dict[str, Backend]":
    from flexsky_sources.backends.table import table_lists
    from flexsky_sources.tables import read_table

    _refuse_options_other_than([*columns, *dataclasses.asdict(options)], "a file")
    table = read_table(path, options)
    lists = table_lists(table, **columns)
    for note in table.notes:
        _tell(note)
    return lists


def _refuse_options_other_than(used: Collection[str], data: str) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        name = option.name or ""
        given = context.get_parameter_source(name) is ParameterSource.COMMANDLINE
        if given and name not in ("location", *_SERVER_OPTIONS, *used):
            raise click.UsageError(f"{option.opts[0]} does not apply to {data}.")


def _warn(message: str) -> None:
    _tell(f"Warning: {message}")


def _tell(message: str) -> None:
    click.echo(plain(message, keep_lines=True), err=True)
