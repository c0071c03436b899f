"""Rows, round trips and memory."""

import asyncio
from statistics import median

from benchmarks import report
from benchmarks.queries.hindsight import Hindsight
from benchmarks.queries.rig import DEFAULT, SEEDS, Data, Query, Rig, region_of, rig
from benchmarks.queries.speed import PAGE
from flexsky_sources.generate import generate

_LATENCY = 0.05


def _hindsight(servers: Rig, query: Query, seed: int) -> Hindsight:
    costs = generate("uni", 100_000, len(servers.lists), seed)
    return Hindsight(costs, region_of([*servers.lists], query), query["k"])


def _summary(values: list[float], unit: str = "×") -> str:
    return f"{median(values):.2f}{unit} (at most {max(values):.2f})"


async def rows() -> None:
    ratios: dict[tuple[int, int, float], list[tuple[float, float]]] = {}
    for dims in (2, 3):
        for seed in SEEDS:
            async with rig(Data.generated(dims=dims, seed=seed)) as servers:
                for weight in (1, 9):
                    for spread in (0.01, 0.1, 0.5):
                        query = {
                            "k": 10,
                            "weights": {"x1": weight},
                            "spread": spread,
                            "page_size": 100,
                        }
                        floor = _hindsight(servers, query, seed).floor()
                        _, ours = await servers.flexsky(query)
                        _, paper = await servers.flexsky(query | {"strategy": "lockstep"})
                        pair = ours["rows"] / floor, paper["rows"] / floor
                        ratios.setdefault((dims, weight, spread), []).append(pair)
    lines = [
        [
            dims,
            f"{weight}{':1' * (dims - 1)}",
            f"{spread:.0%}",
            *map(_summary, zip(*pairs, strict=True)),
        ]
        for (dims, weight, spread), pairs in ratios.items()
    ]
    header = ["Lists", "Weights", "Spread", "`adaptive`", "`lockstep`"]
    report.publish(PAGE, "rows", report.table(header, lines))


async def latency() -> None:
    trips, overreads, gains = [], [], []
    for seed in SEEDS:
        data, flags = Data.generated(seed=seed), ["--latency", 1000 * _LATENCY]
        async with rig(data, *flags) as servers:
            await servers.flexsky(DEFAULT)
            seconds, stats = await servers.flexsky(DEFAULT)
            trips.append(seconds / _LATENCY)
            truths = servers.truths
            overreads.append(stats["rows"] / _hindsight(servers, DEFAULT, seed).lockstep_rows())
        async with rig(data, *flags, "--max-limit", 100) as servers:
            servers.truths = truths  # spare the baseline so low a cap
            await servers.flexsky(DEFAULT)
            ours, _ = await servers.flexsky(DEFAULT)
            paper, _ = await servers.flexsky(DEFAULT | {"strategy": "lockstep"})
            gains.append(paper / ours)
    lines = [
        ["Time, in round trips", _summary(trips, "")],
        ["Rows, over those of `lockstep` with one-row pages", _summary(overreads)],
        [
            "Speed over `lockstep` when the sources cap pages at 100 rows",
            f"{median(gains):.2f}× (at least {min(gains):.2f})",
        ],
    ]
    report.publish(
        PAGE, "latency", report.table(["Default query, 50 ms latency", "`adaptive`"], lines)
    )


async def memory() -> None:
    lines = []
    for name, shape, query in [
        ("Default", {}, DEFAULT),
        ("Skyline", {}, {"k": 1, "spread": "full"}),
        ("Anti-correlated 10-skyband", {"kind": "ant"}, {"k": 10, "spread": "full"}),
        ("The same with text ids", {"kind": "ant", "text_ids": True}, {"k": 10, "spread": "full"}),
    ]:
        async with rig(Data.generated(**shape, rows=1_000_000)) as servers:
            await servers.baseline(query)
            idle = peak = servers.coordinator.memory_info().rss
            asking = asyncio.create_task(servers.flexsky(query))
            while not asking.done():
                await asyncio.sleep(0.002)
                peak = max(peak, servers.coordinator.memory_info().rss)
            lines.append([name, f"{asking.result()[1]['rows']:,}", f"{(peak - idle) / 1e6:.0f} MB"])
    header = ["Query, N = 1,000,000", "Rows read", "Peak memory above idle"]
    report.publish(PAGE, "memory", report.table(header, lines))
