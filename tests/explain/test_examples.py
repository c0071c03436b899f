from decimal import Decimal
from fractions import Fraction
from math import sqrt

import pytest

from flexsky.explain import Explanation, TooLarge, explain, sampling
from flexsky.explain.contest import Contest
from flexsky.weights.region import build_region
from tests.explain.brute import as_read, explained, ranks
from tests.support.oracle import exact

HOTELS = {"a": (3, 8), "b": (8, 6), "c": (7, 3), "d": (4, 9), "e": (6, 2)}
HOTELS |= {"f": (6, 9), "g": (9, 1.5), "h": (5, 7), "i": (8, 1)}


def region(names, *constraints, **options):
    return build_region(list(names), constraints=constraints, max_corners=5_000, **options)


def table(**objects):
    return {id_: list(map(exact, costs)) for id_, costs in objects.items()}


def po(found):
    return "".join(id_ for id_, each in found.items() if each.best_rank)


def test_the_papers_example():
    hotels, names = table(**HOTELS), ["station", "hall"]
    found = explained(hotels, region(names), 1)
    assert po(found) == "aei"
    assert found["e"] == Explanation(0, 1, (0.5, 0.5), 1 / 3)
    assert found["h"] == Explanation(0, None, None, 0)
    assert po(explained(hotels, region(names, "station >= hall"), 2)) == "adei"


def test_one_weight_vector_gives_plain_ranks():
    found = explained(table(**HOTELS), region("xy", weights={"x": Decimal(2)}), 3)
    assert {id_: (e.dominated_by, e.best_rank, e.top_k_share) for id_, e in found.items()} == {
        "a": (0, 1, 1),
        "e": (0, 1, 1),
        **dict.fromkeys("cdhi", (2, 3, 1)),
    }
    assert as_read(found["a"].best_weights) == [Fraction(2, 3), Fraction(1, 3)]


def test_no_members():
    assert explain([], region("ab"), 3, checkpoint=lambda: None) == []


def test_a_huge_k():
    found = explained(table(a=(1, 2, 3), b=(2, 3, 4)), region("xyz"), 10**12)
    assert [(each.best_rank, each.top_k_share) for each in found.values()] == [(1, 1), (2, 1)]


@pytest.mark.parametrize(
    ("others", "only_at"),
    [
        ([(2, -1), (-2, 1)], (1, 2)),
        ([(12345, -67891), (-12345, 67891)], (67891, 12345)),
        ([(2, -1, 0), (-2, 1, 0), (0, 2, -1), (0, -2, 1)], (1, 2, 4)),
        ([(1, -1, 0, 0), (0, 1, -1, 0), (0, 0, 3, -1), (-3, 0, 0, 1)], (1, 1, 1, 3)),
    ],
)
def test_a_member_that_wins_at_a_single_point(others, only_at):
    size = len(only_at)
    objects = table(t=[0] * size, **{f"s{at}": costs for at, costs in enumerate(others)})
    found = explained(objects, region("wxyz"[:size]), 1)["t"]
    assert (found.best_rank, found.top_k_share) == (1, 0)
    assert as_read(found.best_weights) == [Fraction(part, sum(only_at)) for part in only_at]

    objects["t"][0] += Fraction(1, 10**40)
    assert explained(objects, region("wxyz"[:size]), 1)["t"].best_rank is None


def test_a_point_that_floats_cannot_spell_gets_the_nearest():
    a, b = 10**20 + 1, 3 * 10**20 + 7
    found = explained(table(t=(0, 0), r=(a, -b), s=(-a, b)), region("xy"), 1)["t"]
    assert (found.best_rank, found.best_weights) == (1, (0.75, 0.25))


def test_best_weights_are_short_and_tie_with_nobody():
    objects = table(a=(0, 9, 9), b=(9, 0, 9), c=(9, 9, 0), d=(5, 5, 5))
    for id_, each in explained(objects, region("xyz"), 1).items():
        weights = as_read(each.best_weights)
        assert sorted(ranks(objects, weights).items(), key=lambda pair: pair[1])[0] == (id_, 1)
        assert list(ranks(objects, weights).values()).count(1) == 1
        assert id_ == "d" or all((100 * weight).denominator == 1 for weight in weights)


