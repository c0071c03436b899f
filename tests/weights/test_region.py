from decimal import Decimal
from fractions import Fraction as F
from math import comb
from random import Random

import pytest

from flexsky.errors import QueryError
from flexsky.weights.region import build_region
from tests.weights.brute import dot, random_preferences, vertices

MANY = [f"x{at}" for at in range(16)]


def region(names, *constraints, spread=None, max_corners=5_000, **weights):
    return build_region(
        list(names),
        weights={name: Decimal(str(weight)) for name, weight in weights.items()} or None,
        spread=spread if spread in (None, "full") else Decimal(spread),
        constraints=constraints,
        max_corners=max_corners,
    )


def refusal(*arguments, **options):
    with pytest.raises(QueryError) as caught:
        region(*arguments, **options)
    return caught.value


def parts(total, *corners):
    return tuple(tuple(F(weight, total) for weight in corner) for corner in corners)


@pytest.mark.parametrize(
    ("found", "corners", "centre"),
    [
        (region("ab"), parts(1, (1, 0), (0, 1)), (F(1, 2), F(1, 2))),
        (region("ab", a=2), parts(3, (2, 1)), (F(2, 3), F(1, 3))),
        (region("ab", a=0.1, b=0.2), parts(3, (1, 2)), (F(1, 3), F(2, 3))),
        (region("ab", spread="0.1"), parts(20, (11, 9), (9, 11)), (F(1, 2), F(1, 2))),
        (region("ab", spread="0"), parts(2, (1, 1)), (F(1, 2), F(1, 2))),
        (region("ab", spread="full", a=3), parts(1, (1, 0), (0, 1)), (F(3, 4), F(1, 4))),
        (region("ab", spread="2", a=9), parts(10, (10, 0), (7, 3)), (F(9, 10), F(1, 10))),
        (region("ab", spread="0.5", a=0), parts(1, (0, 1)), (0, 1)),
        (region("ab", spread="full", a=0), parts(1, (1, 0), (0, 1)), (0, 1)),
        (region("a"), ((1,),), (1,)),
        (region("a", "a >= 0.5", spread="0.3"), ((1,),), (1,)),
        (region("ab", "a >= b"), parts(2, (2, 0), (1, 1)), (F(3, 4), F(1, 4))),
        (region("ab", "a >= b", spread="1"), parts(2, (2, 0), (1, 1)), (F(1, 2), F(1, 2))),
        (region("ab", "a >= b", spread="full", b=3), parts(2, (2, 0), (1, 1)), (F(3, 4), F(1, 4))),
        (region("abc", "a = b"), parts(2, (1, 1, 0), (0, 0, 2)), (F(1, 4), F(1, 4), F(1, 2))),
        (region("abc", "a > b > c > a"), parts(3, (1, 1, 1)), (F(1, 3),) * 3),
    ],
)
def test_corners_and_centre(found, corners, centre):
    assert (found.corners, found.centre) == (corners, centre)


@pytest.mark.parametrize(("size", "cases"), [(1, 30), (2, 150), (3, 120), (4, 30), (5, 3)])
def test_corners_are_those_of_the_definition(size, cases, monkeypatch):
    random = Random(size)
    for _ in range(cases):
        arguments, rows = random_preferences(random, size)
        expected = vertices(set(rows), rows, size)
        if not expected:
            with pytest.raises(QueryError, match=r"No weights|given weights break"):
                build_region(**arguments)
            continue
        found = build_region(**arguments)
        assert sorted(found.corners) == sorted(expected), arguments
        assert vertices(set(found.rows), found.rows, size) == expected, arguments
        assert sum(found.centre) == 1
        assert all(dot(row, found.centre) >= 0 for row in rows), arguments
        with monkeypatch.context() as as_for_many_lists:
            as_for_many_lists.setattr("flexsky.weights.region._FEW_LISTS", 0)
            as_for_many_lists.setattr("flexsky.weights.corners._SMALL", 0)
            assert build_region(**arguments) == found, arguments


def test_six_lists_with_many_rows_through_one_point():
    random = Random(0)
    for _ in range(3):
        pairs = [random.sample("abcdef", 2) for _ in range(6)]
        rows = [tuple(int(n == name) for n in "abcdef") for name in "abcdef"]
        rows += [tuple((n == a) - (n == b) for n in "abcdef") for a, b in pairs]
        found = region("abcdef", *(f"{a} >= {b}" for a, b in pairs))
        assert sorted(found.corners) == sorted(vertices(rows, rows, 6))


