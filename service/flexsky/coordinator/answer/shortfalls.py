"""Why an answer is partial."""

from collections.abc import Iterator

import numpy as np

from flexsky.coordinator.reading.checks import short
from flexsky.coordinator.reading.loop import Reading
from flexsky.errors import SourceError
from flexsky.results import Notice
from flexsky.vocabulary import StoppedBy


def obstacle(reading: Reading) -> StoppedBy:
    """What stopped the reading, supposing that it is unfinished."""
    allowance = reading.allowance
    if allowance.seconds <= 0:
        return "seconds"
    if reading.starved or (reading.wants_more and allowance.requests < 1):
        return "requests"
    if reading.wants_more and allowance.rows < 1:
        return "rows"
    if allowance.lookup_requests < 1:
        return "requests"
    if reading.wants_more:
        return "rows"
    if not reading.finished:
        _note_unsendable_ids(reading)
    return "source_failed" if reading.failures else "source_cut"


def shortfalls(reading: Reading, stopped_by: StoppedBy | None) -> Iterator[Notice]:
    for detail in reading.failures.values():
        yield Notice("source_failed", detail)
    for label in reading.doubts:
        yield Notice(
            "nothing_found",
            f"List {label!r} had none of the ids that were looked up in it, so no result is "
            "certain. Check its look-up's url, and that it uses the same ids as the other lists.",
        )
    if stopped_by is None:
        return
    for spec, check in zip(reading.specs, reading.intake.checks, strict=True):
        if check.changed:
            yield Notice(
                "source_changed",
                f"List {spec.label!r} changed while it was read, and can hold no state still. "
                "The results may mix several of its states.",
            )
        elif check.cut:
            why = f" {check.why_cut}" if check.why_cut else ""
            yield Notice("source_cut", f"List {spec.label!r} {check.cut}.{why}")
    if limit := reading.allowance.server_limit(stopped_by):
        yield Notice("server_limit", f"The query reached the server's limit {limit}.")


def _note_unsendable_ids(reading: Reading) -> None:
    """An id that can be neither looked up nor read on for is its source's failure."""
    for spec, finder in zip(reading.specs, reading.finders, strict=True):
        slots = np.array(finder.unsendable, np.intp)
        if not spec.role.sorted and len(needed := slots[reading.engine.buffer.holds(slots)]):
            name, id_ = spec.source.name, short(reading.intake.ids.ids(needed[:1])[0])
            detail = (
                f"Source {name!r} cannot be asked about the id {id_}, which would change its "
                "look-up's request, and it has no pages to read instead."
            )
            if not reading.query.allow_partial:
                raise SourceError(detail, source=name)
            reading.failures[spec.label] = detail