def test_a_tie_that_only_a_zero_weight_brings_about():
    objects = table(t=(3.1415, 2.7182, 1), twin=(3.1415, 2.7182, 0), a=(0.5772, 9, 9), b=(9, 0, 9))
    found = explained(objects, region("xyz"), 2)["t"]
    assert (found.dominated_by, found.best_rank, found.best_weights[2]) == (1, 1, 0)
    assert all(weight == round(weight, 1) for weight in found.best_weights)


def test_best_weights_across_wild_magnitudes():
    objects = table(a=(0, 9e-15), b=(4e15, 4e-15), c=(9e15, 0))
    weights = as_read(explained(objects, region("xy"), 1)["b"].best_weights)
    assert ranks(objects, weights)["b"] == 1


def least_weight_wins(size):
    return {at: [Fraction(at == i) for i in range(size)] for at in range(size)}


@pytest.mark.parametrize(
    ("where", "shares"),
    [
        (region("abc"), [1 / 3] * 3),
        (region("abc", "a <= 0.5"), [4 / 9, 5 / 18, 5 / 18]),
        (region("abc", "a >= b"), [0, 2 / 3, 1 / 3]),
        (region("abcd", "a = b"), [1 / 2, 1 / 2, 1 / 4, 1 / 4]),
        (region("abcde", spread=Decimal("0.3")), [1 / 5] * 5),
        (region("abcdefg", *(f"a >= {name}" for name in "bcdefg")), [0] + [1 / 6] * 6),
    ],
)
@pytest.mark.parametrize("least_hits", [sampling._LEAST_HITS, 10**9], ids=["box", "simplices"])
def test_sampled_shares_are_within_their_error(where, shares, least_hits, monkeypatch):
    monkeypatch.setattr(sampling, "_LEAST_HITS", least_hits)
    found = explained(least_weight_wins(len(shares)), where, 1)
    sampled = [found[at].top_k_share if at in found else 0 for at in range(len(shares))]
    assert sampled == pytest.approx(shares, abs=1.5 / sqrt(sampling.SAMPLES))
    assert found == explained(least_weight_wins(len(shares)), where, 1)


def test_samples_stay_in_a_thin_region():
    thin = region("abc", "b <= a <= b + 1e-9", "c <= 0.5")
    points = sampling.uniform_points(Contest([[Fraction(0)] * 3], thin, lambda: None))
    gaps = (points[:, 0] - points[:, 1]) * 1e9
    assert -1e-6 < gaps.min() < gaps.max() < 1 + 1e-6
    assert (gaps.mean(), points[:, 2].mean()) == pytest.approx((0.5, 0.25), abs=0.01)


def test_shares_see_differences_that_floats_lose():
    objects = table(a=(10**30, 1, 0), b=(10**30, 0, 1), far=(0, 10**60, 10**60))
    found = explained(objects, region("xyz"), 1)
    assert [each.top_k_share for each in found.values()] == pytest.approx([0.5, 0.5, 0], abs=0.015)


@pytest.mark.parametrize(("names", "count"), [("ab", 10_001), ("abc", 2_001)])
def test_too_many_results(names, count):
    with pytest.raises(TooLarge, match=f"{count:,} results, and at most {count - 1:,}"):
        explain([[Fraction(0)] * len(names)] * count, region(names), 1, checkpoint=lambda: None)


def test_too_many_simplices(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_SIMPLICES", 100)
    star = region("abcdefghi", *(f"a >= {name}" for name in "bcdefghi"))
    with pytest.raises(TooLarge, match="too complex to sample"):
        explained(least_weight_wins(9), star, 1)


@pytest.mark.parametrize("size", [2, 3, 6])
def test_the_checkpoint_stops_the_work_at_any_time(size):
    costs, where = list(least_weight_wins(size).values()), region("abcdef"[:size])
    calls = []
    explain(costs, where, 1, checkpoint=lambda: calls.append(None))
    for allowed in (0, len(calls) // 2, len(calls) - 1):
        with pytest.raises(IndexError):
            explain(costs, where, 1, checkpoint=calls[:allowed].pop)
