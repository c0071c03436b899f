"""Corners from their definition: solve every choice of rows, and keep what breaks none."""

from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from math import lcm


def dot(row, weights):
    return sum(a * b for a, b in zip(row, weights, strict=True))


def meeting_point(rows, size):
    """The one w with Σw = 1 and row·w = 0 for size − 1 rows, or None."""
    system = [[*row, 0] for row in rows] + [[1] * (size + 1)]
    for column in range(size):
        at = next((at for at in range(column, size) if system[at][column]), None)
        if at is None:
            return None
        system[at], system[column] = system[column], system[at]
        pivot = system[column]
        system = [
            row
            if row is pivot
            else [a * pivot[column] - b * row[column] for a, b in zip(row, pivot, strict=True)]
            for row in system
        ]
    return tuple(Fraction(row[-1], row[at]) for at, row in enumerate(system))


def vertices(planes, faces, size):
    """Every point where `planes` meet that has each face·w ≥ 0."""
    points = {meeting_point(rows, size) for rows in combinations(planes, size - 1)} - {None}
    wholes = {point: scaled_to_integers(point) for point in points}
    return {point for point in points if all(dot(face, wholes[point]) >= 0 for face in faces)}


def random_preferences(random, size):
    """Arguments for `build_region`, and the same region as rows, worked out separately."""
    names = list("abcdefgh"[:size])
    given = [random.choice([0, 1, 1, 1, 1, 2, 3]) for _ in names]
    given[random.randrange(size)] += not any(given)
    spread = random.choice(["full", "full", "full", "0", "0.1", "0.5", "1", "1.5"])
    units = [[int(i == j) for j in range(size)] for i in range(size)]
    rows = list(units)
    if spread != "full":
        for unit, weight in zip(units, given, strict=True):
            share = Fraction(weight, sum(given))
            rows.append([u - share * (1 - Fraction(spread)) for u in unit])
            rows.append([share * (1 + Fraction(spread)) - u for u in unit])
    constraints = []
    for _ in range(random.choice([0, 0, 1, 1, 2, 3])):
        factors = [random.choice([-2, -1, -1, 0, 0, 1, 1, 3]) for _ in names]
        bound = random.choice(["0", "0", "0", "0.5", "-0.25", "1"])
        sign = random.choice([">=", ">=", "<=", "<=", "="])
        constraints.append(" + ".join(map("{}*{}".format, factors, names)) + f" {sign} {bound}")
        row = [factor - Fraction(bound) for factor in factors]
        rows += [row] * (sign != "<=") + [[-value for value in row]] * (sign != ">=")
    arguments = {
        "names": names,
        "weights": dict(zip(names, map(Decimal, given), strict=True)),
        "spread": spread if spread == "full" else Decimal(spread),
        "constraints": constraints,
        "max_corners": 5_000,
    }
    return arguments, [scaled_to_integers(row) for row in rows]


def scaled_to_integers(row):
    unit = lcm(*(value.denominator for value in row))
    return tuple(value.numerator * unit // value.denominator for value in row)
