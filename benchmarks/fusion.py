"""Rank fusion of TREC runs: flexsky checked against ranx, and beside fusion within a window."""

import argparse
import gzip
import statistics
import tempfile
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from pathlib import Path

import ranx

import flexsky
from benchmarks.report import publish, table
from tests.sources.fusion import fuse, ranking, top_with_ties, write_runs
from tests.support.servers import run_flexsky

K = 10
WINDOWS = (10, 50, 100)
SPREAD = 0.3


def read_rankings(path):
    """{qid: documents, best first}, read without flexsky's own reader."""
    scores = defaultdict(dict)
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as lines:
        for qid, _, document, _, score, _ in filter(None, map(str.split, lines)):
            scores[qid][document] = float(score)
    return {qid: ranking(scored) for qid, scored in scores.items()}


def ranx_tops(queries):
    """ranx orders tied scores as it likes, so it is given scores that spell out the positions."""
    runs = [
        ranx.Run(
            {
                qid: {document: -float(place) for place, document in enumerate(documents)}
                for qid, documents in zip(queries, run, strict=True)
            }
        )
        for run in zip(*queries.values(), strict=True)
    ]
    tops = {}
    for qid, scores in ranx.fuse(runs, norm=None, method="rrf").to_dict().items():
        least = sorted(scores.values())[-K:][0]
        tops[qid] = {document for document, score in scores.items() if score >= least - 1e-15}
    return tops


@contextmanager
def coordinator_over(paths, folder):
    with ExitStack() as servers:
        config = ""
        for number, path in enumerate(paths):
            url, _ = servers.enter_context(run_flexsky("source", path))
            config += f'[sources.run{number}]\nurl = "{url}/lists/score"\n'
            config += 'scale = "rank"\nparams = { qid = "" }\n'
        (folder / "flexsky.toml").write_text(config)
        url, _ = servers.enter_context(run_flexsky("serve", "--config", folder / "flexsky.toml"))
        yield servers.enter_context(flexsky.Client(url))


def ask_all(client, queries, **options):
    results = {}
    for qid, rankings in queries.items():
        lists = [{"name": f"run{n}", "params": {"qid": qid}} for n in range(len(rankings))]
        results[qid] = client.query(lists, k=K, **options)
        assert results[qid].status == "exact"
    return results


def first_k(rankings):
    fused = fuse(rankings)
    return sorted(fused, key=lambda document: (-fused[document], document))[:K]


def window_row(queries, window):
    changed = reordered = rows = 0
    for rankings in queries.values():
        windows = [documents[:window] for documents in rankings]
        exact, within = first_k(rankings), first_k(windows)
        changed += set(within) != set(exact)
        reordered += within != exact
        rows += sum(map(len, windows))
    return [window, changed, reordered, f"{rows / len(queries):,.0f}"]


def reading_row(label, results):
    rows = [result.stats.rows for result in results.values()]
    rounds = statistics.mean(result.stats.rounds for result in results.values())
    figures = statistics.median(rows), statistics.mean(rows), max(rows)
    return [label, *(f"{figure:,.0f}" for figure in figures), f"{rounds:.1f}"]


def measure(paths, folder):
    runs = [read_rankings(path) for path in paths]
    queries = {qid: [run[qid] for run in runs] for qid in runs[0] if all(qid in r for r in runs)}
    expected = {qid: top_with_ties(fuse(rankings), K) for qid, rankings in queries.items()}
    assert ranx_tops(queries) == expected
    with coordinator_over(paths, folder) as client:
        readings = {
            "`page_size` 10": ask_all(client, queries, spread=0, page_size=10),
            "No `page_size`": ask_all(client, queries, spread=0),
        }
        flexible = ask_all(client, queries, spread=SPREAD)
    for qid, top in expected.items():
        assert all(set(results[qid].ids) == top for results in readings.values()), qid
        assert set(flexible[qid].ids) >= top, qid

    whole = statistics.mean(sum(map(len, rankings)) for rankings in queries.values())
    hits = statistics.mean(len(result.ids) for result in flexible.values())
    windows = table(
        ["Window", "Queries with other hits", "With other hits or order", "Rows read"],
        [window_row(queries, window) for window in WINDOWS],
    )
    reads = table(
        ["flexsky", "Rows read, median", "Mean", "Most", "Rounds, mean"],
        [reading_row(label, results) for label, results in readings.items()],
    )
    return (
        f"{' and '.join(f'`{path.name}`' for path in paths)} share {len(queries)} queries, with "
        f"{whole:,.0f} rows a query in all.\n\n{windows}\n\nflexsky's top {K} has the same hits as "
        f"ranx's fusion of the whole lists in all {len(queries)} queries.\n\n{reads}\n\n"
        f"With a spread of {SPREAD}, an answer holds {hits:.1f} hits on average."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "runs", nargs="*", type=Path, help="two or more; without any, made-up runs are only printed"
    )
    paths = parser.parse_args().runs
    if len(paths) == 1:
        parser.error("fusion takes two or more runs")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        report = measure(paths or [*write_runs(folder, queries=20, depth=1000)], folder)
    if paths:
        publish("docs/performance.md", "fusion", report)
    else:
        print(report)


if __name__ == "__main__":
    main()
