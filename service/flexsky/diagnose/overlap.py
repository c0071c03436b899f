"""Whether two lists seem to mean the same objects by their ids, judging by their first rows."""

from dataclasses import dataclass

from flexsky.diagnose.probe import Probe

_SUSPICIOUS_CHANCE = 10  # shared ids that unrelated orders would have given by chance


@dataclass(frozen=True, slots=True)
class Overlap:
    shared: int
    most: int  # the number of ids read from the shorter list
    advice: str | None


def overlap(one: Probe, other: Probe) -> Overlap:
    ours, theirs = one.rows.keys(), other.rows.keys()
    shared, most = len(ours & theirs), min(len(ours), len(theirs))
    loose = {_loosely(id_): id_ for id_ in theirs - ours}
    advice = None
    if near := [id_ for id_ in ours if id_ not in theirs and _loosely(id_) in loose]:
        ids = f"{near[0][:100]!r} and {loose[_loosely(near[0])][:100]!r}"
        advice = f"Ids such as {ids} count as different objects. Make the sources spell them alike."
    elif most and not shared:
        ids = f"{next(iter(ours))[:100]!r} and {next(iter(theirs))[:100]!r}"
        length = max(_length(one), _length(other))
        if one.check.ended and other.check.ended:
            advice = f"The lists share no id at all. Their first are {ids}: check each source's id."
        elif len(ours) * len(theirs) / length >= _SUSPICIOUS_CHANCE:
            advice = f"Chance would give more. Check that {ids} are the same kind of id."
        else:
            advice = f"The tops of long lists may share none. Their first ids are {ids}."
    return Overlap(shared, most, advice)


def _length(found: Probe) -> float:
    return found.check.received if found.check.ended else found.check.total or float("inf")


def _loosely(id_: str) -> str:
    return id_.strip().casefold().removesuffix(".0").lstrip("0")
