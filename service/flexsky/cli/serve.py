"""`flexsky serve`: the coordinator, over configured sources or a table's columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flexsky.api.process import server_process
from flexsky.cli.table_options import table_options
from flexsky.cli.terminal import plain
from flexsky.errors import ConfigError

if TYPE_CHECKING:
    from starlette.types import ASGIApp

    from flexsky.config.server import ServerSettings
    from flexsky.fetching.source import Source
    from flexsky_sources.tables import ReadOptions, Table

_USUAL_CONFIG = "flexsky.toml"
_LABELS = ("name", "title", "label")


@click.command("serve")
@click.argument("file", required=False)
@click.option("--config", metavar="FILE", help=f"The sources to serve.  [default: {_USUAL_CONFIG}]")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    default=8000,
    help="The port to listen on.  [default: 8000]",
)
@click.option(
    "--workers",
    type=click.IntRange(1, 256),
    metavar="N",
    default=1,
    help="Processes that share the port. Each can use one core.  [default: 1]",
)
@click.option("--id", metavar="COL", help="The column of ids.  [default: the row's number]")
@click.option(
    "--column",
    "columns",
    metavar="COL",
    multiple=True,
    help="A column to serve as a source. Repeatable.  [default: all that can be ranked]",
)
@click.option(
    "--field",
    "fields",
    metavar="COL",
    multiple=True,
    help="A column to show with each result. Repeatable.  [default: one that names the rows]",
)
@click.option(
    "--filter",
    "filters",
    metavar="COL",
    multiple=True,
    help="A column by which a query's `params` may choose rows. Repeatable.",
)
@server_process()  # outside table_options, which imports NumPy
@table_options
def command(
    file: str | None,
    config: str | None,
    host: str,
    port: int,
    workers: int,
    id: str | None,
    columns: Sequence[str],
    fields: Sequence[str],
    filters: Sequence[str],
    read_options: ReadOptions,
) -> None:
    """Answer queries over HTTP, with a web page at /.

    The sources are those of a flexsky.toml, or the columns of FILE, a table. The options from --id
    on are for a table. Set FLEXSKY_TOKENS to require one of its comma-separated bearer tokens.

    \b
    Examples:
      flexsky serve --config flexsky.toml --workers 2
      flexsky serve hotels.csv --id code --field name
    """
    from flexsky.api.access import TOKENS_VARIABLE
    from flexsky.api.server import run_server
    from flexsky.cli.listening import announce
    from flexsky_sources.serving import listen, read_tokens
    from flexsky_sources.tables import ReadOptions

    tokens = read_tokens(TOKENS_VARIABLE)
    if file and config:
        raise click.UsageError("Give a table or --config, not both.")
    if file and not file.lower().endswith(".toml"):
        served = _table(file, read_options, id, columns, fields, filters)
    elif id or columns or fields or filters or read_options != ReadOptions():
        raise click.UsageError("The options from --id on are for a table, not a config.")
    else:
        served = _configured(file or config)
    with listen(host, port) as listener:
        announce(listener, list(served.sources), tokens)
        run_server(partial(served.app, tokens), listener, served.settings, workers=workers)


@dataclass
class _Served:
    """What a worker makes its app from. Sources hold connections, so each builds its own."""

    build_sources: Callable[[], Mapping[str, Source]]
    settings: ServerSettings
    example: dict[str, Any] | None = None

    @cached_property
    def sources(self) -> Mapping[str, Source]:
        return self.build_sources()

    def app(self, tokens: Sequence[str]) -> ASGIApp:
        from flexsky.api.app import create_app

        return create_app(self.sources, self.settings, tokens=tokens, example=self.example)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Served, (self.build_sources, self.settings, self.example)


def _configured(path: str | None) -> _Served:
    from flexsky.config import build_sources, load_config

    if not path and not Path(_USUAL_CONFIG).exists():
        raise click.UsageError(
            f"There is no {_USUAL_CONFIG} here. Give --config FILE or a table such as hotels.csv, "
            "or try `flexsky demo`."
        )
    config = load_config(path := path or _USUAL_CONFIG)
    if not config.sources:
        raise ConfigError(f"{path} has no sources. Add a [sources.NAME] table with a url.")
    return _Served(partial(build_sources, config), config.server)


def _table(
    file: str,
    options: ReadOptions,
    id: str | None,
    columns: Sequence[str],
    fields: Sequence[str],
    filters: Sequence[str],
) -> _Served:
    """Read the file once, so that every worker serves the same rows."""
    from flexsky.api.catalog import first_query
    from flexsky.config.server import ServerSettings
    from flexsky.library.tables import table_sources
    from flexsky_sources.tables import read_table

    table = read_table(file, options)
    fields = fields or _label_column(table, id)
    build = partial(table_sources, table, id=id, columns=columns, fields=fields, filters=filters)
    served = _Served(build, ServerSettings())
    # Where ids repeat from one choice of filters to the next, a query has to make a choice.
    filters = list(next(iter(served.sources.values())).options.params)
    first_row = {name: text for name in filters for text in table.texts(name)[:1] if text}
    served.example = first_query(list(served.sources), first_row)
    for note in table.notes:
        click.echo(plain(note), err=True)
    return served


def _label_column(table: Table, id: str | None) -> list[str]:
    """The text column, if any, that best tells a reader which row a result is."""

    def merit(name: str) -> tuple[bool, int]:
        return name.strip().casefold() in _LABELS, len(set(table.texts(name)[:1000]))

    taken = {*table.rankable(), id and table.resolve(id)}
    texts = [name for name in table.names if name not in taken]
    return [max(texts, key=merit)] if texts else []
