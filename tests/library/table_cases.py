"""Random questions about random tables, and their answers from the definition."""

import random
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np

from flexsky.weights.region import build_region
from tests.support import oracle

GRADES = ["poor", "fair", "good", "fine", "rare"]  # no row has the first or the last
DIGITS = Context(prec=60)


def random_case(seed):
    """A table, and keywords for `ndk`."""
    rng = random.Random(seed)
    rows, gaps = rng.choice([1, 5, 30, 60, 60]), rng.choice([0, 0, 0.1, 0.5])
    scale = rng.choice(["range"] * 4 + ["raw", "rank"])
    keywords = {name: {} for name in ("grades", "near", "range", "curve", "power")}
    keywords |= {"minimize": [], "maximize": [], "log": [], "scale": scale}
    table = {}
    for name in "abc"[: rng.randint(1, 3)]:
        cells = _random_criterion(rng, name, rows, keywords)
        table[name] = [None if rng.random() < gaps else cell for cell in cells]
        if all(type(cell) is float for cell in cells) and rng.random() < 0.2:
            table[name] = np.array(table[name], np.float32)
    weights = {name: rng.randint(name == "a", 3) for name in table}
    keywords |= {"k": rng.choice([1, 1, 2, 4]), "missing": rng.choice(["worst", "exclude"])}
    keywords |= rng.choice(
        [
            {},
            {"weights": weights, "spread": rng.choice([0, Decimal("0.3"), "full"])},
            {"weights": weights, "spread": rng.choice([0, Decimal("0.3"), "full"])},
            {"constraints": ["a >= 0.4"]},
            {"weights": weights, "size": rng.randint(1, 6)},
        ]
    )
    if "size" not in keywords and rng.random() < 0.3:
        keywords |= {"limit": rng.randint(1, 4), "offset": rng.randint(0, 3)}
        if rng.random() < 0.5:
            del keywords["k"]
    table["age"] = [rng.choice([None, *range(9)]) for _ in range(rows)]
    table["town"] = [rng.choice([None, "x", "y", "y"]) for _ in range(rows)]
    if rng.random() < 0.4:
        keywords["where"] = ["2 <= age < 8"]
    if rng.random() < 0.25:
        keywords["group"] = "town"
    return table, keywords


def _random_criterion(rng, name, rows, keywords):
    shapes = ["plain", "plain", "huge", "grades", "near"]
    if keywords["scale"] == "range":
        shapes += ["range", "curve", "log"]
        if rng.random() < 0.2:
            keywords["power"][name] = rng.choice([2, Decimal("0.5")])
    shape, levels = rng.choice(shapes), rng.choice([1, 3, 10, 100])
    steps = [rng.randint(1, levels) for _ in range(rows)]
    if shape == "grades":
        keywords["grades"][name] = GRADES
        return [GRADES[1 + step % 3] for step in steps]
    if shape == "near":
        keywords["near"][name] = Decimal("0.3")
    else:
        keywords[direction := rng.choice(["minimize", "maximize"])].append(name)
    if shape == "log":
        keywords["log"].append(name)
    elif shape == "range":
        keywords["range"][name] = (0.3, rng.choice([0.7, 20]))
    elif shape == "curve":
        costs = [0.1, 0.5, 0.5, 0.9][:: 1 if direction == "minimize" else -1]
        keywords["curve"][name] = list(zip([0.1, 0.3, 0.7, 6], costs, strict=True))
    return [step + 2**60 if shape == "huge" else step / 10 for step in steps]


def from_the_definition(table, keywords):
    """For each group that has a row which passes, its ids: a set, or with a limit a list."""
    names = [name for name in "abc" if name in table]
    lists = [_costs(name, table[name], keywords) for name in names]
    objects = oracle.join(lists, keywords["missing"])
    groups = {}
    for row, (age, town) in enumerate(zip(table["age"], table["town"], strict=True), 1):
        if "where" not in keywords or (age is not None and 2 <= age < 8):
            groups.setdefault(town if "group" in keywords else None, set()).add(str(row))
    return {
        group: _answer({id_: objects[id_] for id_ in ids & objects.keys()}, names, keywords)
        for group, ids in groups.items()
    }


