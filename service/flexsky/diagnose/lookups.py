"""Tries a source's look-ups against its own pages, and on the ids of other sources."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import chain, zip_longest

from flexsky.connectors.base import LookupReply, LookupRequest
from flexsky.diagnose.findings import Probe, Unmetered, decimals, quoted, shown
from flexsky.errors import SourceError

_ONE_AT_A_TIME = 10  # ids to try where each costs a request


async def try_known_ids(found: Probe) -> None:
    """Each id that the pages gave must come back with the same value."""
    rows = found.rows
    if not (ids := _sendable(found, list(reversed(rows)))):
        return
    with found.noting_faults("look-up"):
        # Alone and from the bottom, it shows up an API that ignores the ids and gives its top.
        _compare(await _ask(found, ids[:1]), rows)
        answers = await _ask(found, ids)
        _compare(answers, rows)
        if omitted := [id_ for id_ in ids[: _request_size(found, ids)] if id_ not in answers]:
            _compare(await _ask(found, omitted[:1]), rows)
            found.advice.append(
                f"A look-up gave {len(answers):,} of {len(answers) + len(omitted):,} ids that the "
                "list has. Queries will ask again: raise the size of its reply, or lower max_ids."
            )
        found.lookups = f"{len(answers):,} of the ids read agree with the pages; {_batches(found)}"


def _compare(answers: Mapping[str, Decimal | None], rows: Mapping[str, Decimal]) -> None:
    for id_, value in answers.items():
        if value != rows[id_]:
            given = "nothing" if value is None else shown(value)
            raise SourceError(
                f"it gives {given} for id {quoted(id_)}, where its page has {shown(rows[id_])}. "
                "Check that the look-up asks for the same list and value"
            )


async def try_other_ids(found: Probe, others: Sequence[Probe]) -> None:
    """An id that the pages did not give can have no better value than they reached."""
    rows = found.rows
    in_turn = chain.from_iterable(zip_longest(*(other.rows for other in others)))
    ids = _sendable(found, [id_ for id_ in dict.fromkeys(in_turn) if id_ and id_ not in rows])
    lookup_only = found.source.connector is None
    if not ids:
        if lookup_only:
            found.advice.append("It was not tried, since no other source gave ids to ask about.")
        return
    with found.noting_faults("look-up"):
        answers = await _ask(found, ids)
        tried = max(len(answers), _request_size(found, ids))
        values = {id_: value for id_, value in answers.items() if value is not None}
        last = next(reversed(rows.values()), None)
        for id_, value in values.items():
            _check_unread(found, id_, value, last)
        if lookup_only and not values:
            raise SourceError(
                f"it has none of {tried:,} ids from other sources, such as "
                f"{quoted(ids[0])}. Check its url, id and value"
            )
        if lookup_only:
            share = f"{len(values):,} of {tried:,} ids from other sources"
            found.lookups = f"it has {share}; {_batches(found)}"


def _check_unread(found: Probe, id_: str, value: Decimal, last: Decimal | None) -> None:
    gives = f"it gives {shown(value)} for id {quoted(id_)}"
    if (bounds := found.check.bounds) and not bounds[0] <= value <= bounds[1]:
        raise SourceError(f"{gives}, outside its range of {' to '.join(map(shown, bounds))}")
    if found.check.ended or (last is not None and found.is_better(value, last)):
        raise SourceError(
            f"{gives}, which its pages lack. Filter the look-up as the list is filtered"
        )


def _max_lookup(found: Probe) -> int:
    offered = found.pages[-1].max_lookup if found.pages else None
    return offered or found.source.options.max_lookup or 0


def _batches(found: Probe) -> str:
    most = _max_lookup(found)
    return "one request for each id" if most == 1 else f"up to {most:,} at once"


def _sendable(found: Probe, ids: Sequence[str]) -> list[str]:
    lookups = found.source.lookups
    return list(filter(lookups.can_send, ids)) if lookups and _max_lookup(found) else []


def _request(found: Probe, ids: Sequence[str]) -> LookupRequest:
    options = found.source.options
    snapshot = found.pages[-1].snapshot if found.pages else None
    return LookupRequest(ids, options.order, options.params, snapshot)


def _request_size(found: Probe, ids: Sequence[str]) -> int:
    assert found.source.lookups is not None
    return found.source.lookups.how_many_fit(_request(found, ids[: _max_lookup(found)]))


async def _ask(found: Probe, ids: Sequence[str]) -> dict[str, Decimal | None]:
    """The answers for as many ids as one request takes, or for a few in turn.

    An id that a batch omits has no answer, since a cap would explain that too.
    """
    if _max_lookup(found) == 1:
        batches: list[Sequence[str]] = [[id_] for id_ in ids[:_ONE_AT_A_TIME]]
    else:
        batches = [ids[: _request_size(found, ids)]]
    answers: dict[str, Decimal | None] = {}
    for batch in batches:
        reply = await found.source.open_lookups(Unmetered())(_request(found, batch))
        _check_reply(found, batch, reply)
        answers.update(zip(batch, decimals(reply), strict=True))
        for at in reply.omitted if len(batch) > 1 else ():
            del answers[batch[at]]
    return answers


def _check_reply(found: Probe, ids: Sequence[str], reply: LookupReply) -> None:
    if len(reply.values) != len(ids):
        raise SourceError(f"it gave {len(reply.values):,} values for {len(ids):,} ids")
    live = any(page.live for page in found.pages)
    if not live and found.check.version and reply.version not in (None, found.check.version):
        raise SourceError("its version is not that of the pages. If the list changed, check again")
    places = {id_: place for place, id_ in enumerate(found.rows, 1)}
    for id_, position in zip(ids, reply.positions or (), strict=False):
        if position is not None and places.get(id_, position) != position:
            raise SourceError(
                f"it puts id {quoted(id_)} at position {position:,}, "
                f"where its pages have it at {places[id_]:,}"
            )
