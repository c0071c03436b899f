"""The skyline of a table in memory: `flexsky.ndk` beside moocore and paretoset."""

import statistics
import time

import moocore
import numpy as np
from paretoset import paretoset

import flexsky
from benchmarks import report
from flexsky_sources.generate import generate

KINDS = {"uni": "uniform", "cor": "correlated", "ant": "anti-correlated"}
CASES = [
    ("uni", 10, 2),  # the fixed cost of a call
    ("uni", 10_000, 2),
    ("uni", 100_000, 2),
    ("uni", 1_000_000, 2),
    ("uni", 100_000, 3),
    ("uni", 1_000_000, 3),
    ("uni", 100_000, 4),
    ("uni", 100_000, 6),
    ("cor", 1_000_000, 3),
    ("ant", 100_000, 2),
    ("ant", 100_000, 4),
]
ROUNDS = 7

# Each gives the positions of the skyline's rows, and keeps all of several equal rows.
CONTENDERS = {
    "flexsky": lambda table: flexsky.ndk(table, minimize=range(table.shape[1]), k=1).indices,
    "moocore": lambda table: np.flatnonzero(moocore.is_nondominated(table, keep_weakly=True)),
    "paretoset": lambda table: np.flatnonzero(paretoset(table, distinct=False)),
}


def race(table):
    """The skyline's size, and each contender's median time over interleaved rounds."""
    times = {name: [] for name in CONTENDERS}
    answers = set()
    for _ in range(ROUNDS):
        for name, skyline in CONTENDERS.items():
            started = time.perf_counter()
            positions = skyline(table)
            times[name].append(time.perf_counter() - started)
            answers.add(frozenset(map(int, positions)))
    if len(answers) != 1:
        raise SystemExit("The contenders disagree about the skyline.")
    return len(answers.pop()), {name: statistics.median(each) for name, each in times.items()}


def main():
    race(generate("uni", 100, 2, seed=0))  # paretoset compiles its code on first use
    rows = []
    for kind, count, dims in CASES:
        size, seconds = race(generate(kind, count, dims, seed=1))
        ours = seconds["flexsky"]
        rows.append(
            [
                *(KINDS[kind], f"{count:,}", dims, f"{size:,}"),
                *(f"{each * 1000:,.1f}" for each in seconds.values()),
                *(f"{seconds[name] / ours:.2f}×" for name in ("moocore", "paretoset")),
            ]
        )
    header = ["Data", "Rows", "Columns", "Skyline", *(f"{name}, ms" for name in CONTENDERS)]
    header += ["Speed over moocore", "Speed over paretoset"]
    report.publish("docs/performance.md", "frames", report.table(header, rows))


if __name__ == "__main__":
    main()
