"""Warns when a few outliers squeeze nearly all of a column into a sliver of its scale."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from flexsky.library.questions.columns import Columns
from flexsky.library.questions.measures import MeasuredColumn
from flexsky.results import Notice
from flexsky_sources.notation import show

_SAMPLE = 2_048
_FEWEST_ROWS = 10
_OUTLIERS = 0.01  # the share of the rows, at each end, that may be few
_SLIVER = 0.1


def squeezed_scale(table: Columns, measure: MeasuredColumn) -> Notice | None:
    """For a measure on the plain `range` scale."""
    numbers, name = measure.numbers, measure.name
    if measure.bounds is None or measure.grades is not None:
        return None
    values = numbers.rough[:: len(numbers.rough) // _SAMPLE | 1]
    values = np.sort(values[~np.isnan(values)] if numbers.has_gaps else values)
    if len(values) < _FEWEST_ROWS:
        return None
    few = max(1, int(len(values) * _OUTLIERS))
    low, high = values.item(few), values.item(-1 - few)
    lowest, highest = map(float, measure.bounds)
    # A column of one usual value, such as a rare "yes", has no differences to lose.
    if low == high or not high - low <= _SLIVER * (highest - lowest) < math.inf:
        return None

    share = (high - low) / (highest - lowest)
    # An end with no outliers stays where it is.
    low = lowest if low - lowest < high - low else low
    high = highest if highest - high < high - low else high
    digits = 2 + max(0, Decimal(max(-low, high)).adjusted() - Decimal(high - low).adjusted())
    start = Context(digits, ROUND_FLOOR).create_decimal(repr(low))
    stop = Context(digits, ROUND_CEILING).create_decimal(repr(high))
    ends = [show(end, numbers.kind) for end in (start, stop)]
    cures = [table.spell("range", name, ends)]
    if lowest > 0 and numbers.kind in ("number", "duration") and highest - high > low - lowest:
        cures.append(table.spell("log", name))
    extent = " to ".join(show(end, numbers.kind) for end in measure.bounds)
    subject = f"the distances in {name!r}" if measure.is_derived else repr(name)
    return Notice(
        "squeezed_scale",
        f"A few outliers stretch {subject} over {extent}, so nearly all rows share "
        f"{'under 1%' if share < 0.01 else format(share, '.0%')} of its scale, and it counts for "
        f"less than its weight says. Try {' or '.join(cures)}.",
    )
