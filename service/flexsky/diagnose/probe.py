"""Reads the top of a source as a query would, to find what is wrong before a query does."""

import asyncio
from collections.abc import Mapping, Sequence

import numpy as np

from flexsky.connectors.base import Page
from flexsky.connectors.json_api.paginators.base import AT_ITS_MAXIMUM
from flexsky.coordinator.reading.checks import ListCheck
from flexsky.diagnose.findings import Probe
from flexsky.diagnose.lookups import try_known_ids, try_other_ids
from flexsky.diagnose.paging import LARGEST_PAGE, compare_other_readings
from flexsky.fetching.source import Source

_FIRST_PAGE = 20  # small, since paging goes wrong between pages


async def probe_all(sources: Mapping[str, Source], names: Sequence[str], pages: int) -> list[Probe]:
    """Probe the named sources, and try each one's look-ups on the ids of the others."""
    probes = await asyncio.gather(*(probe(sources[name], pages) for name in names))
    lenders = list(probes)
    if not any(found.rows for found in probes) and any(
        not each.source.connector for each in probes
    ):
        others = [source for name, source in sources.items() if name not in names]
        lenders += await asyncio.gather(*(probe(source, 1) for source in others))
    await asyncio.gather(*(try_other_ids(found, lenders) for found in probes if not found.faults))
    return probes


async def probe(source: Source, pages: int) -> Probe:
    """Read up to this many growing pages, then get the same rows in other ways and compare."""
    found = Probe(source)
    if source.connector is None:
        return found
    await _read(found, pages)
    if not found.faults:
        _review(found)
    if not found.faults:
        await compare_other_readings(found)
    if not found.faults:
        await try_known_ids(found)
    return found


async def _read(found: Probe, pages: int) -> None:
    while len(found.pages) < pages and not (found.is_over or found.faults):
        limit = min(_FIRST_PAGE * 2 ** len(found.pages), LARGEST_PAGE)
        with found.noting_faults(f"page {len(found.pages) + 1}"):
            page = await found.fetch(found.next_request(limit))
            with found.noting_faults():
                found.accept(page)
            if found.faults:
                found.advice += _order_advice(page, found.check)


def _order_advice(page: Page, check: ListCheck) -> list[str]:
    steps = np.diff(page.values[~np.isnan(page.values)])
    rises, falls = (steps > 0).any(), (steps < 0).any()
    if rises and falls:
        return ["The rows are not sorted by the value. Many APIs ignore a sort they do not know."]
    seen = "asc" if rises else "desc" if falls else check.order
    if seen != check.order:
        return [f'The rows come in {seen} order. Reverse the sort, or set order = "{seen}".']
    return []


def _review(found: Probe) -> None:
    options, check, advice = found.source.options, found.check, found.advice
    if not found.rows:
        advice.append(
            "No row that was read has a value. Check the url and params, and filter out nulls."
        )
    elif check.bounds is None and options.scale in ("range", "log"):
        found.faults.append(
            f'scale = "{options.scale}" needs a range. Set range = [lowest, highest].'
        )
    elif check.bounds is None and options.scale == "raw" and not options.curve:
        advice.append("Set range = [lowest, highest]: without it, queries may have to read more.")
    _review_end(found)
    if check.repeats:
        advice.append('With repeats = "skip", paging that also skips rows goes unnoticed.')


def _review_end(found: Probe) -> None:
    options, check, last = found.source.options, found.check, found.pages[-1]
    at_max_rows = options.max_rows is not None and check.received >= options.max_rows
    if check.cut and not at_max_rows and last.why_cut != AT_ITS_MAXIMUM:
        if last.why_cut:
            found.faults.append(f"it gives no more than {check.received:,} rows. {last.why_cut}")
        else:
            found.faults.append(
                f"it {check.cut.rstrip('.')}, so rows are lost. Check the paginator, that the sort "
                "has a unique tie-breaker, and that the total counts this very list."
            )
    elif last.notices:
        found.advice += [notice.message for notice in last.notices]
    elif not options.reversible and check.total is None and options.max_rows is None:
        found.advice.append(
            "Set total, or max_rows if the API has a cap, or a cap will pass for the end."
        )
