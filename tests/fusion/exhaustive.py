"""Weighted fusion of whole lists from its definition, in rational arithmetic."""

from collections import Counter
from fractions import Fraction

from tests.support.oracle import exact, nd_k


def reciprocal_ranks(rankings, weights=None, constant=60):
    """Each document's score, from {name: ids, best first}."""
    scores = Counter()
    for name, ids in rankings.items():
        weight = exact((weights or {}).get(name, 1))
        for position, id_ in enumerate(ids, 1):
            scores[str(id_)] += weight / (constant + position)
    return scores


def shared_ranks(scored):
    """From {name: {id: score}}, where a position is 1 plus the number of higher scores."""
    scores = Counter()
    for hits in scored.values():
        for id_, score in hits.items():
            scores[str(id_)] += Fraction(1, 61 + sum(other > score for other in hits.values()))
    return scores


def summed_scores(scored, scale, weights=None):
    """Each document's score, from {name: {id: score}}. An absent one takes the list's lowest."""
    scores = dict.fromkeys((id_ for hits in scored.values() for id_ in hits), Fraction(0))
    for name, hits in scored.items():
        values = {id_: exact(score) for id_, score in hits.items()}
        low, high = min(values.values(), default=0), max(values.values(), default=0)
        for id_ in scores:
            value = values.get(id_, low)
            if scale == "range":
                value = (value - low) / (high - low) if high > low else 0
            scores[id_] += exact((weights or {}).get(name, 1)) * value
    return scores


def first(scores, k):
    return sorted(scores, key=lambda id_: (-scores[id_], id_))[:k]


def flexible(rankings, k, spread):
    """ND_k of two lists of equal weight, by falling score."""
    alone = [reciprocal_ranks({name: ids}) for name, ids in rankings.items()]
    scores = reciprocal_ranks(rankings)
    costs = {id_: [-each[id_] for each in alone] for id_ in scores}
    low, high = 1 - exact(spread), 1 + exact(spread)
    members = nd_k(costs, [(low, high), (high, low)], k)
    return [id_ for id_ in first(scores, len(scores)) if id_ in members]
