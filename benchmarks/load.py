"""The coordinator under load: throughput, responsiveness, deadlines and memory."""

import asyncio
import itertools
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil

from benchmarks import report
from benchmarks.load_client import Connection
from flexsky_sources.generate import generate
from tests.support.servers import run_flexsky

PAGE = "docs/performance.md"
ROWS, SEED = 100_000, 1
CLIENTS, WARM_UP, MEASURED = 50, 2, 6
MEMORY_QUERIES, MEMORY_STEPS = 10_000, 5

UNCACHED = {"sources": ["x1", "x2"], "k": 10, "spread": 0.01}
CACHED = UNCACHED | {"sources": ["cached1", "cached2"]}
LOOKED_UP = UNCACHED | {"sources": ["indexed1", "indexed2"]}
SMALL = UNCACHED | {"sources": ["near1", "near2"]}
HEAVY = {"sources": ["ant1", "ant2", "ant3", "ant4"], "k": 1}


def true_ids(scores: np.ndarray, k: int) -> set[str]:
    """The k-skyband of corner scores. A row's dominators all come before it by sum."""
    band, found = np.empty_like(scores.T, order="C"), []
    for row in np.argsort(scores.sum(axis=1)):
        known, own = band[:, : len(found)], scores[row, :, None]
        if np.count_nonzero((known <= own).all(axis=0)) < k:  # no two generated rows tie
            band[:, len(found)] = scores[row]
            found.append(str(row + 1))
    return set(found)


async def ask_checked(connection: Connection, query: dict, truth: set[str]) -> float:
    answer, seconds = await connection.ask(query)
    assert (answer.status, answer.ids) == ("exact", truth), f"a wrong answer to {query}"
    return seconds


def milliseconds(seconds: list[float], *percentiles: float) -> list[str]:
    return [f"{1000 * each:,.0f} ms" for each in np.percentile(seconds, percentiles)]


def cpu_seconds(server: psutil.Process) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in [server, *server.children()])


def wait_for_workers(server: psutil.Process) -> None:
    """A worker that is still starting would get none of the clients' connections."""
    before = -1.0
    while (now := cpu_seconds(server)) - before > 0.02:
        before = now
        time.sleep(0.5)


async def throughput(url: str, server: psutil.Process, query: dict, truth: set[str]) -> list[str]:
    """Each client asks again as soon as it has its answer."""
    start = time.perf_counter() + WARM_UP
    times: list[float] = []

    async def cpu_used() -> float:
        await asyncio.sleep(WARM_UP)
        before = cpu_seconds(server)
        await asyncio.sleep(MEASURED)
        return cpu_seconds(server) - before

    async def client() -> None:
        with closing(await Connection.to(url)) as connection:
            while time.perf_counter() < start + MEASURED:
                seconds = await ask_checked(connection, query, truth)
                if start < time.perf_counter() < start + MEASURED:
                    times.append(seconds)

    cpu, *_ = await asyncio.gather(cpu_used(), *(client() for _ in range(CLIENTS)))
    cost = f"{1000 * cpu / len(times):.1f} ms"
    return [f"{len(times) / MEASURED:.0f}", *milliseconds(times, 50, 99), cost]


async def responsiveness(url: str, truth: set[str], heavy_truth: set[str]) -> str:
    heavy, health, small = connections = [await Connection.to(url) for _ in range(3)]
    running = asyncio.create_task(ask_checked(heavy, HEAVY, heavy_truth))

    async def repeat(request) -> list[float]:
        times = []
        while not running.done():
            times.append(await request())
            await asyncio.sleep(0.02)
        return times

    checks, queries = await asyncio.gather(
        repeat(health.check_health), repeat(lambda: ask_checked(small, SMALL, truth))
    )
    for connection in connections:
        connection.close()
    rows = [
        [name, len(times), *milliseconds(times, 50, 99, 100)]
        for name, times in {"`GET /healthz`": checks, "Default query": queries}.items()
    ]
    table = report.table(["Meanwhile", "Answered", "Median", "p99", "Slowest"], rows)
    return f"{table}\n\nThe heavy query took {await running:.1f} s for {len(heavy_truth):,} items."


