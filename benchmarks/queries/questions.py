"""What filters, pages and sizes cost, in rows."""

from benchmarks import report
from benchmarks.queries.real import as_data, load
from benchmarks.queries.rig import Data, Query, rig
from benchmarks.queries.speed import PAGE

_WIDE: Query = {"k": 10, "spread": 0.3}


async def _rows(data: Data, name: str, queries: dict[str, Query]) -> list[list[str]]:
    lines = []
    async with rig(data, "--lookups", "--max-limit", 1_000) as servers:
        for title, query in queries.items():
            results = [(await servers.ask(query | {"lookups": each}))[1] for each in (False, True)]
            if len({frozenset(item["id"] for item in each["items"]) for each in results}) > 1:
                raise SystemExit(f"Look-ups change the answer to {query}")
            rows = [f"{each['stats']['rows']:,}" for each in results]
            lines.append([name, title, str(len(results[0]["items"])), *rows])
            if "size" in query:
                wider = round(results[0]["region"]["spread"] + 0.01, 2)
                plain = {"k": query["k"], "spread": wider}
                results = [
                    (await servers.ask(plain | {"lookups": each}))[1] for each in (False, True)
                ]
                rows = [f"{each['stats']['rows']:,}" for each in results]
                lines.append(
                    [
                        name,
                        f"The next wider spread, ±{wider:.0%}",
                        str(len(results[0]["items"])),
                        *rows,
                    ]
                )
    return lines


async def questions() -> None:
    lines = await _rows(
        as_data(load("diamonds"), "-price carat"),
        "diamonds: −price carat",
        {
            "k = 10, ±30%": _WIDE,
            "The same, `price < 2000`": _WIDE | {"where": ["price < 2000"]},
            "The same, `carat >= 1.5`": _WIDE | {"where": ["carat >= 1.5"]},
            "A first page of ten": {"spread": 0.3, "limit": 10},
        },
    )
    lines += await _rows(
        as_data(load("movies"), "rating votes year"),
        "movies: rating votes year",
        {
            "k = 10, all weights": {"k": 10},
            "A first page of ten": {"limit": 10},
            "The second page": {"limit": 10, "offset": 10},
            "`size` 6, k = 2": {"size": 6, "k": 2},
        },
    )
    lines += await _rows(
        Data.generated(),
        "uniform",
        {
            "k = 10, all weights": {"k": 10},
            "The same, both lists `<= 0.002`, `page_size` 100": {
                "where": ["x1 <= 0.002", "x2 <= 0.002"],
                "page_size": 100,
            },
            "A first page of ten": {"limit": 10},
            "`size` 12, k = 10": {"size": 12, "k": 10},
        },
    )
    header = ["Lists", "Query", "Results", "Rows, sorted only", "Rows, with look-ups"]
    report.publish(PAGE, "questions", report.table(header, lines))
