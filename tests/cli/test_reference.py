"""docs/reference/cli/ has every flag of every command, and no other."""

import re
from pathlib import Path

import click
import pytest

from flexsky.cli import main

PAGES = Path(__file__).parents[2] / "docs/reference/cli"
CONTEXT = click.Context(main)


def documented(page):
    """The flags in the first column of the tables of a page."""
    section = (PAGES / f"{page}.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (.*?) \|", section, re.MULTILINE)
    flags = {flag for cell in cells for flag in re.findall(r"`(--?[a-z][a-z-]*)", cell)}
    return flags | (documented("reading-files") if "(reading-files.md)" in section else set())


@pytest.mark.parametrize("name", main.list_commands(CONTEXT))
def test_every_flag_is_documented(name):
    options = [p for p in main.get_command(CONTEXT, name).params if isinstance(p, click.Option)]
    assert documented(name) == {flag for option in options for flag in option.opts}
    assert all(option.help for option in options)
