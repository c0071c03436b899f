"""Warnings about scales that do not do what their user would expect."""

from collections.abc import Iterator

import numpy as np

from flexsky.coordinator.reading.intake import Intake
from flexsky.engine.arrays import Ints
from flexsky.engine.costs import BEST, FIRST, WORST, ListCosts
from flexsky.engine.engine import Engine
from flexsky.results import Notice

_OUTLIERS = 0.01  # the share of the rows at each end
_SLIVER = 0.05  # of the scale
_ENOUGH_ROWS = 100


def mixed_units(engine: Engine) -> Iterator[Notice]:
    if not any(costs.rule.scale == "raw" for costs in engine.lists):
        return
    # Lists that share no corner are never added together, so their units do not matter.
    support = engine.corners.support
    added = support[support.sum(axis=1) > 1].any(axis=0)
    spans = [
        (span, label, costs.rule.scale)
        for label, costs, counts in zip(engine.region.names, engine.lists, added, strict=False)
        if counts and (span := _span(costs))
    ]
    if spans:
        (narrow, quiet, quiet_scale), (wide, loud, loud_scale) = min(spans), max(spans)
        if wide > 10 * narrow and "raw" in (quiet_scale, loud_scale):
            yield Notice(
                "mixed_units",
                f"The costs of {loud!r} span {wide:.3g} and those of {quiet!r} only {narrow:.3g}, "
                f'so {loud!r} counts for far more than its weight says. Try "scale": "range".',
            )


def squeezed_scales(intake: Intake) -> Iterator[Notice]:
    """Only where the rows read show it: the unread ones lie between the last and the worst."""
    engine = intake.engine
    if engine.corners.support.sum(axis=1).max() < 2:
        return
    for spec, check, costs in zip(intake.specs, intake.checks, engine.lists, strict=True):
        total, rule = costs.depth if check.ended else check.total or 0, spec.rule
        plain_range = rule.scale == "range" and rule.needs_range and rule.power == 1
        if not (plain_range and costs.depth and total >= _ENOUGH_ROWS):
            continue
        if spec.source.options.in_process:
            continue
        rows, outliers = costs.row_costs, int(_OUTLIERS * total)
        low = rows.item(min(outliers, len(rows) - 1))
        high = rows.item(total - 1 - outliers) if total - outliers <= len(rows) else 1
        if 0 < high - low < _SLIVER:
            yield Notice(
                "squeezed_scale",
                f"A few outliers squeeze {1 - 2 * _OUTLIERS:.0%} of list {spec.label!r} into "
                f"{max(high - low, 0.001):.1%} of its scale, so it hardly tells those apart. Give "
                'it a "range" in the query (--range), or the scale "log" (--log) or "rank".',
            )


def tied_ranks(intake: Intake, results: Ints) -> Iterator[Notice]:
    engine = intake.engine
    for index, (spec, costs) in enumerate(zip(intake.specs, engine.lists, strict=True)):
        if not costs.by_rank or spec.rule.ties == "shared" or spec.ref.ties or not len(results):
            continue
        # A value that was looked up and then read has two marks, but one position.
        _, distinct = np.unique(costs.positions[FIRST : costs.size], return_index=True)
        values, counts = np.unique(costs.values[FIRST + distinct], return_counts=True)
        marks = engine.buffer.worst(results)[index]
        if tied := int(np.isin(costs.values[marks[marks >= FIRST]], values[counts > 1]).sum()):
            yield Notice(
                "tied_ranks",
                f"In list {spec.label!r}, {tied:,} of the results tie in value with other rows, "
                'so the source\'s order of ties sets their positions. Set "ties": "shared" '
                '(--ties) to give equal values one position, or "position" to keep that order.',
            )


def _span(costs: ListCosts) -> float:
    """Over the range where there is one, and otherwise over the rows read."""
    if costs.bounds is not None or costs.rule.scale != "raw":
        return costs.costs.item(WORST) - costs.costs.item(BEST) if costs.bounded else 0
    return costs.costs.item(costs.last_row) - costs.row_costs.item(0) if costs.depth else 0
