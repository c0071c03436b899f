"""Looks ids up in one list, several batches side by side, and hands the replies over in order."""

import asyncio
from collections import deque
from dataclasses import dataclass

import numpy as np

from flexsky.connectors.base import LookupReply, LookupRequest
from flexsky.coordinator.budget import Spent
from flexsky.coordinator.reading.account import Account
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.coordinator.reading.omissions import Omissions
from flexsky.coordinator.reading.reader import ListReader
from flexsky.engine.arrays import Bools, Ints, with_room
from flexsky.errors import SourceError
from flexsky.fetching.cache import LookUp

_LARGEST_BATCH = 100_000
_CANDIDATES = 16  # for a known id, since some may be unsendable


@dataclass(frozen=True, slots=True)
class Findings:
    """A reply, the slots that it is about, and which of its entries can be believed."""

    slots: Ints
    reply: LookupReply
    answered: Bools

    @property
    def has_absences(self) -> bool:
        return bool(np.isnan(self.reply.values[self.answered]).any())


@dataclass(frozen=True, slots=True)
class _Batch:
    slots: Ints
    ends_with_known: bool
    round: int
    task: asyncio.Task[LookupReply]


class ListFinder:
    """Learns from its reader's pages what is on offer."""

    def __init__(
        self, reader: ListReader, account: Account, ids: IdIndex, *, allowed: bool
    ) -> None:
        self._reader, self._ids, self._account = reader, ids, account
        self._allowance = account.allowance
        self._source = source = reader.spec.source
        self._look_up = source.open_lookups(account) if allowed and source.lookups else None
        self._queue: Ints = np.zeros(0, np.intp)
        self._batches: deque[_Batch] = deque()
        self._tried = np.zeros(0, bool)  # by slot
        self._omissions = Omissions()
        self.tasks: set[asyncio.Task[LookupReply]] = set()  # all still running
        self.unsendable: list[int] = []
        self.found = 0

    @property
    def offered(self) -> int:
        """The most ids that the source takes in one request, or 0 if it offers no look-ups."""
        page = self._reader.latest
        return self._source.options.max_lookup or (page and page.max_lookup) or 0

    @property
    def batch_size(self) -> int:
        return min(self.offered, self._omissions.cap or _LARGEST_BATCH)

    @property
    def usable(self) -> bool:
        allowed = self._look_up is not None and self._allowance.lookup_requests >= 1
        return allowed and self.offered > 0

    @property
    def awaited(self) -> asyncio.Task[LookupReply] | None:
        return self._batches[0].task if self._batches else None

    @property
    def wave(self) -> set[asyncio.Task[LookupReply]]:
        return {batch.task for batch in self._batches}

    def untried(self, slots: Ints) -> Bools:
        self._tried = with_room(self._tried, self._ids.size)
        return ~self._tried[slots]

    def know(self, slots: Ints) -> None:
        """These ids are in the list, so a look-up of them must find them."""
        if self.usable and self._omissions.wants_known and len(slots):
            self._omissions.know(slots[:_CANDIDATES][self._sendable(slots[:_CANDIDATES])])

    def aim(self, slots: Ints) -> bool:
        """Set out to look these up, in this order, and no others. False if it could not begin."""
        self._queue = slots
        if not len(slots) or self._sendable(slots[:1]).all():
            return True
        self._drop_unsendable()
        return False

    def send(self, round_: int) -> bool:
        """Send one more batch, if there is room. Says whether it did."""
        allowance = self._allowance
        if not (len(self._queue) and self._look_up and self.usable):
            return False
        if len(self._batches) >= self._account.width:
            return False
        room = int(min(self.batch_size, allowance.rows))
        if room < 1 or allowance.requests < 1:
            return False
        retrying = self._omissions.was_omitted(self._queue.item(0))
        known, room = self._omissions.arrange(room, retrying=retrying)
        slots, ids = self._next_ids(known, room)
        if not ids:
            return self.send(round_)
        allowance.rows -= len(ids)
        allowance.lookup_requests -= 1
        self._account.lookups += len(ids)
        self._omissions.sent(known)
        task = asyncio.create_task(self._receive(self._look_up, self._request(ids)))
        task.add_done_callback(self._settle)
        self.tasks.add(task)
        self._batches.append(_Batch(slots, bool(known), round_, task))
        return True

    def take(self) -> Findings | None:
        """The next reply if it has arrived. Raises what its request raised, and then stops."""
        if not self._batches or not self._batches[0].task.done():
            return None
        batch = self._batches.popleft()
        if error := batch.task.exception():
            self.stop()
            raise error
        reply, slots = batch.task.result(), batch.slots
        self._account.round = max(self._account.round, batch.round)
        found = ~np.isnan(reply.values)
        self.found += int(found.sum())
        answered = self._omissions.believe(slots, reply, ends_with_known=batch.ends_with_known)
        self.know(slots[found])
        if len(again := self._omissions.to_ask_again(slots[~answered])):
            self._mark(again, tried=False)
            self._queue = np.concatenate([again, self._queue])
        return Findings(slots, reply, answered)

    def stop(self) -> None:
        self._look_up = None
        while self._batches:
            self._batches.pop().task.cancel()

    def _mark(self, slots: Ints, *, tried: bool) -> None:
        self._tried = with_room(self._tried, self._ids.size)
        self._tried[slots] = tried

    def _sendable(self, slots: Ints) -> Bools:
        assert self._source.lookups is not None
        ids = self._ids.ids(slots)
        return np.fromiter(map(self._source.lookups.can_send, ids), bool, len(ids))

    def _drop_unsendable(self) -> None:
        sendable = self._sendable(self._queue)
        self.unsendable += self._queue[~sendable].tolist()
        self._mark(self._queue[~sendable], tried=True)
        self._queue = self._queue[sendable]

    def _next_ids(self, known: list[int], room: int) -> tuple[Ints, list[str]]:
        """As many from the queue as there is room for, and then the known ones."""
        connector = self._source.lookups
        assert connector is not None
        slots = self._queue[:room]
        ids, known_ids = self._ids.ids(slots), self._ids.ids(np.array(known, np.intp))
        if not all(map(connector.can_send, ids)):
            self._drop_unsendable()
            return slots[:0], []
        fit = connector.how_many_fit(self._request(known_ids + ids))
        if fit < len(known) + bool(ids):  # these ids are too long to share a request
            self._omissions.cap = 1
            return slots[:0], []
        count = fit - len(known)
        self._mark(slots[:count], tried=True)
        self._queue = self._queue[count:]
        return np.concatenate([slots[:count], np.array(known, np.intp)]), ids[:count] + known_ids

    def _request(self, ids: list[str]) -> LookupRequest:
        spec, page = self._reader.spec, self._reader.latest
        return LookupRequest(ids, spec.order, spec.params, page.snapshot if page else None)

    async def _receive(self, look_up: LookUp, request: LookupRequest) -> LookupReply:
        count = len(request.ids)
        try:
            reply = await self._account.timed(look_up(request))
        except Spent:
            self._account.lookups -= count
            raise
        if len(reply.values) != count:
            raise SourceError(f"it gave {len(reply.values):,} values for {count:,} ids")
        return reply

    def _settle(self, task: asyncio.Task[LookupReply]) -> None:
        self.tasks.discard(task)
        if not task.cancelled():
            task.exception()  # or an abandoned one would be logged
