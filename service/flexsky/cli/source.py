"""`flexsky source`: serve a file, a database or generated data as ranked lists."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

import click

from flexsky.cli.table_options import table_options
from flexsky.cli.terminal import plain

if TYPE_CHECKING:
    pass

TOKENS_VARIABLE = "FLEXSKY_SOURCE_TOKENS"


@click.command("source")
@click.argument("data", required=False)
@click.option("--id", "id")
@click.option("--column", "columns", multiple=True)
@click.option("--field", "fields", multiple=True)
@click.option("--filter", "filters", multiple=True)
@click.option("--generate", type=click.Choice(["uni", "ant", "cor"]))
@click.option("--rows", type=int, default=100_000)
@click.option("--dims", type=int, default=2)
@click.option("--seed", type=int, default=0)
@click.option("--latency", type=float, default=0)
@click.option("--jitter", type=float, default=0)
@click.option("--max-limit", type=int, default=10_000)
@click.option("--host", default="127.0.0.1")
@click.option("--port", type=int, default=8001)
@table_options
def command(
    data,
    id,
    columns,
    fields,
    filters,
    generate,
    rows,
    dims,
    seed,
    latency,
    jitter,
    max_limit,
    host,
    port,
    read_options,
) -> None:
    """Serve a file, a database or generated data as ranked lists."""
    from flexsky_sources import serving
    from flexsky_sources.app import create_app, list_path
    from flexsky_sources.backends.generated import generated_lists
    from flexsky_sources.backends.table import table_lists
    from flexsky_sources.tables import read_table

    tokens = serving.read_tokens(TOKENS_VARIABLE)
    if generate:
        lists = generated_lists(generate, rows, dims, seed, columns)
    else:
        lists = table_lists(
            read_table(data, read_options), id=id, columns=columns, fields=fields, filters=filters
        )
    app = create_app(
        lists, latency_ms=latency, jitter_ms=jitter, max_limit=max_limit, tokens=tokens
    )
    with serving.listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        for name in lists:
            click.echo(plain(serving.base_url(listener) + list_path(name)))
        serving.create_server(app).run([listener])
