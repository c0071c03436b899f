"""Sources and a coordinator as separate processes, and the two ways to get an answer from them."""

import asyncio
import tempfile
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import aiohttp
import numpy as np
import orjson
import polars as pl
import psutil

from benchmarks.queries.baseline import download_and_filter
from flexsky.query import parse_query
from flexsky.weights.region import Region, build_region
from flexsky_sources.generate import generate
from tests.support.servers import run_flexsky

Query = dict[str, Any]
DEFAULT: Query = {"k": 10, "spread": 0.01}
SEEDS = range(1, 6)
SCRATCH = tempfile.TemporaryDirectory()


@dataclass(frozen=True)
class Data:
    """Arguments for `flexsky source`, and the columns to rank, each with its order."""

    arguments: tuple[str, ...]
    columns: tuple[tuple[str, str], ...]

    @classmethod
    def generated(
        cls,
        kind: str = "uni",
        rows: int = 100_000,
        dims: int = 2,
        seed: int = 1,
        text_ids: bool = False,
    ) -> "Data":
        names = [f"x{n}" for n in range(1, dims + 1)]
        arguments = f"--generate {kind} --rows {rows} --dims {dims} --seed {seed}".split()
        if text_ids:
            table = pl.DataFrame(generate(kind, rows, dims, seed), names, orient="row")
            path = Path(SCRATCH.name) / "text-ids.csv"
            table.with_columns(id=pl.format("object-{}", pl.int_range(rows))).write_csv(path)
            arguments = [str(path), "--id", "id"]
        return cls(tuple(arguments), tuple((name, "asc") for name in names))


def region_of(names: Sequence[str], query: Query) -> Region:
    parsed = parse_query({"sources": list(names), **query})
    return build_region(
        names, weights=parsed.weights, spread=parsed.spread, constraints=[], max_corners=5_000
    )


@dataclass
class Rig:
    session: aiohttp.ClientSession
    lists: dict[str, str]  # URLs by name
    url: str
    coordinator: psutil.Process
    truths: dict[tuple[Region, int], set[str]] = field(default_factory=dict)

    async def baseline(self, query: Query) -> float:
        """Download and filter. Returns the seconds, and keeps the answer to check flexsky's."""
        region = region_of([*self.lists], query)
        corners = np.array(region.corners, float)
        began = time.perf_counter()
        ids = await download_and_filter(self.session, [*self.lists.values()], corners, query["k"])
        seconds = time.perf_counter() - began
        await asyncio.sleep(0.001)  # the loop frees the downloads now, on neither side's clock
        self.truths[region, query["k"]] = ids
        return seconds

    async def ask(self, query: Query) -> tuple[float, dict[str, Any]]:
        """`POST /ndk`. Returns the seconds until the reply is parsed, and the exact result."""
        body = orjson.dumps({"sources": [*self.lists], **query})
        began = time.perf_counter()
        async with self.session.post(f"{self.url}/ndk", data=body) as reply:
            result = orjson.loads(await reply.read())
        seconds = time.perf_counter() - began
        if result.get("status") != "exact":
            raise SystemExit(f"The answer to {query} is not exact: {str(result)[:300]}")
        return seconds, result

    async def flexsky(self, query: Query) -> tuple[float, dict[str, Any]]:
        """The seconds and `stats` of an answer that agrees with the baseline's."""
        key = region_of([*self.lists], query), query["k"]
        if key not in self.truths:
            await self.baseline(query)
        seconds, result = await self.ask(query)
        if {item["id"] for item in result["items"]} != self.truths[key]:
            raise SystemExit(f"The answers to {query} differ: {str(result)[:300]}")
        return seconds, result["stats"] | {"items": len(result["items"])}


@asynccontextmanager
async def rig(
    data: Data, *source_flags: object, concurrency: int | None = None
) -> AsyncIterator[Rig]:
    """One process for each list, and one for the coordinator."""
    async with AsyncExitStack() as stack:
        lists = {}
        for name, order in data.columns:
            arguments = "source", *data.arguments, "--column", name, *source_flags
            url, _ = stack.enter_context(run_flexsky(*arguments))
            lists[name] = f"{url}/lists/{name}?order={order}"
        config = Path(SCRATCH.name) / "flexsky.toml"
        config.write_text(
            "".join(
                f'[sources.{name}]\nurl = "{url.partition("?")[0]}"\n'
                f'order = "{order}"\nscale = "range"\n'
                + (f"concurrency = {concurrency}\n" if concurrency else "")
                for (name, order), url in zip(data.columns, lists.values(), strict=True)
            )
        )
        url, process = stack.enter_context(run_flexsky("serve", "--config", config))
        session = await stack.enter_async_context(aiohttp.ClientSession())
        yield Rig(session, lists, url, psutil.Process(process.pid))
