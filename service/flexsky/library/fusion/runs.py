"""TREC runs: each query's ranking from a file, and the fusion of several."""

from collections import Counter
from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import polars as pl

from flexsky.connectors.base import Page, PageRequest
from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.coordinator.run import answer
from flexsky.errors import QueryError
from flexsky.library.fusion.question import as_sources
from flexsky.library.fusion.ranking import Ranking
from flexsky.query import Query
from flexsky.results import Result
from flexsky_sources.errors import DataError
from flexsky_sources.ranking import rank_rows
from flexsky_sources.tables import Table

Run = Mapping[str, Ranking]  # by query id, in the file's order

_NO_HITS = Ranking([], np.empty(0), {}, "desc", whole=True)


def run_names(paths: Sequence[str]) -> list[str]:
    """Each file's name up to its first dot, or its whole path where that is not its own."""
    for path, count in Counter(paths).items():
        if count > 1:
            raise QueryError(f"{path} is named twice. To count a run double, give it a weight.")
    stems = [PurePath(path).name.partition(".")[0] for path in paths]
    return [
        stem if stem and stems.count(stem) == 1 else path
        for stem, path in zip(stems, paths, strict=True)
    ]


def split_run(table: Table, origin: str) -> Run:
    """Documents go by falling score, and equal scores stay in the file's order."""
    scores = table.column("score")
    for row in np.flatnonzero(np.isnan(scores.values))[:1]:
        raise DataError(f"{origin}, {table.place(row)}: the score is not a number.")
    lines = pl.DataFrame({"qid": table.series("qid"), "docno": table.series("docno")})
    _refuse_repeats(lines, table, origin)
    best_first = lines.with_row_index("row")[rank_rows(scores, "desc")]
    by_query = best_first.partition_by("qid", as_dict=True)
    run = {}
    for qid in lines["qid"].unique(maintain_order=True):
        hits = by_query[(qid,)]
        rows = hits["row"].to_numpy()
        long_values = {
            at: scores.long_values[row]
            for at, row in enumerate(rows.tolist() if scores.long_values else ())
            if row in scores.long_values
        }
        run[qid] = Ranking(
            hits["docno"].to_list(), scores.values[rows], long_values, "desc", whole=True
        )
    return run


def _refuse_repeats(lines: pl.DataFrame, table: Table, origin: str) -> None:
    is_first = lines.select(pl.col("docno").is_first_distinct().over("qid")).to_series()
    for row in (~is_first).arg_true()[:1]:
        qid, docno = lines.row(row)
        first = ((lines["qid"] == qid) & (lines["docno"] == docno)).arg_true()[0]
        raise DataError(
            f"{origin}, {table.place(row)}: query {qid[:50]!r} has the document {docno[:50]!r} "
            f"in {table.place(first)} too. A run ranks a document once for each query."
        )


@dataclass(frozen=True, slots=True)
class FusedQuery:
    """One query's ranking in each run, and their fusion."""

    qid: str
    rankings: Mapping[str, Ranking]
    result: Result


async def fuse_runs(runs: Mapping[str, Run], query: Query) -> AsyncIterator[FusedQuery]:
    """Every query of any run, in order of first appearance. A run that lacks one has no hits."""
    for qid in dict.fromkeys(qid for run in runs.values() for qid in run):
        rankings = {name: run.get(qid, _NO_HITS) for name, run in runs.items()}
        for name, ranking in rankings.items() if query.scale == "log" else ():
            if ranking.ids and (lowest := ranking.value(len(ranking) - 1)) <= 0:
                raise QueryError(
                    f"The scale 'log' needs positive scores, but {name!r} has {lowest} "
                    f"for query {qid[:50]!r}.",
                    field="scale",
                )
        sources = as_sources({name: _WholeRanking(each) for name, each in rankings.items()})
        yield FusedQuery(qid, rankings, await answer(query, sources, LOCAL_LIMITS))


@dataclass(frozen=True, slots=True)
class _WholeRanking:
    """A connector over hits that are already in memory."""

    ranking: Ranking

    async def fetch(self, request: PageRequest) -> Page:
        return self.ranking.page(request.offset, request.limit)

    async def aclose(self) -> None:
        pass
