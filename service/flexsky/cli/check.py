"""`flexsky check`: try each configured source, and say what to fix."""

from __future__ import annotations

import re
from itertools import combinations
from typing import TYPE_CHECKING

import click

from flexsky.cli.terminal import plain
from flexsky.errors import ConfigError, suggest

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from flexsky.diagnose.findings import Probe
    from flexsky.fetching.source import Source

# The rows that these lose need not come with a repeat, or fall within the pages that are read here.
_DATASETTE_ADVICE = {
    r"[?&]_sort_desc=": (
        "Datasette's _sort_desc can lose tied rows. "
        "Serve a view that is ordered by the column and then the id."
    ),
    r"^(?!.*[?&]_next=).*\.json\?(.*&)?_sort=": (
        "Datasette's _sort can lose tied rows, unless the url has &_next=$null,0."
    ),
}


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

    Reports each list's order, range, paging, repeats and look-ups, and any lists whose ids seem
    not to match. Exits with status 1 if a source would fail a query or spoil its answer.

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
    chosen = [name for name in sources if name in names or not names]
    probes = asyncio.run(_probe_all(sources, chosen, pages))

    for found in probes:
        url = settings.sources[found.source.name].url or ""
        found.advice += [text for sign, text in _DATASETTE_ADVICE.items() if re.search(sign, url)]
        _show_source(found)
    _show_overlaps([found for found in probes if found.rows])
    if failed := [found.source.name for found in probes if found.faults]:
        raise click.ClickException(plain(f"To be fixed: {', '.join(failed)}."))
    click.echo("No faults found in the rows that were read.")


async def _probe_all(sources: Mapping[str, Source], names: list[str], pages: int) -> list[Probe]:
    from flexsky.diagnose.probe import probe_all

    try:
        return await probe_all(sources, names, pages)
    finally:
        for source in sources.values():
            await source.aclose()


def _show_source(found: Probe) -> None:
    verdict = click.style("FAILED", fg="red") if found.faults else click.style("ok", fg="green")
    click.echo(f"{click.style(plain(found.source.name), bold=True)}: {verdict}")
    check = found.check
    if not found.faults:
        values = [f"{float(value):.10g}" for value in found.rows.values()]
        _line("order", check.order + (f", from {values[0]} to {values[-1]}" if values else ""))
        ends = [str(end).removesuffix(".0") for end in check.bounds or ()]
        _line("range", " to ".join(ends) or "unknown")
        if found.pages:
            _line("paging", _paging(found))
            _line("repeats", f"{check.repeats:,} skipped" if check.repeats else "none")
        if found.lookups:
            _line("look-ups", found.lookups)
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
    from flexsky.diagnose.overlap import find_mismatch

    mismatches = [found for pair in combinations(probes, 2) if (found := find_mismatch(*pair))]
    if not mismatches:
        return
    click.secho("Lists whose ids may not match", bold=True)
    for found in mismatches:
        click.echo(plain(f"  {' and '.join(found.names)} share {found.shared:,} of {found.most:,}"))
        click.echo(plain(f"    {found.advice}"))
    click.echo()


def _line(label: str, text: str) -> None:
    click.echo(f"  {label:<8} {plain(text)}")
