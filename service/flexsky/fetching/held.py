"""A source's reply as the cache holds it: what it said, when, and the parts that can be served."""

import asyncio
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import msgspec
import numpy as np

from flexsky.connectors.base import LookupReply, LookupRequest, Page, PageRequest

# Rough sizes of the Python objects behind each, on the high side.
_BYTES_PER_CELL = 64
_BYTES_PER_LONG_VALUE = 400
_BYTES_PER_REPLY = 1_000
_BYTES_PER_INDEXED_ID = 150


class Within(NamedTuple):
    """The cursor after part of a held page. `cursor` is the source's own, for the page's end."""

    offset: int
    cursor: Hashable | None


@dataclass(eq=False, slots=True, kw_only=True)
class _Dated:
    """It was true at some time before `received`, and still after `confirmed`.

    `confirmed` is when the latest request left that brought the same rows.
    """

    received: float
    confirmed: float
    confirming: asyncio.Lock = field(default_factory=asyncio.Lock)


@dataclass(eq=False, slots=True)
class HeldPage(_Dated):
    request: PageRequest
    reply: Page

    @property
    def start(self) -> int:
        return self.request.offset

    @property
    def names_its_state(self) -> bool:
        return self.reply.version is not None

    def size(self) -> int:
        return _size(self.reply, self.reply.ids) + len(repr(self.reply.next))

    def part(self, request: PageRequest) -> Page:
        """Up to `request.limit` of the rows, from the one that the request starts at."""
        page, start = self.reply, request.offset - self.start
        stop = start + request.limit
        to_the_end = stop >= len(page.ids)
        return replace(
            page,
            ids=page.ids[start:stop],
            values=page.values[start:stop],
            long_values={i - start: x for i, x in page.long_values.items() if start <= i < stop},
            fields={name: column[start:stop] for name, column in page.fields.items()},
            next=page.next if to_the_end else Within(request.offset + request.limit, page.next),
            cut=page.cut and to_the_end,
            why_cut=page.why_cut if to_the_end else None,
            cached=True,
        )

    def matches(self, start: int, fresh: Page) -> bool:
        """Compares the fresh rows with the held ones from `start` on, as far as both go."""
        page = self.reply
        size = min(len(page.ids) - start, len(fresh.ids))
        stop = start + size
        return (
            list(map(str, page.ids[start:stop])) == list(map(str, fresh.ids[:size]))
            and np.array_equal(page.values[start:stop], fresh.values[:size], equal_nan=True)
            and {i - start: x for i, x in page.long_values.items() if start <= i < stop}
            == {i: x for i, x in fresh.long_values.items() if i < size}
        )


@dataclass(eq=False, slots=True)
class HeldLookup(_Dated):
    request: LookupRequest
    reply: LookupReply

    @property
    def names_its_state(self) -> bool:
        return self.reply.version is not None

    def size(self) -> int:
        return _size(self.reply, self.request.ids) + len(self.request.ids) * _BYTES_PER_INDEXED_ID

    def matches(self, fresh: LookupReply) -> bool:
        held = self.reply
        return (
            np.array_equal(held.values, fresh.values, equal_nan=True)
            and held.long_values == fresh.long_values
            and list(held.positions or ()) == list(fresh.positions or ())
            and set(held.omitted) == set(fresh.omitted)
        )


Held = HeldPage | HeldLookup
Entry = tuple[LookupReply, int]  # where one id's value stands


def assemble(entries: Sequence[Entry]) -> LookupReply:
    """One reply from the entries of several, all of one state of the list."""
    names = dict.fromkeys(name for reply, _ in entries for name in reply.fields)
    placed = any(reply.positions for reply, _ in entries)
    return LookupReply(
        values=np.array([reply.values[at] for reply, at in entries]),
        long_values={
            index: reply.long_values[at]
            for index, (reply, at) in enumerate(entries)
            if at in reply.long_values
        },
        fields={
            name: [each.fields[name][at] if name in each.fields else None for each, at in entries]
            for name in names
        },
        positions=(
            [reply.positions[at] if reply.positions else None for reply, at in entries]
            if placed
            else None
        ),
        version=entries[0][0].version,
        cached=True,
    )


def _size(reply: Page | LookupReply, ids: Sequence[str] | Sequence[int]) -> int:
    columns = [ids, *reply.fields.values()]
    return (
        _BYTES_PER_REPLY
        + len(msgspec.json.encode(columns))
        + len(ids) * len(columns) * _BYTES_PER_CELL
        + len(reply.long_values) * _BYTES_PER_LONG_VALUE
        + reply.values.nbytes
    )
