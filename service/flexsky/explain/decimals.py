"""Turns a member's best point into weights that a person can read, and ask with again."""

from collections.abc import Iterator
from decimal import Decimal

from flexsky.explain.contest import Contest
from flexsky.weights.integers import Vector, nearest, primitive, whole

_PLACES = (1, 2, 3, 4, 6, 9, 12, 15)
_LEAST_DIGITS = 10  # so that the weights sum to 1 within 10⁻⁹


def best_weights(contest: Contest, member: int, point: Vector, centre: Vector) -> tuple[float, ...]:
    """The plainest weights in the region that, checked exactly, do as well as `point`."""
    target = contest.standing(member, point)
    exact = contest.weights(point)
    for weights in _plainest_first(contest, exact, centre):
        if contest.holds(weights):
            ahead, level = contest.standing(member, contest.point(weights))
            if ahead == target.ahead and level <= target.level and (floats := written(weights)):
                return floats
    return nearest(exact)


def _plainest_first(contest: Contest, exact: Vector, centre: Vector) -> Iterator[Vector]:
    yield centre
    largest = exact.index(max(exact))
    for places in _PLACES:
        rounded = _rounded(exact, places)
        rounded[largest] += 10**places - sum(rounded)
        yield primitive(rounded)
    if len(contest.free) < len(exact):
        # Rounding every weight breaks an equality such as a = 3*b, so round only the free ones.
        for places in _PLACES:
            if any(point := contest.point(_rounded(exact, places))):
                yield contest.weights(point)
    yield exact
    yield _as_read(nearest(exact))


def _rounded(weights: Vector, places: int) -> list[int]:
    total = sum(weights)
    return [(2 * 10**places * weight + total) // (2 * total) for weight in weights]


def written(weights: Vector) -> tuple[float, ...] | None:
    """Floats whose printed decimals are exactly in the proportions of `weights`, if there are any.

    A query scales its weights to sum 1, so 0.3333333333333333 and 0.6666666666666666 say 1 : 2.
    """
    if _as_read(floats := nearest(weights)) == weights:
        return floats
    total = sum(weights)
    magnitude = Decimal(total).adjusted()
    for digits in range(16, _LEAST_DIGITS - 1, -1):
        one = 10 ** (magnitude + digits)
        floats = tuple([weight * (one // total) / one for weight in weights])
        if _as_read(floats) == weights:
            return floats
    return None


def _as_read(floats: tuple[float, ...]) -> Vector:
    return whole([Decimal(repr(weight)) for weight in floats])
