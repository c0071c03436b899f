"""flexsky against downloading everything, with no added latency."""

import math
from statistics import median
from typing import NamedTuple

from benchmarks import report
from benchmarks.queries.rig import DEFAULT, SEEDS, Data, Query, Rig, rig

PAGE = "docs/performance.md"
_SKYLINE: Query = {"k": 1, "spread": "full"}
_SKYBAND: Query = {"k": 10, "spread": "full"}
_GENERATED: list[tuple[dict, dict[str, Query]]] = [
    (
        {},
        {
            "Default": DEFAULT,
            "k = 100": DEFAULT | {"k": 100},
            "Skyline": _SKYLINE,
            "10-skyband": _SKYBAND,
        },
    ),
    ({"rows": 1_000_000}, {"N = 1,000,000": DEFAULT}),
    ({"dims": 3}, {"d = 3": DEFAULT}),
    ({"text_ids": True}, {"Default, text ids": DEFAULT, "Skyline, text ids": _SKYLINE}),
    ({"kind": "cor"}, {"Correlated": DEFAULT}),
    (
        {"kind": "ant"},
        {
            "Anti-correlated": DEFAULT,
            "Anti-correlated skyline": _SKYLINE,
            "Anti-correlated 10-skyband": _SKYBAND,
        },
    ),
]
_HEADER = ["Query", "Results", "Read", "Rounds", "flexsky", "Baseline", "Speed-up"]


class Race(NamedTuple):
    items: float
    share: float  # rows read and ids looked up, over all cells
    rounds: float
    seconds: float
    baseline: float

    @property
    def speed_up(self) -> float:
        return self.baseline / self.seconds


async def race(servers: Rig, *queries: Query) -> list[Race]:
    """Ways to ask one question take turns with the baseline, after one warm-up each.

    Slow contests get three turns and quick ones nine. Each figure is a median.
    """
    turns = 3 if await servers.baseline(queries[0]) > 0.5 else 9
    for query in queries:
        await servers.flexsky(query)
    runs: list[list[Race]] = [[] for _ in queries]
    for _ in range(turns):
        baseline = await servers.baseline(queries[0])
        for query, own in zip(queries, runs, strict=True):
            seconds, stats = await servers.flexsky(query)
            share = stats["rows"] / sum(each["total"] for each in stats["sources"].values())
            own.append(Race(stats["items"], share, stats["rounds"], seconds, baseline))
    return [Race(*map(median, zip(*own, strict=True))) for own in runs]


def _row(name: str, races: list[Race]) -> list[str]:
    items, share, rounds, ours, theirs = map(median, zip(*races, strict=True))
    ratios = [each.speed_up for each in races]
    digits = max(0, 1 - math.floor(math.log10(median(ratios))))
    spread = f" ({min(ratios):.{digits}f} to {max(ratios):.{digits}f})" if len(races) > 1 else ""
    times = [f"{1000 * seconds:,.1f} ms" for seconds in (ours, theirs)]
    speed_up = f"**{median(ratios):.{digits}f}×**{spread}"
    return [name, f"{items:,}", f"{share:.1%}", str(rounds), *times, speed_up]


async def generated() -> None:
    races: dict[str, list[Race]] = {}
    for shape, queries in _GENERATED:
        for seed in SEEDS:
            async with rig(Data.generated(**shape, seed=seed)) as servers:
                for name, query in queries.items():
                    races.setdefault(name, []).extend(await race(servers, query))
    report.publish(PAGE, "speed", report.table(_HEADER, [_row(*each) for each in races.items()]))
