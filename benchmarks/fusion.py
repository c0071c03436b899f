"""Fusion of TREC runs: `flexsky fuse` against ranx, and `flexsky.fuse` against a window."""

import argparse
import gzip
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import ranx

import flexsky
from benchmarks.report import publish, table
from tests.fusion.exhaustive import first, reciprocal_ranks
from tests.sources.fusion import ranking, write_runs
from tests.support.servers import FLEXSKY

K = 10
DEPTHS = (K, 1000)
WINDOWS = (10, 50, 100)
SPREAD = 0.3

RANX = """
import sys, ranx
*paths, output = sys.argv[1:]
runs = [ranx.Run.from_file(path, "gz" if path.endswith(".gz") else "trec") for path in paths]
ranx.fuse(runs, norm=None, method="rrf").save(output, "trec")
"""


def read_scores(path):
    """{qid: {document: score}} in file order, read without flexsky's own reader."""
    scores = defaultdict(dict)
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as lines:
        for qid, _, document, _, score, _ in filter(None, map(str.split, lines)):
            scores[qid][document] = float(score)
    return scores


def ranx_scores(queries):
    """ranx orders tied scores as it likes, so it is given scores that spell out the positions."""
    runs = defaultdict(dict)
    for qid, rankings in queries.items():
        for name, documents in rankings.items():
            runs[name][qid] = {document: -float(at) for at, document in enumerate(documents)}
    return ranx.fuse([ranx.Run(run) for run in runs.values()], norm=None, method="rrf").to_dict()


def check(output, queries, expected, k):
    """The run opens in ranx, has the exact order, and has ranx's scores."""
    opened, written = ranx.Run.from_file(str(output), "trec").to_dict(), read_scores(output)
    for qid, rankings in queries.items():
        assert list(written[qid]) == first(reciprocal_ranks(rankings), k), qid
        for document, score in opened[qid].items():
            assert math.isclose(score, expected[qid][document], rel_tol=1e-15), (qid, document)


def seconds(command, repeats):
    """The median, after one run that fills the caches, Numba's compiled code among them."""
    times = []
    for _ in range(repeats + 1):
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return statistics.median(times[1:])


def speed_table(paths, queries, output, repeats):
    expected = ranx_scores(queries)
    theirs = seconds([sys.executable, "-c", RANX, *paths, output], repeats)
    rows = [["ranx, whole lists", f"{theirs:.2f}", ""]]
    for k in (*DEPTHS, max(map(len, expected.values()))):
        ours = seconds([*FLEXSKY, "fuse", *paths, "-k", str(k), "-o", output], repeats)
        check(output, queries, expected, k)
        label = f"`flexsky fuse -k {k}`" + ("" if k in DEPTHS else ", whole lists")
        rows.append([label, f"{ours:.2f}", f"{theirs / ours:.1f}× as fast"])
    return table(["From start to finish", "Seconds", "Against ranx"], rows)


def window_row(queries, window):
    changed = reordered = hits = 0
    for rankings in queries.values():
        windows = {name: documents[:window] for name, documents in rankings.items()}
        exact, within = first(reciprocal_ranks(rankings), K), first(reciprocal_ranks(windows), K)
        changed += set(within) != set(exact)
        reordered += within != exact
        hits += sum(map(len, windows.values()))
    calls = len(next(iter(queries.values())))
    return [f"A window of {window}", changed, reordered, f"{hits / len(queries):,.0f}", calls]


def replay(rankings, **options):
    """Fuse retrievers that give these rankings. Returns the result and each reply's length."""
    replies = []

    def retriever(documents):
        def retrieve(query, limit):
            replies.append(min(limit, len(documents)))
            return documents[:limit]

        return retrieve

    retrievers = {name: retriever(documents) for name, documents in rankings.items()}
    return flexsky.fuse(retrievers, "", k=K, **options), replies


def proof_row(queries):
    changed = reordered = 0
    hits, calls = [], []
    for rankings in queries.values():
        result, replies = replay(rankings)
        exact = first(reciprocal_ranks(rankings), K)
        changed += set(result.ids) != set(exact)
        reordered += result.ids != exact
        hits.append(sum(replies))
        calls.append(len(replies))
    returned = f"{statistics.mean(hits):,.0f} (median {statistics.median(hits):,.0f})"
    return ["`flexsky.fuse`", changed, reordered, returned, f"{statistics.mean(calls):.1f}"]


def measure(paths, folder, repeats):
    runs = {str(path): read_scores(path) for path in paths}
    qids = list(runs[str(paths[0])])
    if any(set(run) != set(qids) for run in runs.values()):
        raise SystemExit("ranx fuses only runs that have the same queries")
    queries = {qid: {name: ranking(run[qid]) for name, run in runs.items()} for qid in qids}
    whole = statistics.mean(sum(map(len, each.values())) for each in queries.values())
    windows = table(
        [f"Top {K}", "Queries with wrong hits", "Wrong hits or order", "Hits fetched", "Calls"],
        [*(window_row(queries, window) for window in WINDOWS), proof_row(queries)],
    )
    flexible = statistics.mean(len(replay(each, spread=SPREAD)[0].ids) for each in queries.values())
    return (
        f"{' and '.join(f'`{path.name}`' for path in paths)} have {len(queries)} queries, with "
        f"{whole:,.0f} hits a query in all. Every score that `flexsky fuse` writes equals ranx's, "
        f"and the order is that of rational arithmetic.\n\n"
        f"{speed_table(paths, queries, folder / 'fused.run', repeats)}\n\n{windows}\n\n"
        f"With a spread of {SPREAD}, an answer holds {flexible:.1f} hits on average."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "runs", nargs="*", type=Path, help="two or more; without any, made-up runs are only printed"
    )
    parser.add_argument("--repeats", type=int, default=3, help="timings of each command")
    options = parser.parse_args()
    if len(options.runs) == 1:
        parser.error("fusion takes two or more runs")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = options.runs or [*write_runs(folder, queries=20, depth=1000)]
        report = measure(paths, folder, options.repeats)
    if options.runs:
        publish("docs/performance.md", "fusion", report)
    else:
        print(report)


if __name__ == "__main__":
    main()
