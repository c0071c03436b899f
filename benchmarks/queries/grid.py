"""The paper's experiments, one factor at a time, with its own figures beside ours."""

from dataclasses import dataclass
from statistics import mean, median

import matplotlib.pyplot as plt

from benchmarks import report
from benchmarks.queries.rig import DEFAULT, SEEDS, Data, rig
from benchmarks.queries.speed import PAGE

_STRATEGIES = {"lockstep": "#c2571a", "adaptive": "#1f6fb2"}
_DEFAULTS = {"N": 100_000, "d": 2, "k": 10, "spread": 0.01, "μ": 100}
_FACTORS = {
    "N": [10_000, 50_000, 100_000, 500_000, 1_000_000],
    "d": [2, 3, 4],
    "k": [1, 2, 5, 10, 20, 50, 100],
    "spread": [0, 0.01, 0.05, 0.1, 0.2, 0.5, "full"],
    "μ": [1, 10, 100, 1_000],
}
_ANTI = {"kind": "ant", "N": 10_000, "k": 1, "spread": 0, "μ": 1_000}
# What Martinenghi reports: depth, dominance tests and time.
_PAPER = [
    ("Default", {}, "1.8%", "", ""),
    ("μ = 1", {"μ": 1}, "1.69%", "372M", "147 s"),
    ("μ = 1,000", {"μ": 1_000}, "2%", "3.6M", "2 s"),
    ("N = 10,000", {"N": 10_000}, "7%", "", "0.2 s"),
    ("N = 1,000,000", {"N": 1_000_000}, "0.7%", "309M", "114.3 s"),
    ("d = 4", {"d": 4}, "25%", "", ""),
    ("k = 1", {"k": 1}, "0.7%", "", ""),
    ("k = 100", {"k": 100}, "5%", "", ""),
    ("Spread 50%", {"spread": 0.5}, "2.8%", "14M", "5.7 s"),
    ("Full spread", {"spread": "full"}, "77.6%", "53M", "24.9 s"),
    ("Anti-correlated, N = 10,000, k = 1, no spread, μ = 1,000", _ANTI, "90%", "58M", "27.3 s"),
]


@dataclass(frozen=True)
class Point:
    kind: str
    N: int
    d: int
    k: int
    spread: float | str
    μ: int


def _point(changes: dict) -> Point:
    return Point(**{"kind": "uni"} | _DEFAULTS | changes)


@dataclass(frozen=True)
class Run:
    depth: float  # as shares of a list
    growing_depth: float
    tests: float
    seconds: float


async def _measure(points: set[Point]) -> dict[tuple[Point, str], Run]:
    runs: dict[tuple[Point, str], list[tuple[float, ...]]] = {}
    for shape in sorted({(point.kind, point.N, point.d) for point in points}):
        for seed in SEEDS:
            async with rig(Data.generated(*shape, seed=seed)) as servers:
                await servers.flexsky(DEFAULT)
                for point in (each for each in points if (each.kind, each.N, each.d) == shape):
                    query = {"k": point.k, "spread": point.spread, "page_size": point.μ}
                    for strategy in _STRATEGIES:
                        seconds, stats = await servers.flexsky(query | {"strategy": strategy})
                        depths = [
                            mean(each[name] for each in stats["sources"].values()) / point.N
                            for name in ("depth", "growing_depth")
                        ]
                        run = *depths, stats["dominance_tests"], seconds
                        runs.setdefault((point, strategy), []).append(run)
    return {key: Run(*map(median, zip(*each, strict=True))) for key, each in runs.items()}


def _plot(runs: dict[tuple[Point, str], Run]) -> None:
    figure, axes = plt.subplots(
        3, len(_FACTORS), figsize=(15, 8), sharex="col", layout="constrained"
    )
    for column, (factor, levels) in zip(axes.T, _FACTORS.items(), strict=True):
        labels = [
            f"{each // 1000}k".replace("000k", "M") if factor == "N" else str(each)
            for each in levels
        ]
        for strategy, colour in _STRATEGIES.items():
            line = [runs[_point({factor: level}), strategy] for level in levels]
            style = {"color": colour, "marker": "o", "markersize": 4}
            column[0].plot(labels, [100 * run.depth for run in line], label=strategy, **style)
            growing = [100 * run.growing_depth for run in line]
            column[0].plot(labels, growing, ":", label=f"{strategy}, end of growing", **style)
            column[1].plot(labels, [run.tests for run in line], **style)
            column[2].plot(labels, [1000 * run.seconds for run in line], **style)
        column[2].set_xlabel(factor)
    for row, title in zip(
        axes, ["Depth (% of a list)", "Dominance tests", "Time (ms)"], strict=True
    ):
        row[0].set_ylabel(title)
        for plot in row:
            plot.set_yscale("log")
            plot.sharey(row[0])
            plot.grid(alpha=0.25)
            plot.spines[["top", "right"]].set_visible(False)
        row[0].autoscale(axis="y")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(report.ROOT / "docs/images/grid.png", dpi=90)


async def grid() -> None:
    changes = [{factor: level} for factor, levels in _FACTORS.items() for level in levels]
    runs = await _measure({_point(each) for each in [*changes, _ANTI]})
    _plot(runs)
    lines = []
    for name, change, *paper in _PAPER:
        ours = [runs[_point(change), strategy] for strategy in _STRATEGIES]
        depths = [f"{run.depth:.2%}" for run in ours]
        tests = [f"{run.tests / 1e6:.2g}M" for run in ours]
        times = [f"{run.seconds:.3f} s" for run in ours]
        cells = zip(paper, (depths, tests, times), strict=True)
        lines.append([name, *(" / ".join([theirs or "–", *mine]) for theirs, mine in cells)])
    report.publish(PAGE, "paper", report.table(["Case", "Depth", "Dominance tests", "Time"], lines))
