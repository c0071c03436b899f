"""What the user should know about an answer, beyond the answer."""

from collections.abc import Iterator
from decimal import Decimal

from flexsky.coordinator.reading.intake import Intake
from flexsky.engine.costs import BEST, FIRST, WORST, ListCosts
from flexsky.query import Query
from flexsky.results import Notice
from flexsky.weights.constraints import parse_constraint, quote


def notices(query: Query, intake: Intake) -> Iterator[Notice]:
    if isinstance(query.spread, Decimal) and query.spread > 1:
        yield Notice(
            "wide_spread",
            f"A spread of {query.spread} means ±{query.spread:.0%}. For ±10%, write 0.1.",
        )
    for text in query.constraints:
        rows = parse_constraint(text, intake.engine.region.names, "constraints")
        if all(min(row) > 0 for row in rows):
            yield Notice(
                "idle_constraint",
                f"All weights satisfy {quote(text)}, so it changes nothing. A constraint is about "
                "weights, which lie between 0 and 1, and cannot filter values.",
            )
    yield from _mixed_units(intake)
    for spec, check, ranked in zip(intake.specs, intake.checks, intake.engine.lists, strict=True):
        if check.ended and not ranked.depth:
            hint = " Check its parameters." if spec.params else ""
            yield Notice("empty_list", f"List {spec.label!r} has no values.{hint}")
        if check.repeats:
            yield Notice(
                "repeats_skipped",
                f"List {spec.label!r} repeated an id in {check.repeats:,} of its rows. "
                "The first row with each id counts.",
            )


def _mixed_units(intake: Intake) -> Iterator[Notice]:
    engine = intake.engine
    # Lists that share no corner are never added together, so their units do not matter.
    support = engine.corners.support
    added = support[support.sum(axis=1) > 1].any(axis=0)
    spans = [
        (span, label, ranked.scale)
        for label, ranked, counts in zip(engine.region.names, engine.lists, added, strict=True)
        if counts and (span := _span(ranked))
    ]
    if spans:
        (narrow, quiet, quiet_scale), (wide, loud, loud_scale) = min(spans), max(spans)
        if wide > 10 * narrow and "raw" in (quiet_scale, loud_scale):
            yield Notice(
                "mixed_units",
                f"The costs of {loud!r} span {wide:.3g} and those of {quiet!r} only {narrow:.3g}, "
                f'so {loud!r} counts for far more than its weight says. Try "scale": "range".',
            )


def _span(ranked: ListCosts) -> float:
    """Over the range where there is one, and otherwise over the rows read."""
    if ranked.bounds is not None or ranked.scale == "rank":
        return ranked.costs.item(WORST) - ranked.costs.item(BEST)
    if not ranked.depth:
        return 0
    return ranked.costs.item(BEST + ranked.depth) - ranked.costs.item(FIRST)