@pytest.mark.parametrize("size", [6, 7, 8])
def test_a_redundant_constraint_changes_no_corner(size):
    random = Random(size)
    for spread in ("0.2", "1", "2.5"):
        weights = {name: random.randrange(4) for name in MANY[1:size]}
        plain = region(MANY[:size], spread=spread, **weights)
        assert region(MANY[:size], "x0 <= 1", spread=spread, **weights).corners == plain.corners


def test_ten_lists_with_a_spread():
    corners = region(MANY[:10], spread="0.1").corners
    assert len(set(corners)) == len(corners) == comb(10, 5)
    assert {weight for corner in corners for weight in corner} == {F(9, 100), F(11, 100)}


@pytest.mark.parametrize(
    ("constraints", "count"),
    [
        ([" > ".join(MANY)], 8 * 8 + 1),
        ([" < ".join(MANY)], 8 * 8 + 1),
        ([f"{a} = {b}" for a, b in zip(MANY[:8], MANY[8:], strict=True)], comb(8, 4)),
        ([" + ".join(MANY[::2]) + " >= 0.549"], 8 * 8 + 1),
        ([" + ".join(MANY[::2]) + " >= 0.55"], 1),
    ],
)
def test_a_small_part_of_a_huge_region_is_accepted(constraints, count):
    assert len(region(MANY, *constraints, spread="0.1", max_corners=count).corners) == count


def test_equalities_within_chains_are_no_reason_to_refuse():
    chains = ["x12 > x11 > x9 > x5 > x8", "x4 > x14 > x3 = x0 = x2", "x7 = x15 = x10 > x6 > x13"]
    weights = dict(
        zip(MANY, [11, 11, 9, 10, 10, 10, 11, 10, 11, 10, 9, 10, 11, 10, 9, 10], strict=True)
    )
    forwards = region(MANY, *chains, spread="0.6", **weights)
    backwards = region(MANY[::-1], *chains[::-1], spread="0.6", **weights)
    assert len(forwards.corners) > 1_000
    assert {corner[::-1] for corner in backwards.corners} == set(forwards.corners)


def dense(size, digits):
    """Fifty constraints that equal weights satisfy with room to spare."""
    random = Random(0)
    for _ in range(50):
        factors = [random.randint(-(10**digits), 10**digits) for _ in range(size)]
        bound = (sum(factors) - 10**digits) // size
        yield " + ".join(map("{}*{}".format, factors, MANY)) + f" >= {bound}"


@pytest.mark.parametrize(
    ("names", "constraints", "options"),
    [
        (MANY, [], {"spread": "0.1"}),
        (MANY, list(dense(16, 2)), {}),
        (MANY, list(dense(16, 58)), {}),
        ("abc", [], {"spread": "0.1", "max_corners": 5}),
        (MANY[:10], [], {"spread": "0.1", "max_corners": 251}),
    ],
)
def test_too_many_corners(names, constraints, options):
    error = refusal(names, *constraints, **options)
    assert f"{options.get('max_corners', 5_000):,} corners (max_corners)" in error.detail
    assert error.field == ("constraints" if constraints else "spread")


def test_the_centre_of_many_unlike_corners_is_short_and_inside():
    found = region(MANY[:5], *dense(5, 6))
    assert max(weight.denominator for weight in found.centre) < 10**200
    assert all(dot(row, found.centre) > 0 for row in found.rows)
    mean = [sum(column) / len(column) for column in zip(*found.corners, strict=True)]
    assert max(abs(a - b) for a, b in zip(mean, found.centre, strict=True)) < F(1, 2**120)


@pytest.mark.parametrize(
    ("error", "field", "words"),
    [
        (refusal("ab", a=0, b=0), "weights", "Every weight is 0"),
        (refusal(["price"], prise=2), "weights.prise", "'prise', but no list of that name. Did"),
        (refusal("ab", "a >= b", "a >= 2", "b >= 0"), "constraints.1", "satisfy 'a >= 2'. "),
        (
            refusal("abc", "a >= 0.7", "c <= a", "b >= 0.5", "c <= b"),
            "constraints.2",
            "satisfy 'b >= 0.5' together with 'a >= 0.7'. ",
        ),
        (refusal("ab", "a >= 2*b", spread="0.1"), "constraints.0", "spread of 0.1 satisfy 'a >= 2"),
        (refusal("ab", "a < 1", "a > b", b=2), "constraints.1", "given weights break 'a > b'"),
        (
            refusal("abcdef", *(f"{name} >= 0.17" for name in "abcdef")),
            "constraints.5",
            "'f >= 0.17' together with 'a >= 0.17' and 'b >= 0.17' and 3 more",
        ),
    ],
)
def test_refusals_name_the_part_at_fault(error, field, words):
    assert error.field == field
    assert words in error.detail
