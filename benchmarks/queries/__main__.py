"""Rewrites the tables and the plot of docs/performance.md."""

import argparse
import asyncio
from functools import partial
from pathlib import Path

from benchmarks.queries import grid, questions, real, speed, thrift
from flexsky.api.process import reuse_freed_memory


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.queries", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="any of speed, real, questions, rows, latency, memory, paper"
    )
    parser.add_argument("--nba", type=Path, help="SkyBench's nba-U-8-17264.csv, to race on it too")
    arguments = parser.parse_args()
    parts = {
        "speed": speed.generated,
        "real": partial(real.real, arguments.nba),
        "questions": questions.questions,
        "rows": thrift.rows,
        "latency": thrift.latency,
        "memory": thrift.memory,
        "paper": grid.grid,
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()!r}")
    reuse_freed_memory()  # as the coordinator does, or the baseline would run at a handicap
    for name in arguments.parts or parts:
        asyncio.run(parts[name]())


main()
