"""flexsky over indexed PostgreSQL columns: beside ORDER BY … LIMIT, and beside a download."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import httpx
import psutil
import psycopg

from benchmarks import postgres_skewed
from benchmarks.report import publish, table
from tests.sources.databases import run_postgres
from tests.support.servers import run_flexsky

FULL_SIZE = 5_000_000
ROUNDS = 9


def fill(database, rows):
    database.execute("CREATE TABLE items (id integer NOT NULL, a float8, b float8)")
    database.execute("SELECT setseed(0)")
    database.execute(
        "INSERT INTO items SELECT id, random(), random() FROM generate_series(1, %s) id", [rows]
    )
    database.execute("CREATE INDEX ON items (a, id); CREATE INDEX ON items (b, id)")
    database.execute("VACUUM ANALYZE items")


def timed(function, *args, **options):
    start = time.perf_counter()
    outcome = function(*args, **options)
    return outcome, (time.perf_counter() - start) * 1000


def race(database, coordinator, weight):
    """One row of the table. The contenders take turns, and the first turn only warms up."""
    statement = f"SELECT id FROM items ORDER BY {weight} * a + b LIMIT 10"
    query = {"sources": ["a", "b"], "k": 10, "weights": {"a": weight}}
    turns = []
    for _ in range(ROUNDS + 1):
        expected, sql_ms = timed(lambda: database.execute(statement).fetchall())
        result, flexsky_ms = timed(lambda: coordinator.post("/ndk", json=query).json())
        assert result["status"] == "exact", result
        assert {item["id"] for item in result["items"]} == {str(id) for (id,) in expected}
        turns.append((sql_ms, flexsky_ms, result["stats"]["rows"]))
    sql_ms, flexsky_ms, rows = map(statistics.median, zip(*turns[1:], strict=True))
    gain = sql_ms / flexsky_ms
    return [
        f"{weight} : 1",
        f"{sql_ms:.0f} ms",
        f"{flexsky_ms:.0f} ms",
        f"{gain:.1f}×",
        f"{rows:,}",
    ]


def read_whole_list(source, process, rows):
    """The time of each page, and the most memory that the source held."""
    times, memory, received, paging = [], 0, 0, {"limit": 10_000}
    while paging.get("cursor", True):
        reply, milliseconds = timed(source.get, "/lists/a", params=paging)
        page = reply.json()
        times.append(milliseconds)
        memory = max(memory, process.memory_info().rss)
        received += len(page["ids"])
        paging["cursor"] = page["next"]
    assert received == rows
    return times, memory


def measure(database_url, rows, config):
    with (
        psycopg.connect(database_url, autocommit=True) as database,
        httpx.Client(trust_env=False, timeout=60) as client,
    ):
        fill(database, rows)
        with run_flexsky("source", database_url, "--table", "items", "--id", "id") as (url, source):
            config.write_text("".join(f'sources.{n}.url = "{url}/lists/{n}"\n' for n in "ab"))
            with run_flexsky("serve", "--config", config) as (client.base_url, _):
                races = [race(database, client, weight) for weight in (1, 9)]
            client.base_url = url
            times, memory = read_whole_list(client, psutil.Process(source.pid), rows)
        [(version,)] = database.execute("SHOW server_version")
    tenth = max(len(times) // 10, 1)
    top, bottom = statistics.median(times[:tenth]), statistics.median(times[-tenth:])
    return (
        table(["Weights", "`ORDER BY … LIMIT 10`", "flexsky", "Speed-up", "Rows read"], races)
        + f"\n\n{rows:,} rows in PostgreSQL {version}; medians of {ROUNDS} runs. Reading one list "
        f"to its end, a page of 10,000 rows takes {top:.0f} ms in the first tenth and "
        f"{bottom:.0f} ms in the last, and the source holds at most {memory / 1e6:.0f} MB."
    )


CASES = {"uniform": ("postgres", measure), "skewed": ("postgres-lookups", postgres_skewed.measure)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=FULL_SIZE, help="other sizes are only printed")
    parser.add_argument("--only", choices=CASES, help="run one case")
    arguments = parser.parse_args()
    settings = ["shared_buffers=1GB", "maintenance_work_mem=256MB", "max_wal_size=4GB"]
    for name in [arguments.only] if arguments.only else CASES:
        section, measure_case = CASES[name]
        with run_postgres(*settings) as url, tempfile.TemporaryDirectory() as folder:
            report = measure_case(url, arguments.rows, Path(folder, "flexsky.toml"))
        if arguments.rows == FULL_SIZE:
            publish("docs/performance.md", section, report)
        else:
            print(report)


if __name__ == "__main__":
    main()
