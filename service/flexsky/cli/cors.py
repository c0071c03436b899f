"""`--cors`, which `serve` and `demo` share."""

from collections.abc import Sequence

import click


def _checked(context: click.Context, option: click.Parameter, origins: Sequence[str]) -> list[str]:
    if not origins:
        return []
    # Not at the top: it imports pydantic, which `--help` should not wait for.
    from flexsky.config.server import check_origin

    # A browser's address bar adds the slash, and the Origin header never has it.
    origins = [origin.lower().removesuffix("/") for origin in origins]
    try:
        for origin in origins:
            check_origin(origin)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None
    return origins


cors_option = click.option(
    "--cors",
    metavar="ORIGIN",
    multiple=True,
    callback=_checked,
    help="Let pages from this origin ask, such as http://localhost:5173, or * for all. Repeatable.",
)
