"""Gives the user an answer: on standard output, or in a file."""

import math
import shutil
import sys
from pathlib import Path

import click
import msgspec

from flexsky.cli.output.atomic import write_atomically
from flexsky.cli.output.sheet import Answer
from flexsky.cli.output.spreadsheet import as_csv
from flexsky.cli.output.summary import summary, why_partial
from flexsky.cli.output.table import as_table
from flexsky.cli.terminal import plain


def report(answer: Answer, format: str | None, output: str | None) -> None:
    """With an `output` and no `format`, only the summary is printed."""
    result = answer.result
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    if output is not None:
        write_atomically(output, _encoded(answer, Path(output).suffix.lower().removeprefix(".")))
    if format in ("csv", "json"):
        data = _encoded(answer, format)
        # Data for another program stays as it is, in UTF-8 whatever the locale.
        click.echo(plain(data.decode(), keep_lines=True) if sys.stdout.isatty() else data, nl=False)
    elif output is None or format == "table":
        _print(as_table(answer, width))
    else:
        said = summary(answer, width, shows_bounds=answer.has_bounds)
        _print(f"{said}\nWritten to {plain(output)}.")
    for warning in result.warnings:
        click.echo(f"Warning: {plain(warning.message)}", err=True)
    if result.status != "exact":
        click.secho(why_partial(result), err=True, fg="yellow", bold=True)


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))


def _encoded(answer: Answer, format: str) -> bytes:
    if format == "csv":
        return as_csv(answer).encode()
    if format == "json":
        groups = {"groups": answer.groups} if answer.groups else {}
        return msgspec.json.encode(msgspec.to_builtins(answer.result) | groups) + b"\n"
    from flexsky.cli.output.typed import as_parquet, as_workbook

    return as_workbook(answer) if format == "xlsx" else as_parquet(answer)
