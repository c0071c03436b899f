"""What `serve` and `demo` print when they start."""

import json
import shlex
import socket
from collections.abc import Sequence
from typing import Any

import click

from flexsky.api.access import TOKENS_VARIABLE
from flexsky.cli.terminal import plain
from flexsky_sources.serving import base_url, exposure_warning


def announce(listener: socket.socket, names: Sequence[str], tokens: Sequence[str]) -> None:
    if warning := exposure_warning(listener, tokens, TOKENS_VARIABLE):
        click.secho(warning, fg="yellow", err=True)
    click.echo(f"flexsky is at {click.style(base_url(listener), bold=True)} (Ctrl-C stops it)")
    click.echo(f"Its API is explained at {base_url(listener)}/docs")
    click.echo(plain(f"Sources: {', '.join(names)}"))


def curl_line(
    listener: socket.socket, query: dict[str, Any], tokens: Sequence[str], *, stream: bool = False
) -> str:
    """A command to paste into a POSIX shell. It names the tokens' variable, never a token."""
    words = ["curl", f"{base_url(listener)}/ndk"]
    if stream:
        words += ["-N", "-H", "Accept: text/event-stream"]
    line = shlex.join([*words, "-d", json.dumps(query)])
    return f'{line} -H "Authorization: Bearer ${{{TOKENS_VARIABLE}%%,*}}"' if tokens else line
