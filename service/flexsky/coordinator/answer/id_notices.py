"""Warns of lists that seem to spell their ids differently, and so join nothing."""

import math
import re
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from flexsky.coordinator.reading.loop import Reading
from flexsky.results import Notice

_SUSPICIOUS_CHANCE = 10  # shared ids that unrelated orders would have given
_FAIR_TRIAL = 20  # ids looked up
_SAMPLE = 20  # ids
_LONGEST_SHOWN = 100  # characters


def no_shared_ids(reading: Reading) -> Iterator[Notice]:
    intake = reading.intake
    if reading.engine.overlap and reading.engine.corners.weighted.all():
        return
    shown = {at: check.shown() for at, check in enumerate(intake.checks) if check.last is not None}
    if len(shown) < 2:
        return
    shared = np.sum(list(shown.values()), axis=0) > 1
    # One id that a look-up finds is the known one, which came from the list's own pages.
    samples = {
        at: intake.ids.ids(np.flatnonzero(mask)[:_SAMPLE])
        for at, mask in shown.items()
        if reading.finders[at].found <= 1
    }
    for one, other in permutations(samples, 2):
        if (shared & shown[one]).any():
            continue
        if _should_have_met(reading, one, other, alike=_look_alike(samples[one], samples[other])):
            ours, theirs = (samples[at][0][:_LONGEST_SHOWN] for at in (one, other))
            yield Notice(
                "no_shared_ids",
                f"List {reading.specs[one].label!r} shares no id with list "
                f"{reading.specs[other].label!r}, as far as they were read. One has ids such "
                f"as {ours!r} and the other {theirs!r}: check that they spell them alike.",
            )
            return


def _should_have_met(reading: Reading, one: int, other: int, *, alike: bool) -> bool:
    first, second = reading.intake.checks[one], reading.intake.checks[other]
    if (first.ended and second.ended) or reading.accounts[one].lookups > _FAIR_TRIAL:
        return True
    # The tops of opposed lists, such as price and size, share less than chance would give.
    length = max(
        each.received if each.ended else each.total or math.inf for each in (first, second)
    )
    return not alike and first.received * second.received / length >= _SUSPICIOUS_CHANCE


def _look_alike(ours: list[str], theirs: list[str]) -> bool:
    return not set(map(_shape, ours)).isdisjoint(map(_shape, theirs))


def _shape(id_: str) -> str:
    """`1.00` gives `1.0`, `007` gives `01`, and `SKU-52` gives `A-1`."""
    for pattern, stand_in in ("[1-9][0-9]*", "1"), ("0+", "0"), ("[a-z]+", "a"), ("[A-Z]+", "A"):
        id_ = re.sub(pattern, stand_in, id_)
    return id_