async def deadlines(url: str, heavy_truth: set[str]) -> str:
    rows = []
    with closing(await Connection.to(url)) as connection:
        for budget in 0.1, 0.25, 0.5, 1, 2:
            runs = [await connection.ask(HEAVY | {"budget": {"seconds": budget}}) for _ in range(3)]
            for answer, _ in runs:
                assert answer.ids <= heavy_truth, "a partial answer confirmed a wrong item"
                assert answer.status == "partial" or answer.ids == heavy_truth
            answer, seconds = max(runs, key=lambda run: run[1])
            rows.append([f"{budget} s", f"{seconds:.2f} s", answer.status, len(answer.items)])
    return report.table(["Budget", "Slowest reply of 3", "Status", "Items confirmed"], rows)


async def memory(url: str, server: psutil.Process, truth: set[str]) -> str:
    async def client(numbers) -> None:
        with closing(await Connection.to(url)) as connection:
            for number in numbers:
                if number % 4 == 0:
                    await (await Connection.to(url)).abandon(UNCACHED)
                else:
                    await ask_checked(connection, SMALL if number % 4 == 1 else CACHED, truth)

    step, sizes = MEMORY_QUERIES // MEMORY_STEPS, []
    for _ in range(MEMORY_STEPS):
        numbers = iter(range(step))
        await asyncio.gather(*(client(numbers) for _ in range(10)))
        sizes.append(f"{server.memory_info().rss / 1e6:.1f} MB")
    counts = [f"{step * done:,}" for done in range(1, MEMORY_STEPS + 1)]
    return report.table(["Queries", *counts], [["Resident memory", *sizes]])


def start_sources(stack: ExitStack) -> Path:
    """Run the source services, and write the configuration that names their lists."""

    def service(kind: str, dims: int, latency: int, *flags: str) -> str:
        data = ["--generate", kind, "--rows", ROWS, "--dims", dims, "--seed", SEED]
        return stack.enter_context(run_flexsky("source", *data, "--latency", latency, *flags))[0]

    distant, near, anti = service("uni", 2, 20), service("uni", 2, 0), service("ant", 4, 0)
    groups = [("x", distant, 2), ("cached", distant, 2), ("near", near, 2), ("ant", anti, 4)]
    groups.append(("indexed", service("uni", 2, 20, "--lookups"), 2))
    config = Path(stack.enter_context(tempfile.TemporaryDirectory()), "flexsky.toml")
    config.write_text(
        "".join(
            f'[sources.{prefix}{number}]\nurl = "{url}/lists/x{number}"\n'
            f"cache_seconds = {3600 if prefix == 'cached' else 0}\n"
            for prefix, url, dims in groups
            for number in range(1, dims + 1)
        )
    )
    return config


def main() -> None:
    corners = np.array([[0.505, 0.495], [0.495, 0.505]])
    truth = true_ids(generate("uni", ROWS, 2, SEED) @ corners.T, UNCACHED["k"])
    heavy_truth = true_ids(generate("ant", ROWS, 4, SEED), HEAVY["k"])
    with ExitStack() as stack:
        config = start_sources(stack)
        rows = []
        kinds = {"plain": UNCACHED, "cached": CACHED, "with look-ups": LOOKED_UP}
        for workers, (kind, query) in itertools.product([1, 2], kinds.items()):
            with run_flexsky("serve", config, "--workers", workers) as (url, process):
                wait_for_workers(server := psutil.Process(process.pid))
                figures = asyncio.run(throughput(url, server, query, truth))
            rows.append([workers, kind, *figures])
        header = [
            "Workers",
            "Sources",
            "Queries a second",
            "Median",
            "p99",
            "Coordinator CPU a query",
        ]
        report.publish(PAGE, "throughput", report.table(header, rows))

        with run_flexsky("serve", config) as (url, _):
            table = asyncio.run(responsiveness(url, truth, heavy_truth))
            report.publish(PAGE, "responsiveness", table)
            report.publish(PAGE, "deadlines", asyncio.run(deadlines(url, heavy_truth)))
        with run_flexsky("serve", config) as (url, process):
            table = asyncio.run(memory(url, psutil.Process(process.pid), truth))
            report.publish(PAGE, "load-memory", table)


if __name__ == "__main__":
    main()
