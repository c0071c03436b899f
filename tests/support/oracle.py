"""ND_k from its definition, in rational arithmetic. Slow, short and independent of the engine."""

import operator
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import pairwise


def exact(number):
    """The decimal as written."""
    return Fraction(str(number))


def list_costs(rows, order="asc", scale="raw", bounds=None):
    """The cost of each id in `rows`, (id, value) pairs best first, and the cost of absence."""
    rows = [(str(id_), exact(value)) for id_, value in rows if value is not None]
    if scale == "rank":
        return {id_: 1 - Fraction(61, 60 + at) for at, (id_, _) in enumerate(rows, 1)}, Fraction(1)
    sign = 1 if order == "asc" else -1
    if bounds is None:
        costs = {id_: sign * value for id_, value in rows}
        return costs, max(costs.values(), default=Fraction(0))
    best, worst = sorted(sign * exact(end) for end in bounds)
    if scale == "raw":
        return {id_: sign * value for id_, value in rows}, worst
    if best == worst:
        return {id_: Fraction(0) for id_, _ in rows}, Fraction(0)
    return {id_: (sign * value - best) / (worst - best) for id_, value in rows}, Fraction(1)


def shaped_costs(rows, order, scale, bounds, shape):
    """`list_costs` for a list object with `range`, `curve`, `power`, `rank_constant` or `ties`."""
    values = {str(id_): exact(value) for id_, value in rows if value is not None}
    sign = 1 if order == "asc" else -1
    if "curve" in shape:
        points = [(exact(value), exact(cost)) for value, cost in shape["curve"]]
        costs = {id_: along(points, value) for id_, value in values.items()}
        absent = max(cost for _, cost in points)
    elif scale == "rank":
        constant, column = shape.get("rank_constant", 60), [*values.values()]
        places = range(1, len(column) + 1)
        if shape.get("ties") == "shared":
            places = [1 + sum(sign * other < sign * own for other in column) for own in column]
        gains = [Fraction(constant + 1, constant + place) for place in places]
        costs, absent = {id_: 1 - gain for id_, gain in zip(values, gains, strict=True)}, 1
    elif scale == "log" or "range" in shape:
        low, high = map(exact, shape.get("range", bounds))
        best, worst = (low, high)[::sign]
        clipped = {id_: min(max(value, low), high) for id_, value in values.items()}
        if scale == "log":
            costs = {
                i: rounded(lambda a, b: a.ln() / b.ln(), v / best, worst / best)
                for i, v in clipped.items()
            }
        else:
            costs = {id_: (value - best) / (worst - best) for id_, value in clipped.items()}
        absent = 1
    else:
        costs, absent = list_costs(rows, order, scale, bounds)
    power = exact(shape.get("power", 1))

    def raised(cost):
        if power.denominator == 1 and scale != "log":
            return Fraction(cost) ** power
        return rounded(operator.pow, Fraction(cost), power)

    return {id_: raised(cost) for id_, cost in costs.items()}, raised(absent)


def along(points, value):
    for (left, low), (right, high) in pairwise(points):
        if left <= value <= right:
            return low + (high - low) * (value - left) / (right - left)
    return points[0][1] if value < points[0][0] else points[-1][1]


def rounded(function, *fractions):
    """Half-even to 12 decimals."""
    with localcontext(prec=80):
        result = function(*(Decimal(each.numerator) / each.denominator for each in fractions))
    return round(Fraction(result), 12)


def passes(value, relation, limit):
    if value is None:
        return False
    if relation.endswith("in"):
        return (exact(value) in map(exact, limit)) == (relation == "in")
    names = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "=": "eq", "!=": "ne"}
    return getattr(operator, names[relation])(exact(value), exact(limit))


def join(lists, missing="worst"):
    """Each object's cost vector, from one `list_costs` pair for each list."""
    ids = [set(costs) for costs, _ in lists]
    taking_part = set.union(*ids) if missing == "worst" else set.intersection(*ids)
    return {id_: [costs.get(id_, absent) for costs, absent in lists] for id_ in taking_part}


def scores(costs, corners):
    return [sum(w * c for w, c in zip(corner, costs, strict=True) if w) for corner in corners]


def dominates(t, s):
    return t != s and all(a <= b for a, b in zip(t, s, strict=True))


def nd_k(objects, corners, k):
    """The ids that fewer than k others F-dominate."""
    scored = {id_: scores(costs, corners) for id_, costs in objects.items()}
    return {id_ for id_, s in scored.items() if sum(dominates(t, s) for t in scored.values()) < k}


def in_page_order(ids, objects, region):
    mean = [sum(weights) / len(region.corners) for weights in zip(*region.corners, strict=True)]
    return sorted(ids, key=lambda id_: (*scores(objects[id_], [region.centre, mean]), id_))
