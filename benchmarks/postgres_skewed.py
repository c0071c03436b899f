"""The case of `benchmarks.postgres` with three skewed, tied columns, and look-ups."""

import asyncio
import statistics
import threading
import time
from contextlib import ExitStack, contextmanager
from decimal import Decimal

import aiohttp
import httpx
import numpy as np
import orjson
import psutil
import psycopg

from benchmarks.queries.baseline import skyband
from benchmarks.report import table
from flexsky.weights.region import build_region
from tests.support.servers import run_flexsky

ORDERS = {"price": "asc", "rating": "desc", "votes": "desc"}
QUESTIONS = {
    "Top 10": {"k": 10, "spread": 0},
    "k = 10, spread 10%": {"k": 10, "spread": 0.1},
    "k = 5, spread 30%": {"k": 5, "spread": 0.3},
}
LATENCY_MS, ROUNDS = 20, 5
DOWNLOAD_PAGE, FLEXSKY_PAGE = 10_000, 1_000

# As in a shop: log-normal prices, ratings in tenths, and votes with a long tail. Goods of more
# merit cost more, and are rated higher and more often.
_FILL = """
    CREATE TABLE goods AS
    SELECT id,
           round(exp(3.5 + 0.4 * merit + random_normal(0, 0.8))::numeric, 2)::float8 AS price,
           round((1 + 9 / (1 + exp(-0.5 - 0.4 * merit - random_normal(0, 0.6))))::numeric, 1)
               ::float8 AS rating,
           exp(3 + 0.7 * merit + random_normal(0, 1.4))::integer AS votes
    FROM (SELECT id, random_normal() AS merit FROM generate_series(1, {rows}) id) drawn"""


def fill(database, rows):
    database.execute("SELECT setseed(0)")
    database.execute(_FILL.format(rows=rows))
    database.execute("ALTER TABLE goods ADD PRIMARY KEY (id)")
    for column in ORDERS:
        database.execute(f"CREATE INDEX ON goods ({column}, id)")
    database.execute("VACUUM ANALYZE goods")


async def download(urls, rows):
    """Every list's costs, by id. A database's pages follow one another, so only lists overlap."""
    costs = np.empty((len(urls), rows))

    async def read(session, name, into):
        paging = {"limit": DOWNLOAD_PAGE, "order": ORDERS[name]}
        while paging.get("cursor", True):
            async with session.get(urls[name], params=paging) as reply:
                page = orjson.loads(await reply.read())
            into[np.array(page["ids"]) - 1] = page["values"]
            paging["cursor"] = page["next"]
        low, high = into.min(), into.max()
        into[:] = np.abs(into - (low if ORDERS[name] == "asc" else high)) / (high - low)

    async with aiohttp.ClientSession() as session:
        await asyncio.gather(*(read(session, *each) for each in zip(urls, costs, strict=True)))
    return costs


def filter_download(costs, question):
    region = build_region([*ORDERS], spread=Decimal(str(question["spread"])), max_corners=5_000)
    scores = np.array(region.corners, float) @ costs
    return {str(row + 1) for row in skyband(scores, question["k"]).tolist()}


@contextmanager
def sampling_memory(process):
    """Yield a list that fills with the process's resident sizes."""
    sizes, done = [process.memory_info().rss], threading.Event()

    def sample():
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield sizes
    finally:
        done.set()
        sampler.join()


def race(coordinator, question, costs, download_seconds):
    """The cells of one row of the table. flexsky's first turn only warms up."""
    began = time.perf_counter()
    expected = filter_download(costs, question)
    baseline = download_seconds + time.perf_counter() - began
    turns = []
    for _ in range(ROUNDS + 1):
        began = time.perf_counter()
        result = coordinator.post("/ndk", json={"sources": [*ORDERS], **question}).json()
        turns.append(time.perf_counter() - began)
        assert result["status"] == "exact", result
        assert {item["id"] for item in result["items"]} == expected
    seconds, stats = statistics.median(turns[1:]), result["stats"]
    return [
        f"{baseline:.1f} s",
        f"{seconds * 1000:,.0f} ms",
        f"{baseline / seconds:.0f}×",
        f"{stats['rows'] - stats['lookups']:,}",
        f"{stats['lookups']:,}",
    ]


def measure(database_url, rows, config):
    with psycopg.connect(database_url, autocommit=True) as database:
        fill(database, rows)
    with ExitStack() as stack:
        urls = {}
        for name in ORDERS:
            flags = "--column", name, "--latency", LATENCY_MS, "--max-lookup", FLEXSKY_PAGE
            source = run_flexsky("source", database_url, "--table", "goods", *flags)
            urls[name] = f"{stack.enter_context(source)[0]}/lists/{name}"
        began = time.perf_counter()
        costs = asyncio.run(download(urls, rows))
        download_seconds = time.perf_counter() - began
        config.write_text(
            "".join(
                f'[sources.{name}]\nurl = "{url}"\norder = "{ORDERS[name]}"\nscale = "range"\n'
                f"max_limit = {FLEXSKY_PAGE}\nconcurrency = 4\n"
                for name, url in urls.items()
            )
        )
        url, process = stack.enter_context(run_flexsky("serve", "--config", config))
        coordinator = stack.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=120))
        with sampling_memory(psutil.Process(process.pid)) as sizes:
            races = [
                [name, *race(coordinator, question, costs, download_seconds)]
                for name, question in QUESTIONS.items()
            ]
    header = ["Question", "Download", "flexsky", "Speed-up", "Rows read", "Ids looked up"]
    return (
        f"{table(header, races)}\n\n{rows:,} rows; flexsky's times are medians of {ROUNDS} runs. "
        f"The coordinator's memory rises at most {(max(sizes) - sizes[0]) / 1e6:.0f} MB above idle."
    )
