"""Whether two lists seem to mean the same objects by their ids, judging by their first rows."""

from dataclasses import dataclass

from flexsky.connectors.json_api.lookups import loosely
from flexsky.diagnose.findings import Probe, quoted

_SUSPICIOUS_CHANCE = 10  # shared ids that unrelated orders would have given by chance


@dataclass(frozen=True, slots=True)
class Mismatch:
    names: tuple[str, str]
    shared: int
    most: int  # the number of ids read from the shorter list
    advice: str


def find_mismatch(one: Probe, other: Probe) -> Mismatch | None:
    ours, theirs = list(one.rows), list(other.rows)
    shared = len(set(ours) & set(theirs))
    advice = _on_spelling(ours, theirs) or (None if shared else _on_sharing_none(one, other))
    if advice is None:
        return None
    names = one.source.name, other.source.name
    return Mismatch(names, shared, min(len(ours), len(theirs)), advice)


def _on_spelling(ours: list[str], theirs: list[str]) -> str | None:
    unmatched = set(ours).symmetric_difference(theirs)
    near = {loosely(id_): id_ for id_ in theirs if id_ in unmatched}
    for id_ in ours:
        if id_ in unmatched and loosely(id_) in near:
            ids = f"{quoted(id_)} and {quoted(near[loosely(id_)])}"
            return (
                f"Ids such as {ids} count as different objects. Make the sources spell them alike."
            )
    return None


def _on_sharing_none(one: Probe, other: Probe) -> str | None:
    """The tops of long lists often share no id, which alone is no cause for alarm."""
    ours, theirs = list(one.rows), list(other.rows)
    ids = f"{quoted(ours[0])} and {quoted(theirs[0])}"
    if one.check.ended and other.check.ended:
        return f"The lists share no id at all. Their first are {ids}: check each source's id."
    by_chance = len(ours) * len(theirs) / max(_length(one), _length(other))
    if by_chance >= _SUSPICIOUS_CHANCE:
        return f"Chance would give more. Check that {ids} are the same kind of id."
    if set(map(str.isdigit, ours)).isdisjoint(map(str.isdigit, theirs)):
        return f"Only one has numbers for ids. Check that {ids} are the same kind of id."
    return None


def _length(found: Probe) -> float:
    return found.check.received if found.check.ended else found.check.total or float("inf")
