"""How long it takes to list a weight region's corners, and to explain an answer."""

import time
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from statistics import median

import numpy as np

from benchmarks.report import publish, table
from flexsky.errors import QueryError
from flexsky.explain import Explanation, explain
from flexsky.weights.region import Region, build_region
from flexsky_sources.generate import generate

NAMES = [f"x{at}" for at in range(1, 17)]
ANSWERS = [  # lists, kind, rows, k, spread
    (2, "uni", 2_000, 10, "full"),
    (2, "ant", 5_000, 100, "full"),
    (3, "uni", 300, 3, "full"),
    (3, "uni", 2_000, 25, "0.5"),
    (3, "uni", 2_000, 10, "full"),
    (3, "uni", 2_000, 50, "full"),
    (4, "uni", 2_000, 10, "0.5"),
    (4, "uni", 500, 10, "full"),
    (6, "uni", 2_000, 10, "0.4"),
    (8, "uni", 2_000, 10, "0.2"),
]


def region(lists: int, spread: str, constraints: Sequence[str] = ()) -> Region:
    allowed = "full" if spread == "full" else Decimal(spread)
    return build_region(NAMES[:lists], spread=allowed, constraints=constraints, max_corners=5_000)


def count_corners(lists: int, spread: str, constraints: Sequence[str]) -> int | None:
    try:
        return len(region(lists, spread, constraints).corners)
    except QueryError as error:
        if "max_corners" not in error.detail:
            raise
        return None


def timed(work: Callable[[], object], runs: int) -> str:
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    milliseconds = median(seconds) * 1000
    return f"{milliseconds:.2f} ms" if milliseconds < 10 else f"{milliseconds:,.0f} ms"


def regions() -> str:
    factors = np.random.default_rng(1).integers(-99, 100, (50, 16))
    dense = [
        " + ".join(map("{}*{}".format, row, NAMES)) + f" >= {row.sum() // 16 - 6}"
        for row in factors
    ]
    cases = [
        ("2 lists, spread 10%", (2, "0.1", []), 2),
        ("4 lists, spread 10%", (4, "0.1", []), 6),
        ("3 lists, `x1 > x2 > x3`", (3, "full", ["x1 > x2 > x3"]), 3),
        ("10 lists, spread 10%", (10, "0.1", []), 252),
        ("14 lists, spread 10%", (14, "0.1", []), 3_432),
        ("16 lists, spread 10%, `x1 > x2 > … > x16`", (16, "0.1", [" > ".join(NAMES)]), 65),
        ("16 lists, spread 10%", (16, "0.1", []), None),
        ("16 lists, 50 random constraints on all of them", (16, "full", dense), None),
    ]
    rows = []
    for label, case, corners in cases:
        assert count_corners(*case) == corners, label
        time_taken = timed(partial(count_corners, *case), runs=201 if case[0] < 10 else 5)
        rows.append([label, f"{corners:,}" if corners else "refused", time_taken])
    return table(["Region", "Corners", "Median time"], rows)


def nd_k(costs: np.ndarray, where: Region, k: int) -> list[int]:
    scores = costs @ np.array(where.corners, dtype=float).T
    return [at for at, own in enumerate(scores) if (scores <= own).all(axis=1).sum() <= k]


def check(found: list[Explanation], members: list[int], costs: np.ndarray, where: Region, k: int):
    """Against the whole table: each rank is reached, and no random weights do better."""
    for member, each in zip(members, found, strict=True):
        if each.best_weights:
            scores = costs @ each.best_weights
            assert 1 + (scores < scores[member]).sum() == each.best_rank
    best = np.array([each.best_rank or k + 1 for each in found])
    mixes = np.random.default_rng(1).dirichlet([0.3] * len(where.corners), 1_000)
    for weights in mixes @ np.array(where.corners, dtype=float):
        scores = costs @ weights
        assert (np.sort(scores).searchsorted(scores[members]) + 1 >= best).all()
    assert abs(sum(each.top_k_share for each in found) - k) < 1e-6


def explanations() -> str:
    rows = []
    for lists, kind, count, k, spread in ANSWERS:
        costs, where = generate(kind, count, lists, seed=1), region(lists, spread)
        members = nd_k(costs, where, k)
        exact = [[Fraction(str(cost)) for cost in row] for row in costs[members].tolist()]
        work = partial(explain, exact, where, k, checkpoint=lambda: None)
        found = work()
        check(found, members, costs, where, k)
        in_po = sum(each.best_rank is not None for each in found)
        data = f"{count:,} {'uniform' if kind == 'uni' else 'anti-correlated'}"
        shown = spread if spread == "full" else f"{Decimal(spread):.0%}"
        rows.append([lists, data, k, shown, f"{len(members):,}", f"{in_po:,}", timed(work, runs=3)])
    return table(["Lists", "Objects", "k", "Spread", "ND_k", "PO_k", "Median time"], rows)


if __name__ == "__main__":
    publish("docs/performance.md", "regions", regions())
    publish("docs/performance.md", "explanations", explanations())
