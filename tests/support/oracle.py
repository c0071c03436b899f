"""ND_k from its definition, in rational arithmetic. Slow, short and independent of the engine."""

from fractions import Fraction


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
