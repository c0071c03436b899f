"""`flexsky fuse`: several search runs into one."""

import gzip
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from flexsky.cli.output.atomic import write_atomically
from flexsky.cli.query_flags import read_spread, read_weights, with_list_names
from flexsky.cli.table_options import run_options
from flexsky.cli.terminal import plain
from flexsky.vocabulary import Scale, Ties

if TYPE_CHECKING:
    from flexsky.library.fusion.runs import Run
    from flexsky.query import Query
    from flexsky_sources.tables import ReadOptions

_INTERRUPTED = 130
_QUERIES_NAMED = 3

_EPILOG = """\b
Examples:
  flexsky fuse bm25.run dense.run.gz -k 1000 -o fused.run
  flexsky fuse bm25.run dense.run.gz --weight dense=2 --spread 30%
"""


def _one_word(ctx: click.Context, param: click.Parameter, text: str) -> str:
    if text.split() != [text] or not text.isprintable():
        raise click.BadParameter(f"{text!r} is not one word.")
    return text


@click.command("fuse", epilog=_EPILOG, short_help="Fuse search runs into one TREC run.")
@click.argument("paths", metavar="RUN RUN...", nargs=-1)
@click.option(
    "-k",
    type=click.IntRange(min=1),
    default=10,
    metavar="N",
    help="Documents for each query. Measures such as MAP usually take 1000.  [default: 10]",
)
@click.option(
    "--weight",
    "weights",
    metavar="NAME=W",
    multiple=True,
    callback=read_weights,
    help="A run's weight. Others weigh 1.",
)
@click.option(
    "--spread",
    metavar="10%|0.1|full",
    callback=read_spread,
    help="How far each weight may be off. Keeps all that could then be among the first N.",
)
@click.option(
    "--rank-constant",
    type=click.IntRange(0, 1_000_000),
    metavar="C",
    help="The C in 1 / (C + position).  [default: 60]",
)
@click.option(
    "--ties",
    type=click.Choice(get_args(Ties)),
    help="Whether a run's equal scores share a position, or keep the order of their lines.  "
    "[default: position, with a warning]",
)
@click.option(
    "--scale",
    type=click.Choice(get_args(Scale)),
    default="rank",
    show_default=True,
    help="rank fuses positions. The others fuse scores, and range is min-max scaling.",
)
@click.option(
    "--tag", default="flexsky", show_default=True, callback=_one_word, help="The run's last column."
)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Where to write, in gzip if it ends in .gz.  [default: standard output]",
)
@run_options
def command(
    paths: Sequence[str], tag: str, output: str | None, read_options: "ReadOptions", **options: Any
) -> None:
    """Fuse every query of two or more TREC runs, by reciprocal rank over their whole lists.

    A RUN has lines of `qid Q0 docno rank score tag`, plain or in gzip. Its NAME is its file's, up
    to the first dot, or its whole path where two would clash.
    """
    if len(paths) < 2:
        raise click.UsageError("Give two or more runs.")
    if output not in (None, "-") and any(_same_file(str(output), path) for path in paths):
        raise click.UsageError(f"-o {plain(str(output))} would overwrite one of the runs.")
    try:
        from flexsky.library.blocking import wait_for
        from flexsky.library.fusion.question import fusion_query
        from flexsky.library.fusion.runs import run_names

        names = run_names(paths)
        query = fusion_query(names, complete=True, **with_list_names(options, names))
        runs = {name: _read(path, read_options) for name, path in zip(names, paths, strict=True)}
        text, warnings = wait_for(_fuse(runs, query, tag))
        for warning in (*_missing_queries(runs), *warnings):
            click.echo(f"Warning: {plain(warning)}", err=True)
        _write(text, output)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def _same_file(one: str, other: str) -> bool:
    try:
        return Path(one).samefile(other)
    except OSError:
        return False


def _read(path: str, options: "ReadOptions") -> "Run":
    from flexsky.library.fusion.runs import split_run
    from flexsky_sources.tables import read_run

    table = read_run(path, options)
    run = split_run(table, "standard input" if path == "-" else path)
    for note in table.notes:
        click.echo(plain(note), err=True)
    return run


async def _fuse(runs: Mapping[str, "Run"], query: "Query", tag: str) -> tuple[str, list[str]]:
    """The fused run, and one warning for each kind that any query had."""
    from flexsky.library.fusion.runs import fuse_runs
    from flexsky.library.fusion.scores import fused_scores

    lines: list[str] = []
    messages: defaultdict[str, dict[str, str]] = defaultdict(dict)  # by code, then by query
    async for fused in fuse_runs(runs, query):
        hits = zip(fused.result.ids, fused_scores(fused, query.weights or {}), strict=True)
        lines += (
            f"{fused.qid} Q0 {docno} {rank} {score!r} {tag}\n"
            for rank, (docno, score) in enumerate(hits, 1)
        )
        for notice in fused.result.warnings:
            if notice.code != "empty_list":  # `_missing_queries` says that better
                messages[notice.code].setdefault(fused.qid, notice.message)
    return "".join(lines), [_in_queries(code, by_query) for code, by_query in messages.items()]


def _in_queries(code: str, messages: Mapping[str, str]) -> str:
    if code == "tied_ranks":  # most real runs have ties, so this one is kept short
        return (
            f"In {_some(list(messages))}, a run's equal scores go by the order of their lines, "
            "which sets a result's position. Choose with --ties shared or --ties position."
        )
    (qid, message), *others = messages.items()
    more = f" The like holds for {_some([qid for qid, _ in others])}." if others else ""
    return f"In query {qid}: {message}{more}"


def _missing_queries(runs: Mapping[str, "Run"]) -> Iterator[str]:
    every = dict.fromkeys(qid for run in runs.values() for qid in run)
    for name, run in runs.items():
        if missing := [qid for qid in every if qid not in run]:
            yield f"{name!r} lacks {_some(missing)}, where the other runs decide alone."


def _some(qids: Sequence[str]) -> str:
    if len(qids) == 1:
        return f"query {qids[0]}"
    rest = ", …" if len(qids) > _QUERIES_NAMED else ""
    return f"{len(qids):,} queries ({', '.join(qids[:_QUERIES_NAMED])}{rest})"


def _write(text: str, output: str | None) -> None:
    if output is None or output == "-":
        # Data for another program stays as it is, in UTF-8 whatever the locale.
        click.echo(plain(text, keep_lines=True) if sys.stdout.isatty() else text.encode(), nl=False)
    elif output.lower().endswith(".gz"):
        write_atomically(output, gzip.compress(text.encode(), compresslevel=6, mtime=0))
    else:
        write_atomically(output, text.encode())
