"""`flexsky query`: one answer, about a file or from a server."""

import math
import os
import shutil
import sys
from typing import TYPE_CHECKING, Any

import click

from flexsky.cli.query_flags import ListFlag, ListsInOrder, query_flags, query_options
from flexsky.cli.table_options import table_options
from flexsky.cli.terminal import plain

if TYPE_CHECKING:
    from flexsky.cli.output.sheet import Answer
    from flexsky_sources.tables import ReadOptions

_PARTIAL = 3
_INTERRUPTED = 130

_EPILOG = """\b
Examples:
  flexsky query cars.csv --max mpg --max hp -k 1
  flexsky query cars.csv --max mpg --min accel -k 3 --weight mpg=2 --spread 20%
  flexsky query hotels.xlsx --min price --max stars --constraint 'price >= stars'
  flexsky query --server http://localhost:8000 --source mpg --source hp -k 1

The exit status is 0 for an exact answer, 3 for a partial one, and 1 or 2 for an error.
"""


@click.command()
@table_options
def _reading(read_options: "ReadOptions") -> "ReadOptions":
    """The flags for reading a file. Kept apart, since using them loads the table reader."""
    return read_options


@click.command(
    "query",
    cls=ListsInOrder,
    epilog=_EPILOG,
    short_help="Find the best rows of a file, or ask a server.",
)
@click.argument("file", required=False)
@click.option(
    "--server", metavar="URL", help="Ask this coordinator, with the token in FLEXSKY_TOKEN."
)
@query_flags
@click.option("--id", metavar="COL", help="The column of ids.  [default: row numbers from 1]")
@click.option(
    "--field",
    "fields",
    metavar="COL",
    multiple=True,
    help="A column to show beside each result.  [default: one that looks like a name]",
)
@click.option(
    "--format",
    type=click.Choice(["table", "json", "csv"]),
    default="table",
    show_default=True,
    help="json is the result document of the HTTP API.",
)
def command(
    *,
    file: str | None,
    server: str | None,
    lists: list[ListFlag],
    filters: dict[str, str],
    id: str | None,
    fields: tuple[str, ...],
    format: str,
    **flags: Any,
) -> None:
    """Find the objects that fewer than k others beat for all the weights you allow.

    Name what counts with --min and --max. With no weights, all are allowed, and -k 1 gives the
    skyline. With --weight alone, the answer is the top k. Add --spread or --constraint for
    anything between: whatever the true weights are, a top k for them is in the answer.

    FILE is CSV, TSV, xlsx, Parquet, JSON or JSON Lines, or - for standard input.
    """
    reading = {str(flag.name): flags.pop(str(flag.name)) for flag in _reading.params}
    _check_usage(file, server, lists, file_flags={"id": id, **reading})
    options = query_options(**flags)
    try:
        if file is not None:
            from flexsky.cli.query_file import ask_file

            read_options = click.get_current_context().invoke(_reading, **reading)
            answer = ask_file(file, read_options, lists, options, filters, id=id, fields=fields)
        else:
            from flexsky.cli.query_server import ask_server

            token = os.environ.get("FLEXSKY_TOKEN")
            answer = ask_server(str(server), token, lists, options, filters, fields=fields)
        _print(answer, format)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    if answer.result.status != "exact":
        sys.exit(_PARTIAL)


command.params += _reading.params


def _check_usage(
    file: str | None, server: str | None, lists: list[ListFlag], file_flags: dict[str, object]
) -> None:
    context = click.get_current_context()
    if (file is None) == (server is None):
        context.fail("Give a FILE or --server URL" + (", not both." if file else "."))
    if file is not None and file.startswith(("http://", "https://")):
        context.fail("FILE is a URL. Download the file, or ask a coordinator with --server URL.")
    if file is not None and not (lists and all(each.order for each in lists)):
        context.fail("Name each column that counts with --min COL or --max COL.")
    if not lists:
        context.fail("Name each list that counts with --source, --min or --max.")
    for name, value in file_flags.items():
        if server is not None and value is not None:
            context.fail(f"--{name} is about reading a FILE, so it does not go with --server.")


def _print(answer: "Answer", format: str) -> None:
    import msgspec

    from flexsky.cli.output.spreadsheet import as_csv
    from flexsky.cli.output.table import as_table, why_partial

    result = answer.result
    if format == "table":
        encoding = sys.stdout.encoding or "utf-8"
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
        click.echo(as_table(answer, width).encode(encoding, "backslashreplace").decode(encoding))
    else:
        text = as_csv(answer) if format == "csv" else msgspec.json.encode(result).decode() + "\n"
        # Data for another program stays as it is, in UTF-8 whatever the locale.
        click.echo(plain(text, keep_lines=True) if sys.stdout.isatty() else text.encode(), nl=False)
    for warning in result.warnings:
        click.echo(f"Warning: {plain(warning.message)}", err=True)
    if result.status != "exact":
        click.secho(why_partial(result), err=True, fg="yellow", bold=True)
