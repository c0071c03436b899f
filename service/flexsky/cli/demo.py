"""`flexsky demo`: sources and a coordinator together, on real data."""

import socket
from collections.abc import Sequence

import click

from flexsky.api.process import server_process
from flexsky.cli.cors import cors_option
from flexsky_sources.errors import DataError

_USUAL_PORT = 8000


@click.command("demo")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help=f"The port to listen on.  [default: {_USUAL_PORT}, or any free port if that is in use]",
)
@cors_option
@server_process()
def command(host: str, port: int | None, cors: Sequence[str]) -> None:
    """Try flexsky on real data, with nothing to set up.

    Starts HTTP sources and a coordinator that reads them. The sources mpg, hp, accel and weight
    rank 392 cars. The sources x1 and x2 are generated: long and slow, so that you can watch a
    query stop early. y1 and y2 are the same lists with look-ups by id.
    """
    from flexsky.api.access import TOKENS_VARIABLE
    from flexsky.api.app import create_app
    from flexsky.api.server import run_server
    from flexsky.cli.listening import announce, curl_line
    from flexsky.demo.coordinator import CARS_QUERY, EXAMPLES, LONG_QUERY, SETTINGS, demo_sources
    from flexsky_sources.serving import read_tokens

    tokens = read_tokens(TOKENS_VARIABLE)
    settings = SETTINGS.allowing(cors)
    with _listen(host, port) as listener, demo_sources() as sources:
        app = create_app(sources, settings, tokens=tokens, example=CARS_QUERY, examples=EXAMPLES)
        announce(listener, list(sources), tokens)
        click.echo(
            "\nOpen that page, or ask which cars best trade thrift against power:\n\n"
            f"  {curl_line(listener, CARS_QUERY, tokens)}\n\n"
            "Watch a query over two lists of 100,000 rows stop early:\n\n"
            f"  {curl_line(listener, LONG_QUERY, tokens, stream=True)}\n"
        )
        run_server(lambda: app, listener, settings, log_queries=False)


def _listen(host: str, port: int | None) -> socket.socket:
    from flexsky_sources.serving import listen

    if port is not None:
        return listen(host, port)
    try:
        return listen(host, _USUAL_PORT)
    except DataError:
        listener = listen(host, 0)
        click.echo(f"Port {_USUAL_PORT} is in use, so the demo takes another.", err=True)
        return listener
