"""The `flexsky` command. Each subcommand is a module here that defines `command`."""

import importlib
from typing import Any

import click

from flexsky.cli import memory
from flexsky.cli.terminal import plain
from flexsky.errors import FlexskyError, suggest
from flexsky_sources.errors import DataError

_COMMANDS = ["demo", "query", "fuse", "serve", "source", "check"]


class _LazyGroup(click.Group):
    """Imports only the subcommand that runs, so that `query` never loads a web server."""

    _is_watched = False

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        is_the_program = not args and not kwargs
        if is_the_program and memory.is_capped():
            memory.continue_under_watch()
            self._is_watched = True
        return super().__call__(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}. {suggest(args[0], _COMMANDS)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BaseException as error:  # which a panic in Polars is, and no Exception
            if memory.is_out_of_memory(error):
                if self._is_watched:
                    memory.give_up()
                raise click.ClickException(memory.OUT_OF_MEMORY) from None
            if isinstance(error, FlexskyError | DataError):
                raise click.ClickException(plain(str(error), keep_lines=True)) from None
            raise


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="flexsky", prog_name="flexsky")
def main() -> None:
    """Find the best objects across ranked lists, when you know your weights only roughly."""
