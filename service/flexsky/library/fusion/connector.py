"""A retriever, read as a ranked list."""

import asyncio
from dataclasses import replace

import numpy as np

from flexsky.connectors.base import ListChanged, Page, PageRequest, SourceUnavailable
from flexsky.library.fusion.calling import Search
from flexsky.library.fusion.hits import read_hits, without_padding
from flexsky.library.fusion.ranking import Ranking
from flexsky.results import Notice
from flexsky.vocabulary import Scale, Ties

_LEAST_FIRST_LIMIT = 100
_MOST_REPEATS_IN_A_ROW = 20_000


class RetrieverConnector:
    """Serves one query from the retriever's latest reply, and calls again past its end.

    A retriever starts from the top each time, so each limit is at least twice the last: all the
    calls together then return under twice as many hits as the last one.
    """

    def __init__(self, search: Search, *, k: int, scale: Scale, ties: Ties | None) -> None:
        self._search, self._scale, self._ties = search, scale, ties
        self._first_limit = max(_LEAST_FIRST_LIMIT, 2 * k)
        self._ranking = Ranking([], np.empty(0), {}, "desc", whole=False)
        self._served = self._ranking  # the reply that the query's latest page came from
        self._call: asyncio.Task[None] | None = None
        self.notice: Notice | None = None

    async def fetch(self, request: PageRequest) -> Page:
        while not self._can_serve(request.offset):
            await self._read_on(request)
        if request.offset and not _continues(self._ranking, self._served):
            raise ListChanged("its longer reply does not start with its shorter one")
        self._served = self._ranking
        page = self._ranking.page(request.offset, request.limit)
        return replace(page, notices=[self.notice] if self.notice else [])

    async def aclose(self) -> None:
        if self._call:
            self._call.cancel()
            await asyncio.gather(self._call, return_exceptions=True)
        self._search.close()

    def _can_serve(self, offset: int) -> bool:
        ranking = self._ranking
        if ranking.whole:
            return True
        if self._scale in ("range", "log"):  # no cost is known before the last score is
            return False
        # Equal scores may yet turn out to be distances, which would reverse their costs.
        return offset < len(ranking) and not (self._scale == "raw" and ranking.is_flat)

    async def _read_on(self, request: PageRequest) -> None:
        """The call outlives a cancelled request, so that a restart does not make it again."""
        if self._call is None:
            wanted = request.offset + request.limit if self._ranking.ids else self._first_limit
            self._call = asyncio.create_task(self._ask(max(wanted, 2 * len(self._ranking))))
        await asyncio.wait([self._call])
        if self._call.cancelled():
            raise SourceUnavailable("its call was cancelled")
        self._call.result()
        self._call = None

    async def _ask(self, limit: int) -> None:
        hits = without_padding(await self._search(limit))
        shorter = self._ranking
        longer = read_hits(hits, self._scale, self._ties, whole=len(hits) < limit)
        if not longer.whole and _only_repeats(longer):
            raise SourceUnavailable(
                f"its last {_MOST_REPEATS_IN_A_ROW:,} hits only repeat earlier ids. A retriever "
                "that has no more must return fewer hits than the limit, with no padding"
            )
        # A score that is only shown may waver without a warning.
        agrees = _same_start if self._scale == "rank" and self._ties != "shared" else _continues
        if shorter.ids and not agrees(longer, shorter):
            self.notice = Notice(
                "retriever_changed",
                f"Its reply for a limit of {limit:,} does not start with its reply for "
                f"{len(shorter):,}, as happens in approximate search. The longer one stands, "
                "and a still longer one might change the answer.",
            )
        self._ranking = longer


def _only_repeats(ranking: Ranking) -> bool:
    """Where repeats are skipped, such a retriever would be asked for more without end."""
    start = len(ranking) - _MOST_REPEATS_IN_A_ROW
    return start > 0 and set(ranking.ids[start:]) <= set(ranking.ids[:start])


def _same_start(longer: Ranking, shorter: Ranking) -> bool:
    return list(map(str, longer.ids[: len(shorter)])) == list(map(str, shorter.ids))


def _continues(longer: Ranking, shorter: Ranking) -> bool:
    """Whether the pages that came from the shorter reply are pages of the longer one too."""
    rows = len(shorter)
    return longer is shorter or (
        _same_start(longer, shorter)
        and longer.order == shorter.order
        and np.array_equal(longer.values[:rows], shorter.values)
        and {row: value for row, value in longer.long_values.items() if row < rows}
        == shorter.long_values
    )
