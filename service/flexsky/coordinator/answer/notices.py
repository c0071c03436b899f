"""What the user should know about an answer, beyond the answer."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from flexsky.coordinator.answer.id_notices import no_shared_ids
from flexsky.coordinator.answer.scale_notices import mixed_units, squeezed_scales, tied_ranks
from flexsky.coordinator.reading.loop import Reading
from flexsky.engine.arrays import Ints
from flexsky.results import Notice
from flexsky.weights.constraints import parse_constraint, quote

_LONG_READ = 2_000  # rows
_ROWS_FOR_A_RESULT = 100


def notices(reading: Reading, results: Ints) -> Iterator[Notice]:
    yield from _about_preferences(reading)
    yield from mixed_units(reading.engine)
    yield from squeezed_scales(reading.intake)
    yield from tied_ranks(reading.intake, results)
    yield from _about_lists(reading)
    yield from no_shared_ids(reading)
    yield from _fields_missing(reading, results)
    yield from _lookups_would_help(reading, results)


def _about_preferences(reading: Reading) -> Iterator[Notice]:
    query, region = reading.query, reading.region
    if isinstance(query.spread, Decimal) and query.spread > 1:
        yield Notice(
            "wide_spread",
            f"A spread of {query.spread} means ±{query.spread:.0%}. For ±10%, write 0.1.",
        )
    about_weights = (
        "A constraint is about weights, which lie between 0 and 1, and cannot filter values. "
        "For that, use `where` (--where)."
    )
    for text in query.constraints:
        rows = parse_constraint(text, region.names, "constraints")
        if all(min(row) > 0 for row in rows):
            idle = f"All weights satisfy {quote(text)}, so it changes nothing."
            yield Notice("idle_constraint", f"{idle} {about_weights}")
        for row in rows:
            if len(row) > 1 and max(row) == 0 and row.count(0) == 1:
                name = region.names[row.index(0)]
                sole = f"{quote(text)} gives {name!r} all the weight, so no other list counts."
                yield Notice("sole_weight", f"{sole} {about_weights}")


def _about_lists(reading: Reading) -> Iterator[Notice]:
    for spec, check in zip(reading.specs, reading.intake.checks, strict=True):
        if check.ended and check.last is None:
            hint = " Check its parameters." if spec.params else ""
            yield Notice("empty_list", f"List {spec.label!r} has no values.{hint}")
        if check.repeats and not check.changed:
            yield Notice(
                "repeats_skipped",
                f"List {spec.label!r} repeated an id in {check.repeats:,} of its rows. "
                "The first row with each id counts.",
            )
        for notice in check.notices:
            yield Notice(notice.code, f"List {spec.label!r}: {notice.message}")


def _fields_missing(reading: Reading, results: Ints) -> Iterator[Notice]:
    intake = reading.intake
    if not reading.finished:
        return
    for spec, fields, lacking in zip(
        reading.specs, intake.fields, intake.lacking_fields(results), strict=True
    ):
        if fields.names and lacking.any():
            names = ", ".join(map(repr, sorted(fields.names)[:5]))
            yield Notice(
                "fields_missing",
                f"{lacking.sum():,} of the results were proven before list {spec.label!r} showed "
                f'them, so they lack its fields ({names}). Set "complete": true (--complete) to '
                "read on for them, or give the source look-ups.",
            )


def _lookups_would_help(reading: Reading, results: Ints) -> Iterator[Notice]:
    query = reading.query
    if not query.lookups or query.strategy == "lockstep":
        return
    long_reads = [
        spec.label
        for spec, check, finder in zip(
            reading.specs, reading.intake.checks, reading.finders, strict=True
        )
        if not (finder.offered or spec.source.options.in_process or spec.rule.scale == "rank")
        and check.received >= max(_LONG_READ, _ROWS_FOR_A_RESULT * len(results))
        and (check.ended or 2 * check.received > (check.total or np.inf))
    ]
    if long_reads and len(reading.specs) > 1 and reading.finished:
        yield Notice(
            "lookups_would_help",
            f"Most of {' and '.join(map(repr, long_reads))} had to be read to settle a few "
            "objects. Look-ups by id would probably save most of that: start `flexsky source` "
            "with --lookups, or give the source a `lookup`.",
        )
