"""`flexsky check`: try each configured source, and say what to fix."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING

import click

from flexsky.cli.terminal import plain
from flexsky.errors import ConfigError, suggest

if TYPE_CHECKING:
    from collections.abc import Sequence

    from flexsky.diagnose.probe import Probe
    from flexsky.fetching.source import Source

# Its lost rows need not come with a repeat, or fall within the pages that are read here.
_DATASETTE_ADVICE = (
    "Datasette's _sort_desc can lose tied rows of an indexed column. "
    "Serve a view that is ordered by the column and then the id."
)


@click.command("check")
@click.option(
    "--config", metavar="FILE", default="flexsky.toml", show_default=True, help="The file to check."
)
@click.option(
    "--source",
    "names",
    metavar="NAME",
    multiple=True,
    help="A source to check. Repeatable.  [default: all]",
)
@click.option(
    "--pages",
    type=click.IntRange(min=1),
    metavar="N",
    default=4,
    help="Pages to read from each source, starting small.  [default: 4]",
)
def command(config: str, names: Sequence[str], pages: int) -> None:
    """Read a few pages of each source, and say what to fix.

    Reports each list's order, range, paging and repeats, and how far the lists' ids overlap.
    Exits with status 1 if a source would fail a query.

    \b
    Examples:
      flexsky check --config flexsky.toml
      flexsky check --source stars --pages 10
    """
    import asyncio

    from flexsky.config import build_sources, load_config

    settings = load_config(config)
    sources = build_sources(settings)
    if not sources:
        raise ConfigError(f"{config} has no sources. Add a [sources.NAME] table with a url.")
    for name in names:
        if name not in sources:
            raise ConfigError(f"{config} has no source {name!r}. {suggest(name, sources)}")
    chosen = [source for name, source in sources.items() if name in names or not names]
    probes = asyncio.run(_probe_all(chosen, pages))

    for found in probes:
        if "_sort_desc=" in (settings.sources[found.source.name].url or ""):
            found.advice.append(_DATASETTE_ADVICE)
        _show_source(found)
    _show_overlaps([found for found in probes if found.rows])
    if failed := [found.source.name for found in probes if found.faults]:
        raise click.ClickException(plain(f"To be fixed: {', '.join(failed)}."))
    click.echo("No faults found in the rows that were read.")


async def _probe_all(sources: Sequence[Source], pages: int) -> list[Probe]:
    import asyncio

    from flexsky.diagnose.probe import probe

    try:
        return await asyncio.gather(*(probe(source, pages) for source in sources))
    finally:
        for source in sources:
            await source.aclose()


def _show_source(found: Probe) -> None:
    verdict = click.style("FAILED", fg="red") if found.faults else click.style("ok", fg="green")
    click.echo(f"{click.style(plain(found.source.name), bold=True)}: {verdict}")
    check = found.check
    if not found.faults:
        values = [f"{value:.10g}" for value in found.rows.values()]
        _line("order", check.order + (f", from {values[0]} to {values[-1]}" if values else ""))
        ends = [str(end).removesuffix(".0") for end in check.bounds or ()]
        _line("range", " to ".join(ends) or "unknown")
        _line("paging", _paging(found))
        _line("repeats", f"{check.repeats:,} skipped" if check.repeats else "none")
    for fault in found.faults:
        _line("fault", fault)
    for advice in found.advice:
        _line("advice", advice)
    click.echo()


def _paging(found: Probe) -> str:
    check, first, count = found.check, found.pages[0], len(found.pages)
    extent = "" if check.total is None else f" of {check.total:,}"
    facts = [f"read {check.received:,}{extent} rows in {count} page{'s' * (count != 1)}"]
    if check.ended:
        facts.append("reached the end")
    if first.fixed_limit:
        facts.append("pages keep one size")
    if any(page.offsets for page in found.pages):
        facts.append("pages can be read side by side")
    return "; ".join(facts)


def _show_overlaps(probes: Sequence[Probe]) -> None:
    from flexsky.diagnose.overlap import overlap

    if len(probes) < 2:
        return
    click.secho("Overlap of the ids that were read", bold=True)
    for one, other in combinations(probes, 2):
        found = overlap(one, other)
        pair = f"{one.source.name} and {other.source.name}"
        click.echo(plain(f"  {pair} share {found.shared:,} of {found.most:,}"))
        if found.advice:
            click.echo(plain(f"    {found.advice}"))
    click.echo()


def _line(label: str, text: str) -> None:
    click.echo(f"  {label:<8} {plain(text)}")
