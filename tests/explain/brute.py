"""Explanations from their definitions, in rational arithmetic and over all the objects."""

from fractions import Fraction
from itertools import combinations, pairwise
from math import lcm

from flexsky.explain import explain
from tests.support.oracle import exact, nd_k
from tests.weights.brute import dot, scaled_to_integers, vertices


def explained(objects, region, k):
    """The explanation of each member of ND_k, given only the members."""
    ids = sorted(nd_k(objects, region.corners, k))
    found = explain([objects[id_] for id_ in ids], region, k, checkpoint=lambda: None)
    return dict(zip(ids, found, strict=True))


def as_read(floats):
    """Weights as a query reads them."""
    weights = list(map(exact, floats))
    return [weight / sum(weights) for weight in weights]


def ranks(objects, weights):
    scores = {id_: dot(costs, weights) for id_, costs in objects.items()}
    return {id_: 1 + sum(s < own for s in scores.values()) for id_, own in scores.items()}


def tie_plane(a, b):
    return scaled_to_integers([x - y for x, y in zip(a, b, strict=True)])


def best_rank(objects, id_, faces):
    """Those that are not ahead stay so on a closed cell, so some vertex of the cells is best."""
    rivals = [tie_plane(costs, objects[id_]) for costs in objects.values()]
    points = map(scaled_to_integers, vertices({*rivals, *faces}, faces, len(faces[0])))
    return 1 + min(sum(dot(rival, point) < 0 for rival in rivals) for point in points)


def shares_on_line(objects, region, k):
    unit = lcm(*(value.denominator for row in objects.values() for value in row))
    objects = {id_: [int(cost * unit) for cost in costs] for id_, costs in objects.items()}
    start, end = region.corners
    marks = {Fraction(0), Fraction(1)}
    for pair in combinations(objects.values(), 2):
        first, last = dot(tie_plane(*pair), start), dot(tie_plane(*pair), end)
        if first * last < 0:
            marks.add(first / (first - last))
    shares = dict.fromkeys(objects, 0)
    for low, high in pairwise(sorted(marks)):
        middle = [a + (b - a) * (low + high) / 2 for a, b in zip(start, end, strict=True)]
        for id_, rank in ranks(objects, scaled_to_integers(middle)).items():
            shares[id_] += (high - low) * (rank <= k)
    return shares