def _answer(objects, names, keywords):
    def region(spread):
        weights, constraints = keywords.get("weights"), keywords.get("constraints", [])
        spread = Decimal(spread) if isinstance(spread, int) else spread
        return build_region(
            names, weights=weights, spread=spread, constraints=constraints, max_corners=100
        )

    offset, limit = keywords.get("offset", 0), keywords.get("limit")
    k = keywords.get("k") or offset + limit
    if size := keywords.get("size"):
        if len(widest := oracle.nd_k(objects, region("full").corners, k)) <= size:
            return widest
        spreads = [Decimal(percent) / 100 for percent in range(101)]
        while len(spreads) > 1:  # above 0, a wider spread's answer holds a narrower one's
            middle = len(spreads) // 2
            fits = len(oracle.nd_k(objects, region(spreads[middle]).corners, k)) <= size
            spreads = spreads[middle:] if fits else spreads[:middle]
        return oracle.nd_k(objects, region(spreads[0]).corners, k)
    allowed = region(keywords.get("spread"))
    members = oracle.nd_k(objects, allowed.corners, k)
    if not limit:
        return members

    def place(id_):
        [at_centre] = oracle.scores(objects[id_], [allowed.centre])
        return at_centre, sum(oracle.scores(objects[id_], allowed.corners)), id_

    return sorted(members, key=place)[offset : offset + limit]


def _costs(name, cells, keywords):
    """Each row's cost, and the cost of absence."""
    cells = {str(row): cell for row, cell in enumerate(cells, 1) if cell is not None}
    cells = {row: cell for row, cell in cells.items() if cell == cell}
    if is_graded := name in keywords["grades"]:
        values = {row: Fraction(GRADES.index(cell) + 1) for row, cell in cells.items()}
    else:
        values = {row: oracle.exact(cell) for row, cell in cells.items()}
    if name in keywords["near"]:
        values = {row: abs(value - Fraction("0.3")) for row, value in values.items()}
    sign = -1 if is_graded or name in keywords["maximize"] else 1
    ends = [1, len(GRADES)] if is_graded else values.values() or [0]
    best, worst = (min(ends), max(ends))[::sign]

    points = keywords["curve"].get(name)
    if name in keywords["range"]:
        points = list(zip(keywords["range"][name], [0, 1][::sign], strict=True))

    def cost(value):
        if keywords["scale"] == "rank":
            return 1 - Fraction(61, 61 + sum(sign * v < sign * value for v in values.values()))
        if keywords["scale"] == "raw":
            return sign * value
        if points:
            return _on_the_line([list(map(oracle.exact, point)) for point in points], value)
        if best == worst:
            return Fraction(0)
        if name in keywords["log"]:
            return _rounded(DIGITS.divide(*(DIGITS.ln(_decimal(x / best)) for x in (value, worst))))
        return Fraction(value - best) / (worst - best)

    def raised(cost):
        power = keywords["power"].get(name, 1)
        if power == 1 or (power == 2 and (name not in keywords["log"] or best == worst)):
            return cost**power
        return _rounded(DIGITS.power(_decimal(cost), power))

    absent = max(oracle.exact(each) for _, each in points) if points else cost(worst)
    absent = Fraction(1) if keywords["scale"] == "rank" else absent
    return {row: raised(cost(value)) for row, value in values.items()}, raised(absent)


def _on_the_line(points, value):
    value = min(max(value, points[0][0]), points[-1][0])
    (left, low), (right, high) = next(pair for pair in pairwise(points) if value <= pair[1][0])
    return low + (high - low) * (value - left) / (right - left)


def _decimal(fraction):
    return DIGITS.divide(fraction.numerator, fraction.denominator)


def _rounded(cost):
    return Fraction(round(Fraction(cost), 12))
