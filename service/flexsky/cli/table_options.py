"""The flags that say how to read a file, shared by `query`, `source` and `serve`."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

from flexsky_sources.file_limits import BYTES_IN, FileLimits, spell_size


class _Size(click.ParamType[int]):
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        found = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) ?(?:([KMGT])I?)?B?", str(value).strip().upper())
        size = round(float(found[1]) * BYTES_IN[f"{found[2] or ''}B"]) if found else 0
        if size < 1:
            self.fail(f"{value!r} is not a size such as 500MB or 4GB.", param, ctx)
        return size


_FLAGS: dict[str, dict[str, Any]] = {
    "sheet": {"metavar": "NAME", "help": "The sheet of a workbook, by name or by number from 1."},
    "header": {
        "type": click.IntRange(min=0),
        "metavar": "LINE",
        "help": "The line or row that names the columns, or 0 if none does.",
    },
    "delimiter": {"metavar": "CHAR", "help": "What separates cells: a character, tab or space."},
    "encoding": {"metavar": "NAME", "help": "The file's text encoding, such as cp1250."},
    "decimal": {
        "type": click.Choice(["point", "comma"]),
        "help": "The decimal mark, where 1,234 or 1.234 could be read two ways.",
    },
    "dates": {
        "type": click.Choice(["dmy", "mdy"]),
        "help": "Day or month first, where 03/04/2026 could be read two ways.",
    },
}
_USUAL = FileLimits()
_COUNT = {"type": click.IntRange(min=1), "metavar": "N"}
_LIMITS: dict[str, dict[str, Any]] = {
    "size": {
        "type": _Size(),
        "help": f"Read a file larger than {spell_size(_USUAL.size)} once unpacked, up to this.",
    },
    "rows": {**_COUNT, "help": f"Read more than {_USUAL.rows:,} rows."},
    "columns": {**_COUNT, "help": f"Read more than {_USUAL.columns:,} columns."},
    "cells": {**_COUNT, "help": f"Read a workbook or JSON of more than {_USUAL.cells:,} cells."},
}
_Command = Callable[..., Any]


def table_options(command: _Command) -> _Command:
    """Add the flags to a command, which receives them as one `read_options` argument."""
    return _with_flags(command, list(_FLAGS), list(_LIMITS))


def run_options(command: _Command) -> _Command:
    """As `table_options`, with only the flags that apply to a TREC run."""
    return _with_flags(command, ["encoding"], ["size", "rows"])


def _with_flags(command: _Command, flags: list[str], limits: list[str]) -> _Command:
    @functools.wraps(command)
    def with_read_options(*args: Any, **kwargs: Any) -> Any:
        from flexsky_sources.tables import ReadOptions

        given = {name: limit for name in limits if (limit := kwargs.pop(f"max_file_{name}"))}
        settings = {name: kwargs.pop(name) for name in flags}
        options = ReadOptions(**settings, limits=FileLimits(**given))
        return command(*args, read_options=options, **kwargs)

    for name in reversed(limits):
        click.option(f"--max-file-{name}", **_LIMITS[name])(with_read_options)
    for name in reversed(flags):
        click.option(f"--{name}", **_FLAGS[name])(with_read_options)
    return with_read_options
