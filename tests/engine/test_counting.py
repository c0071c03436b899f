"""Each way of counting agrees with comparing every pair."""

import numpy as np
import pytest

from flexsky.engine import counting
from flexsky.engine.counting import Counter


@pytest.mark.parametrize("corners", [1, 2, 3, 7])
@pytest.mark.parametrize("k", [1, 4, 300])
@pytest.mark.parametrize("distinct", [6, 10**6])
def test_counts_reach_k_exactly_when_the_true_ones_do(corners, k, distinct, monkeypatch):
    monkeypatch.setattr(counting, "_BATCH", 200)
    rng = np.random.default_rng([corners, k, distinct])
    rivals, targets = (rng.integers(distinct, size=(corners, size)) for size in (4000, 500))
    rivals[-1] += distinct - rivals[0]  # anti-correlated, so that no pivot settles everything
    targets[-1] += distinct - targets[0]
    true = (rivals[:, None, :] <= targets[:, :, None]).all(axis=0).sum(axis=1)
    counts = Counter(lambda: None).below(rivals, targets, k)
    assert np.array_equal(counts >= k, true >= k)
    if corners > 2:
        assert np.array_equal(np.minimum(counts, k), np.minimum(true, k))


def test_two_corners_need_no_pairwise_tests():
    line = np.arange(50_000)
    points = np.array([line, -line])
    counter = Counter(lambda: None)
    assert not (counter.below(points, points, 2) >= 2).any()
    assert counter.tests <= 3 * len(line)
