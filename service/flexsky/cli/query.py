"""`flexsky query`: one answer, about a file or from a server."""

import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flexsky.cli.query_columns import ColumnFlags, ColumnsInOrder, column_flags
from flexsky.cli.query_flags import query_flags, query_options
from flexsky.cli.table_options import table_options

if TYPE_CHECKING:
    from flexsky_sources.tables import ReadOptions

_PARTIAL = 3
_INTERRUPTED = 130
_SUFFIXES = (".csv", ".xlsx", ".json", ".parquet")

_EPILOG = """\b
Examples:
  flexsky query cars.csv --max mpg --max hp -k 1
  flexsky query cars.csv --max mpg --min accel -k 3 --weight mpg=2 --spread 20%
  flexsky query hotels.xlsx --min price --max stars --where 'stars >= 3' --size 6 -o best.xlsx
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
    cls=ColumnsInOrder,
    epilog=_EPILOG,
    short_help="Find the best rows of a file, or ask a server.",
)
@click.argument("file", required=False)
@click.option(
    "--server", metavar="URL", help="Ask this coordinator, with the token in FLEXSKY_TOKEN."
)
@click.option("--config", metavar="FILE", help="Read the sources of this flexsky.toml directly.")
@column_flags
@query_flags
@click.option("--group", metavar="COL", help="Give one answer for each value of this column.")
@click.option("--id", metavar="COL", help="The column of ids.  [default: row numbers from 1]")
@click.option(
    "--field",
    "fields",
    metavar="COL",
    multiple=True,
    help="A column to show beside each result.  [default: one that looks like a name]",
)
@click.option("--all-columns", is_flag=True, help="Show every column of the file.")
@click.option(
    "--format",
    type=click.Choice(["table", "json", "csv"]),
    help="json is the result document of the HTTP API.  [default: table]",
)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write the answer to a .csv, .xlsx, .json or .parquet file.",
)
def command(
    *,
    file: str | None,
    server: str | None,
    config: str | None,
    columns: ColumnFlags,
    filters: dict[str, str],
    group: str | None,
    id: str | None,
    fields: tuple[str, ...],
    all_columns: bool,
    format: str | None,
    output: str | None,
    **flags: Any,
) -> None:
    """Find the objects that fewer than k others beat for all the weights you allow.

    Name what counts with --min and --max. With no weights, all are allowed, and -k 1 gives the
    skyline. With --weight alone, the answer is the top k. Add --spread, --size or --constraint for
    anything between: whatever the true weights are, a top k for them is in the answer.

    FILE is CSV, TSV, xlsx, Parquet, JSON or JSON Lines, or - for standard input.
    """
    if file and file.lower().endswith(".toml") and not config:
        file, config = None, file
    reading = {str(flag.name): flags.pop(str(flag.name)) for flag in _reading.params}
    file_flags = {"id": id, "group": group, "grades": columns.grades or None}
    file_flags |= {"near": columns.near or None, **reading}
    _check_usage(file, server, config, columns, file_flags)
    _check_output(output, file or config)
    options = query_options(**flags)
    try:
        if file is not None:
            from flexsky.cli.query_file import ask_file

            read_options = click.get_current_context().invoke(_reading, **reading)
            shown = None if all_columns else fields
            answer = ask_file(file, read_options, columns, options, filters, id, group, shown)
        elif server is not None:
            from flexsky.cli.query_server import ask_server

            token = os.environ.get("FLEXSKY_TOKEN")
            answer = ask_server(server, token, columns, options, filters, fields)
        else:
            from flexsky.cli.query_config import ask_config

            answer = ask_config(str(config), columns, options, filters, fields)
        from flexsky.cli.output.report import report

        report(answer, format, output)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    if answer.result.status != "exact":
        sys.exit(_PARTIAL)


command.params += _reading.params


def _check_usage(
    file: str | None,
    server: str | None,
    config: str | None,
    columns: ColumnFlags,
    file_flags: Mapping[str, object],
) -> None:
    context = click.get_current_context()
    origins = {"a FILE": file, "--server": server, "--config": config}
    given = [name for name, value in origins.items() if value is not None]
    if not given:
        context.fail("Give a FILE or --server URL, or --config with a flexsky.toml.")
    if len(given) > 1:
        context.fail(f"Give {given[0]} or {given[1]}, not both.")
    if file is not None and file.startswith(("http://", "https://")):
        context.fail("FILE is a URL. Download the file, or ask a coordinator with --server URL.")
    if file is not None and not (columns.typed_order and all(each.order for each in columns.lists)):
        context.fail("Name each column that counts with --min COL or --max COL.")
    for name, value in file_flags.items():
        if file is None and value is not None:
            flag = name.replace("_", "-")
            context.fail(f"--{flag} is about a FILE, so it does not go with {given[0]}.")
    if not columns.typed_order:
        context.fail("Name each list that counts with --source, --min or --max.")


def _check_output(output: str | None, origin: str | None) -> None:
    """Before the work, which may be long."""
    if output is None:
        return
    path, fail = Path(output), click.get_current_context().fail
    if path.suffix.lower() not in _SUFFIXES:
        fail(f"-o needs a file whose name ends in {', '.join(_SUFFIXES[:-1])} or {_SUFFIXES[-1]}.")
    with suppress(OSError):
        if origin and path.samefile(origin):
            fail(f"-o would write over {origin}, which the question is about. Choose another name.")
