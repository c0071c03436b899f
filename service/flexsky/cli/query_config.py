"""Answers `flexsky query --config FILE`, as a server with that config would."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import aclosing
from typing import Any

from flexsky.api.catalog import describe
from flexsky.cli.output.progress import is_watched, progress_bars
from flexsky.cli.output.sheet import Answer
from flexsky.cli.query_columns import ColumnFlags
from flexsky.cli.query_sources import Offer
from flexsky.config import build_sources, load_config
from flexsky.coordinator.limits import Limits
from flexsky.coordinator.run import run_query
from flexsky.fetching.source import Source
from flexsky.library.blocking import wait_for
from flexsky.library.keywords import build_query
from flexsky.query import Query
from flexsky.results import Result


def ask_config(
    path: str,
    flags: ColumnFlags,
    options: Mapping[str, Any],
    filters: Mapping[str, str],
    fields: Sequence[str],
) -> Answer:
    config = load_config(path)
    sources = build_sources(config)
    offer = Offer([describe(source, name, None) for name, source in sources.items()], path)
    query = build_query(*offer.query(flags, options, filters))
    return offer.answer(wait_for(_run(query, sources, config.server.limits())), options, fields)


async def _run(query: Query, sources: Mapping[str, Source], limits: Limits) -> Result:
    try:
        with progress_bars() as show:
            async with aclosing(run_query(query, sources, limits, eager=is_watched())) as events:
                async for event in events:
                    show(event)
    finally:
        await asyncio.gather(*(source.aclose() for source in sources.values()))
    assert isinstance(event, Result)
    return event
