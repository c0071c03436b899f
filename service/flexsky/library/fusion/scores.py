"""The score that a run shows for a fused document, where higher is better."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal

from flexsky.library.fusion.runs import FusedQuery
from flexsky.results import Item, ListInfo


def fused_scores(fused: FusedQuery, weights: Mapping[str, Decimal]) -> Iterator[float]:
    """One for each item of a complete result. They never rise, and exact ties are equal.

    Evaluation tools sort a run by its scores again, so these must tell the same order.
    """
    lists, items = fused.result.lists, fused.result.items
    weight_of = {name: weights.get(name, Decimal(1)) for name in lists}
    if all(info.scale == "rank" for info in lists.values()):
        ratios = {name: weight.as_integer_ratio() for name, weight in weight_of.items()}
        yield from (_reciprocal_ranks(item, lists, ratios) for item in items)
        return

    # Min-max scaling has nothing to spread out in a flat list, which then adds 0 to every score.
    terms = [
        (
            name,
            float(weight),
            0 if lists[name].scale == "raw" or fused.rankings[name].is_flat else 1,
        )
        for name, weight in weight_of.items()
    ]
    score, weighted_cost = math.inf, None
    for item in items:
        if item.score != weighted_cost:
            gains = (weight * (top - (item.costs[name] or 0)) for name, weight, top in terms)
            score, weighted_cost = min(score, sum(gains)), item.score
        yield score


def _reciprocal_ranks(
    item: Item, lists: Mapping[str, ListInfo], weights: Mapping[str, tuple[int, int]]
) -> float:
    """The sum of weight / (c + position), kept in integers so that it is rounded only once."""
    numerator, denominator = 0, 1
    for name, position in item.positions.items():
        above, below = weights[name]
        below *= (lists[name].rank_constant or 0) + position
        numerator, denominator = numerator * below + above * denominator, denominator * below
    return numerator / denominator
