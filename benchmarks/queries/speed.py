"""flexsky against downloading everything, with no added latency."""

import math
from pathlib import Path
from statistics import median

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


async def race(servers: Rig, query: Query) -> tuple[float, ...]:
    """Take turns, after one warm-up each. Slow contests get three turns and quick ones nine."""
    turns = 3 if await servers.baseline(query) > 0.5 else 9
    await servers.flexsky(query)
    ours, theirs = [], []
    for _ in range(turns):
        theirs.append(await servers.baseline(query))
        seconds, stats = await servers.flexsky(query)
        ours.append(seconds)
    share = stats["rows"] / sum(each["total"] for each in stats["sources"].values())
    return stats["items"], share, stats["rounds"], median(ours), median(theirs)


def _row(name: str, races: list[tuple[float, ...]]) -> list[str]:
    items, share, rounds, ours, theirs = map(median, zip(*races, strict=True))
    ratios = [each[-1] / each[-2] for each in races]
    digits = max(0, 1 - math.floor(math.log10(median(ratios))))
    spread = f" ({min(ratios):.{digits}f} to {max(ratios):.{digits}f})" if len(races) > 1 else ""
    times = [f"{1000 * seconds:,.1f} ms" for seconds in (ours, theirs)]
    speed_up = f"**{median(ratios):.{digits}f}×**{spread}"
    return [name, f"{items:,}", f"{share:.1%}", str(rounds), *times, speed_up]


async def generated() -> None:
    races: dict[str, list[tuple[float, ...]]] = {}
    for shape, queries in _GENERATED:
        for seed in SEEDS:
            async with rig(Data.generated(**shape, seed=seed)) as servers:
                for name, query in queries.items():
                    races.setdefault(name, []).append(await race(servers, query))
    report.publish(PAGE, "speed", report.table(_HEADER, [_row(*each) for each in races.items()]))


async def real(diamonds: Path, nba: Path | None) -> None:
    price_and_carat = Data((str(diamonds),), (("price", "asc"), ("carat", "desc")))
    contests = {
        price_and_carat: {
            "Diamonds, k = 5, carat twice price ±10%": {
                "k": 5,
                "weights": {"carat": 2},
                "spread": 0.1,
            },
            "Diamonds, k = 5, carat 9 times price ±10%": {
                "k": 5,
                "weights": {"carat": 9},
                "spread": 0.1,
            },
            "Diamonds, skyline": _SKYLINE,
        }
    }
    if nba:
        for count, queries in {
            2: {"NBA, two columns, default": DEFAULT},
            3: {"NBA, three columns, k = 5 ±10%": {"k": 5, "spread": 0.1}},
            8: {"NBA, skyline of eight columns": _SKYLINE},
        }.items():
            columns = tuple((f"c{n}", "asc") for n in range(1, count + 1))
            contests[Data((str(nba),), columns)] = queries
    rows = []
    for data, queries in contests.items():
        async with rig(data) as servers:
            rows += [_row(name, [await race(servers, query)]) for name, query in queries.items()]
    report.publish(PAGE, "real", report.table(_HEADER, rows))
