"""The judge agrees with rational arithmetic, however it splits its work."""

from random import Random

import numpy as np
import pytest

from flexsky.engine import dominance
from flexsky.engine.costs import ListCosts
from flexsky.engine.dominance import Judge
from flexsky.engine.scoring import Scorer
from tests.support import oracle

TENTHS = [0.1, 0.2, 0.3, 0.4, 0.5]  # their sums tie where those of floats do not
CORNERS = [[1, 1, 0], [1, 1, 1], [0, 1, 1], [1, 2, 1]]


@pytest.mark.parametrize("most_scores", [1, 30, 10**6])
@pytest.mark.parametrize("corners", [1, 2, 3, 4])
def test_it_counts_those_that_are_no_worse_anywhere_and_better_somewhere(
    corners, most_scores, monkeypatch
):
    monkeypatch.setattr(dominance, "_MOST_SCORES", most_scores)
    random, lists = Random(corners), [ListCosts() for _ in range(3)]
    for costs in lists:
        marks = costs.extend(np.array(TENTHS), {})
    weights = [[oracle.exact(w) / sum(each) for w in each] for each in CORNERS[:corners]]
    judge = Judge(Scorer(lists, weights), lambda: None)
    for k in (1, 2, 5):
        points = np.array([random.choices(range(5), k=3) for _ in range(20)])
        scores = [oracle.scores([oracle.exact(TENTHS[at]) for at in p], weights) for p in points]
        truth = [sum(oracle.dominates(t, s) for t in scores) >= k for s in scores]
        bounds = marks[points.T]
        assert judge.dominated(bounds, bounds, k).tolist() == truth
        assert judge.dominated(bounds[:, :9], bounds, k, among_them=True).tolist() == truth[:9]
