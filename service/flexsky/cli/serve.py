"""`flexsky serve`: the coordinator, over configured sources or a table's columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flexsky.api.process import server_process
from flexsky.cli.cors import cors_option
from flexsky.cli.query_columns import ColumnFlags, ColumnsInOrder, column_flags, repeatable
from flexsky.cli.table_options import table_options
from flexsky.errors import ConfigError

if TYPE_CHECKING:
    from starlette.types import ASGIApp

    from flexsky.config.server import ServerSettings
    from flexsky.fetching.source import Source
    from flexsky_sources.tables import ReadOptions

_USUAL_CONFIG = "flexsky.toml"


@click.command("serve", cls=ColumnsInOrder)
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
@cors_option
@click.option("--id", metavar="COL", help="The column of ids.  [default: the row's number]")
@click.option(
    "--column",
    "served_columns",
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
@column_flags
@repeatable("--where", "where", "TEXT", "Serve only the rows that meet this, as in 'price <= 150'.")
@click.option("--group", metavar="COL", help="A column whose values a query chooses from.")
@click.option("--lookups", is_flag=True, help="Let queries look rows up by id.")
@server_process()  # outside table_options, which imports NumPy
@table_options
def command(
    file: str | None,
    config: str | None,
    host: str,
    port: int,
    workers: int,
    cors: Sequence[str],
    columns: ColumnFlags,
    read_options: ReadOptions,
    **table_flags: Any,
) -> None:
    """Answer queries over HTTP, with a web page at /.

    The sources are those of a flexsky.toml, or the columns of FILE, a table. The options from --id
    on are for a table. Set FLEXSKY_TOKENS to require one of its comma-separated bearer tokens.

    \b
    Examples:
      flexsky serve --config flexsky.toml --workers 2
      flexsky serve hotels.csv --id code --min price --max stars
    """
    from flexsky.api.access import TOKENS_VARIABLE
    from flexsky.api.server import run_server
    from flexsky.cli.listening import announce
    from flexsky.config.server import ServerSettings
    from flexsky_sources.serving import listen, read_tokens
    from flexsky_sources.tables import ReadOptions

    tokens = read_tokens(TOKENS_VARIABLE)
    has_read_options = read_options != ReadOptions()
    if file and config:
        raise click.UsageError("Give a table or --config, not both.")
    if file and not file.lower().endswith(".toml"):
        from flexsky.cli.serve_file import read_served_table

        lists, description = read_served_table(file, read_options, columns, **table_flags)
        served = _Served(lists.sources, ServerSettings(), description)
    elif any([*table_flags.values(), columns.typed_order, columns.shapes, has_read_options]):
        raise click.UsageError("The options from --id on are for a table, not a config.")
    else:
        served = _configured(file or config)
    served.settings = served.settings.allowing(cors)
    names = list(served.sources)
    with listen(host, port) as listener:
        announce(listener, names, tokens)
        run_server(partial(served.app, tokens), listener, served.settings, workers=workers)


@dataclass
class _Served:
    """What a worker makes its app from. Sources hold connections, so each builds its own."""

    build_sources: Callable[[], Mapping[str, Source]]
    settings: ServerSettings
    description: dict[str, Any] = field(default_factory=dict)  # arguments of `create_app`

    @cached_property
    def sources(self) -> Mapping[str, Source]:
        return self.build_sources()

    def app(self, tokens: Sequence[str]) -> ASGIApp:
        from flexsky.api.app import create_app

        return create_app(self.sources, self.settings, tokens=tokens, **self.description)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Served, (self.build_sources, self.settings, self.description)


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
