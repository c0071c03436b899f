"""The flags that say how to read a file, shared by `query`, `source` and `serve`."""

import functools
from collections.abc import Callable
from typing import Any

import click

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


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a command, which receives them as one `read_options` argument."""

    @functools.wraps(command)
    def with_read_options(*args: Any, **kwargs: Any) -> Any:
        from flexsky_sources.tables import ReadOptions

        options = ReadOptions(**{name: kwargs.pop(name) for name in _FLAGS})
        return command(*args, read_options=options, **kwargs)

    for name, settings in reversed(_FLAGS.items()):
        click.option(f"--{name}", **settings)(with_read_options)
    return with_read_options
