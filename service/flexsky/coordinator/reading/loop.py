"""The loop of one query: ask for pages, wait, feed the engine, and decide what to ask next."""

import asyncio
import math
import time
from collections.abc import Sequence

import numpy as np

from flexsky.connectors.base import Page, SourceUnavailable
from flexsky.coordinator.budget import Allowance, Spent
from flexsky.coordinator.offload import compute
from flexsky.coordinator.reading.checks import page_after
from flexsky.coordinator.reading.intake import Intake
from flexsky.coordinator.reading.reader import ListReader
from flexsky.coordinator.resolve import ResolvedList
from flexsky.engine.arrays import Bools, rows_with_any
from flexsky.engine.engine import Engine
from flexsky.engine.planning import planner
from flexsky.errors import SourceError
from flexsky.fetching.cache import StaleCache
from flexsky.query import Query
from flexsky.vocabulary import Phase
from flexsky.weights.region import Region

_LOCKSTEP_PAGE = 100
# As much as the engine gets through in a few milliseconds.
_LIGHT_ROWS, _LIGHT_SCORES = 20_000, 25_000
_SHORTEST_LINGER = 0.003


class Reading:
    """Call `send`, `wait` and `digest` in turn for as long as `send` says that pages are due."""

    def __init__(
        self,
        query: Query,
        specs: Sequence[ResolvedList],
        region: Region,
        allowance: Allowance,
        *,
        eager: bool,
    ) -> None:
        self.query, self.allowance, self._eager = query, allowance, eager
        self._lockstep = query.strategy == "lockstep"
        self._complete = query.complete or query.explain or query.operator == "po"
        page_size = query.page_size or (_LOCKSTEP_PAGE if self._lockstep else None)
        self.engine = Engine(region, query.k, query.missing, allowance.checkpoint)
        self.intake = Intake(specs, self.engine)
        self.readers = [ListReader(spec, allowance, page_size) for spec in specs]
        self.failures: dict[str, str] = {}  # by list
        self.growing_depths: list[int] | None = None
        self.starved = False  # whether a request was refused for want of budget
        self.wants_more = True
        self._aim([1 if page_size else planner.first_page(query.k)] * len(specs))

    @property
    def phase(self) -> Phase:
        if self.engine.growing:
            return "growing"
        return "completing" if self.engine.done and not self.finished else "shrinking"

    @property
    def finished(self) -> bool:
        return self.engine.done and not self._lacked_by_results().any()

    @property
    def rounds(self) -> int:
        return max(reader.round for reader in self.readers)

    @property
    def _awaited(self) -> set[asyncio.Task[Page]]:
        return {task for reader in self.readers if (task := reader.awaited)}

    def send(self, *, whole_pages: bool = False) -> bool:
        """The lists take turns, so that each gets its share of a tight budget."""
        round_, senders = self.rounds + 1, self.readers
        while senders:
            senders = [each for each in senders if each.send(round_, whole_page=whole_pages)]
        return bool(self._awaited)

    async def wait(self, at_most: float = math.inf) -> None:
        """Until every list's next page is in. `adaptive` gives up on a list that lags."""
        awaited = self._awaited
        started = time.monotonic()
        patience = min(at_most, self.allowance.seconds)
        if not self._lockstep:
            done, awaited = await _wait(awaited, patience, asyncio.FIRST_COMPLETED)
            waited = time.monotonic() - started
            linger = max(waited / 2, _SHORTEST_LINGER) if done else 0
            patience = min(patience - waited, linger)
        while awaited and patience > 0:
            since = time.monotonic()
            done, awaited = await _wait(awaited, patience, asyncio.FIRST_EXCEPTION)
            patience -= time.monotonic() - since
            if any(self._is_fatal(task.exception()) for task in done):
                break

    async def stalls_for(self, seconds: float) -> bool:
        """Wait for up to this long, and say whether there is still nothing to digest."""
        until = asyncio.ALL_COMPLETED if self._lockstep else asyncio.FIRST_COMPLETED
        done, pending = await _wait(self._awaited, seconds, until)
        return bool(pending) if self._lockstep else not done

    async def digest(self) -> None:
        """Feed the engine what has arrived, and set each reader's goal."""
        self.allowance.checkpoint()
        pages = self._take_pages()
        if not self._lockstep:
            self.send(whole_pages=True)  # so that the network works while the engine does
        rows = sum(len(page.ids) for _, page in pages)
        await compute(lambda: self._feed(pages), heavy=rows > _LIGHT_ROWS)
        if self._awaited and (self._lockstep or self._can_coast(pages)):
            return
        scores = self.engine.buffer.size * len(self.engine.region.corners)
        self._aim(await compute(self._think, heavy=scores > _LIGHT_SCORES))

    async def close(self) -> None:
        tasks = [task for reader in self.readers for task in reader.tasks]
        for reader in self.readers:
            reader.stop()
        if tasks:
            await asyncio.wait(tasks)

    def _is_fatal(self, error: BaseException | None) -> bool:
        tolerated = isinstance(error, SourceUnavailable) and self.query.allow_partial
        return not (error is None or tolerated or isinstance(error, Spent))

    def _take_pages(self) -> list[tuple[int, Page]]:
        pages = []
        for index, reader in enumerate(self.readers):
            try:
                while page := reader.take():
                    pages.append((index, page))
            except Spent:
                self.starved = True
            except SourceError as error:
                placed = _placed(error, reader)
                if self._is_fatal(error):
                    raise placed from error.__cause__
                self.failures[reader.spec.label] = placed.detail
        return pages

    def _feed(self, pages: list[tuple[int, Page]]) -> None:
        for index, page in pages:
            self.allowance.checkpoint()
            self.intake.accept(index, page)

    def _can_coast(self, pages: list[tuple[int, Page]]) -> bool:
        """Whether to put off a costly check, since no list is waiting to be told what to read."""
        readers = [self.readers[index] for index, _ in pages]
        busy = all(reader.awaited or reader.stopped for reader in readers)
        return busy and not self.engine.worth_checking(eager=self._eager)

    def _think(self) -> list[int]:
        """Runs in a thread if it is heavy, so it only looks at the readers."""
        self.engine.check(eager=self._eager)
        if self.growing_depths is None and not self.engine.growing:
            self.growing_depths = [reader.offset for reader in self.readers]

        wanted = self._wanted()
        if self._lockstep:
            every_list = wanted.any() and not self.engine.done
            return [int(every_list or wants) for wants in wanted]
        if not wanted.any():
            return [0] * len(wanted)
        totals = [check.total for check in self.intake.checks]
        blanks = [check.blanks for check in self.intake.checks]
        round_trips = [reader.round_trip for reader in self.readers]
        fixed = self.query.page_size is not None
        return planner.plan(self.engine, wanted, totals, blanks, round_trips, fixed_pages=fixed)

    def _wanted(self) -> Bools:
        """The lists that can be read on, and whose rows may help."""
        engine = self.engine
        readable: Bools = np.array([not reader.stopped for reader in self.readers])
        if not engine.done and not (engine.needed() & readable).any():
            engine.check(thorough=True)  # the last word must not rest on a check that was put off
        if engine.done:
            return self._lacked_by_results() & readable
        if engine.growing and engine.hopeless_without(~readable):
            return np.zeros_like(readable)
        wanted = engine.needed() & readable
        return wanted if wanted.any() else engine.needed_by_rivals() & readable

    def _lacked_by_results(self) -> Bools:
        return rows_with_any(self.engine.lacking(self.engine.buffer.confirmed)) & self._complete

    def _aim(self, rows: Sequence[int]) -> None:
        share = min(self.allowance.rows / max(sum(rows), 1), 1)
        for reader, count in zip(self.readers, rows, strict=True):
            reader.aim(max(int(count * share), 1) if count else 0)
        self.wants_more = any(rows)


def _placed(error: SourceError, reader: ListReader) -> SourceError:
    """The same error, naming the source and the place."""
    name, cause = reader.spec.source.name, error.detail.rstrip(".")
    kind = next(k for k in (StaleCache, SourceUnavailable, SourceError) if isinstance(error, k))
    return kind(f"Source {name!r} failed at {page_after(reader.offset)}: {cause}.", source=name)


async def _wait(
    tasks: set[asyncio.Task[Page]], seconds: float, until: str
) -> tuple[set[asyncio.Task[Page]], set[asyncio.Task[Page]]]:
    timeout = max(seconds, 0) if math.isfinite(seconds) else None
    return await asyncio.wait(tasks, timeout=timeout, return_when=until)
