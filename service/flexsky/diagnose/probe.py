"""Reads the top of a source as a query would, to find what is wrong before a query does."""

from dataclasses import dataclass, field, replace

import numpy as np

from flexsky.connectors.base import Page, PageRequest
from flexsky.coordinator.reading.checks import ListCheck
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.errors import FlexskyError, SourceError
from flexsky.fetching.source import Source

_FIRST_PAGE = 20  # small, since paging goes wrong between pages
_LARGEST_PAGE = 10_000


@dataclass
class Probe:
    """What one source's first pages show. `faults` would fail a query or spoil its answer."""

    source: Source
    check: ListCheck
    pages: list[Page] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)

    @property
    def rows(self) -> dict[str, float]:
        """The value of each id that has one, in the list's order."""
        rows: dict[str, float] = {}
        for page in self.pages:
            for id_, value in zip(page.ids, page.values.tolist(), strict=True):
                if not np.isnan(value):
                    rows.setdefault(str(id_), value)
        return rows


class _Unmetered:
    def charge(self, *, retry: bool) -> None:
        pass


async def probe(source: Source, pages: int) -> Probe:
    """Read up to this many growing pages, then read the same rows in other ways and compare."""
    options = source.options
    found = Probe(source, ListCheck(source.name, options, options.order, IdIndex()))
    request = PageRequest(_FIRST_PAGE, order=options.order, params=options.params)
    try:
        await _read(found, request, pages)
        if len(found.pages) > 1:
            await _compare_with_one_page(found, request)
            await _compare_with_offset(found, request)
    except FlexskyError as error:
        fault = error.detail.removeprefix(f"Source {source.name!r}: ").rstrip(".")
        found.faults.append(fault if fault.endswith("?") else f"{fault}.")
    else:
        _review(found)
    return found


async def _read(found: Probe, request: PageRequest, pages: int) -> None:
    check = found.check
    while len(found.pages) < pages and not (check.ended or check.cut):
        try:
            page = await _fetch(found, request)
        except SourceError as error:
            raise SourceError(f"page {len(found.pages) + 1}: {error.detail}") from None
        try:
            check.accept(page)
        except SourceError:
            found.advice += _order_advice(page, check)
            raise
        found.pages.append(page)
        limit = page.fixed_limit or min(2 * request.limit, _LARGEST_PAGE)
        request = replace(request, limit=limit, offset=check.received, cursor=page.next)


async def _fetch(found: Probe, request: PageRequest) -> Page:
    options = found.source.options
    caps = [options.max_limit, *(page.max_limit for page in found.pages[-1:])]
    caps.append(options.max_rows and options.max_rows - request.offset)
    limit = min([request.limit, *filter(None, caps)])
    return await found.source.open(_Unmetered())(replace(request, limit=limit))


def _order_advice(page: Page, check: ListCheck) -> list[str]:
    steps = np.diff(page.values[~np.isnan(page.values)])
    rises, falls = (steps > 0).any(), (steps < 0).any()
    if rises and falls:
        return ["The rows are not sorted by the value. Many APIs ignore a sort they do not know."]
    seen = "asc" if rises else "desc" if falls else check.order
    if seen != check.order:
        return [f'The rows come in {seen} order. Reverse the sort, or set order = "{seen}".']
    return []


async def _compare_with_one_page(found: Probe, top: PageRequest) -> None:
    """Paging that skips rows breaks no rule that a query could see, but a larger page has them."""
    try:
        page = await _fetch(found, replace(top, limit=min(found.check.received, _LARGEST_PAGE)))
    except SourceError as error:
        raise SourceError(f"a larger page: {error.detail}") from None
    rows = found.rows
    last = next(reversed(rows.values()), np.nan)
    above_last = page.values < last if found.check.order == "asc" else page.values > last
    due = ~np.isnan(page.values) if found.check.ended else above_last
    if skipped := [page.ids[at] for at in np.flatnonzero(due) if str(page.ids[at]) not in rows]:
        raise SourceError(
            f"paging skipped {len(skipped):,} of the rows in one larger page, such as id "
            f"{str(skipped[0])[:100]!r}. Give the sort a unique tie-breaker"
        )


async def _compare_with_offset(found: Probe, top: PageRequest) -> None:
    first, second = found.pages[:2]
    if not (first.offsets and second.ids):
        return
    ahead = replace(
        top, limit=len(second.ids), offset=len(first.ids), cursor=first.next, ahead=True
    )
    page = await _fetch(found, ahead)
    if page.ids != second.ids[: len(page.ids)]:
        raise SourceError(
            f"asking for offset {ahead.offset} does not give the rows that follow row "
            f"{ahead.offset}. Give the sort a unique tie-breaker, and check that it obeys offsets"
        )


def _review(found: Probe) -> None:
    options, check, advice = found.source.options, found.check, found.advice
    if not found.rows:
        advice.append(
            "No row that was read has a value. Check the url and params, and filter out nulls."
        )
    elif check.bounds is None and options.scale == "range":
        found.faults.append('scale = "range" needs a range. Set range = [lowest, highest].')
    elif check.bounds is None and options.scale == "raw":
        advice.append("Set range = [lowest, highest]: without it, queries may have to read more.")
    if check.cut and check.received != options.max_rows:
        advice.append(
            f"The list {check.cut}, so some answers will be partial. Check the paginator."
        )
    elif not options.reversible and check.total is None and options.max_rows is None:
        advice.append(
            "Set total, or max_rows if the API has a cap, or a cap will pass for the end."
        )
    if check.repeats:
        advice.append('With repeats = "skip", paging that also skips rows goes unnoticed.')
