"""Answers `flexsky query FILE`, with the file's columns as lists in this process."""

from collections.abc import Mapping, Sequence
from contextlib import aclosing
from typing import Any

import click

from flexsky.cli.output.progress import is_watched, progress_bars
from flexsky.cli.output.sheet import Answer, file_value
from flexsky.cli.query_flags import ListFlag, with_list_names
from flexsky.cli.terminal import plain
from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.coordinator.run import run_query
from flexsky.errors import QueryError, suggest
from flexsky.fetching.source import Source
from flexsky.library.blocking import wait_for
from flexsky.library.tables import label_column, table_sources
from flexsky.query import Query, parse_query
from flexsky.results import Result
from flexsky_sources.ranking import exact_value
from flexsky_sources.tables import ReadOptions, Table, read_table


def ask_file(
    path: str,
    read_options: ReadOptions,
    lists: Sequence[ListFlag],
    options: Mapping[str, Any],
    filters: Mapping[str, str],
    *,
    id: str | None,
    fields: Sequence[str],
) -> Answer:
    table = read_table(path, read_options)
    for name in filters:
        if name.rstrip().endswith(("<", ">", "!")) and name.strip() not in table.names:
            raise click.UsageError("--filter chooses rows by an equal value, as in city=Milan.")
    names = [table.resolve(each.name) for each in lists]
    params = {table.resolve(name): text for name, text in filters.items()}
    if table.format == "trec":
        id = id or "docno"
        if "qid" not in params and len(set(table.texts("qid"))) > 1:
            raise QueryError("This run holds several queries. Choose one with --filter qid=VALUE.")
    id = id and table.resolve(id)
    refs = [
        {"name": name, "order": each.order, "params": params}
        for name, each in zip(names, lists, strict=True)
    ]
    query = parse_query({"sources": refs, **with_list_names(options, names)})
    chosen = _chosen_rows(table, params)
    shown = [table.resolve(name) for name in fields] or label_column(table, [id, *names, *params])
    sources = table_sources(table, id=id, columns=names, fields=shown, filters=list(params))
    for note in table.notes:
        click.echo(f"Note: {plain(note)}", err=True)

    result = wait_for(_run(query, sources))

    wanted = {item.id for item in [*result.items, *result.possible]}
    if id is None:
        rows = {number: int(number) - 1 for number in wanted}
    else:
        ids = table.texts(id)
        rows = {label: row for row in chosen if (label := str(ids[row])) in wanted}
    columns = [table.column(name) for name in names]
    values = {
        label: {each.name: file_value(exact_value(each, row), each.kind) for each in columns}
        for label, row in rows.items()
    }
    return Answer(result, id_name=id or _numbering(table), fields=shown, values=values)


def _numbering(table: Table) -> str:
    """The heading for row numbers, which must not pass for the file's own ids."""
    for name in table.names:
        if name.casefold() == "id":
            click.echo(
                f"Note: Rows are numbered from 1. For the file's ids, pass --id {name}.", err=True
            )
            return "row"
    return "id"


async def _run(query: Query, sources: Mapping[str, Source]) -> Result:
    events = run_query(query, sources, LOCAL_LIMITS, eager=is_watched())
    with progress_bars() as show:
        async with aclosing(events):
            async for event in events:
                show(event)
    assert isinstance(event, Result)
    return event


def _chosen_rows(table: Table, filters: Mapping[str, str]) -> Sequence[int]:
    """The rows that pass the filters. A value that no row has is taken for a slip."""
    rows: Sequence[int] = range(len(table))
    for name, wanted in filters.items():
        texts = table.texts(name)
        if wanted not in texts:
            hint = suggest(wanted, dict.fromkeys(filter(None, texts)))
            raise QueryError(f"No row has {wanted!r} in the column {name!r}. {hint}")
        rows = [row for row in rows if texts[row] == wanted]
    return rows
