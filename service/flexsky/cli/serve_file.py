"""Turns the flags of `flexsky serve FILE` into sources, and into what the page opens on."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from flexsky.catalog import TableInfo
from flexsky.cli.query_columns import ColumnFlags, ListFlag
from flexsky.cli.terminal import plain
from flexsky.library.questions.question import Criterion, Question
from flexsky.library.tables.file_columns import label_column, numbering_heading
from flexsky.library.tables.serving import (
    ServedLists,
    ServedTable,
    drop_down_columns,
    rankable_columns,
)
from flexsky_sources.errors import DataError
from flexsky_sources.tables import ReadOptions, Table, read_table


def read_served_table(
    path: str,
    read_options: ReadOptions,
    flags: ColumnFlags,
    *,
    id: str | None,
    served_columns: Sequence[str],
    fields: Sequence[str],
    filters: Sequence[str],
    where: Sequence[str],
    group: str | None,
    lookups: bool,
) -> tuple[ServedLists, dict[str, Any]]:
    """Reads the file once, so that every worker serves the same rows. Also gives the arguments of
    `create_app` that describe it."""
    table = read_table(path, read_options)
    is_run = table.format == "trec"
    if is_run:
        served_columns, filters = served_columns or ["score"], ["qid", *filters]
    id, group = table.resolve(id) if id else table.id_name, group and table.resolve(group)
    filters = list(dict.fromkeys(map(table.resolve, filters)))
    named = list(dict.fromkeys(map(table.resolve, flags.typed_order)))
    others = list(map(table.resolve, served_columns))
    others = others or rankable_columns(table, [id, group, *filters])
    criteria = _criteria(table, flags, [name for name in others if name not in named], is_run)
    if not criteria:
        raise DataError("No column holds numbers, dates or booleans, so there is nothing to rank.")

    names = [each.name for each in criteria]
    shown = list(map(table.resolve, fields))
    label = shown[:1] or label_column(table, [id, group, *filters, *names])
    # Under a filter the scales follow the chosen rows, and where ids repeat a choice is required.
    has_keys = filters or (group and id)
    drop_downs = [] if has_keys else drop_down_columns(table, [id, group, *label])
    shown = shown or [*label, *(name for name in drop_downs if name not in names)]
    question = Question(criteria, {}, where, group, id, "position" if is_run else "shared")
    served = ServedTable(table, question, shown, filters, drop_downs, lookups)

    title = "standard input" if path == "-" else Path(path).name
    id_name = id or numbering_heading(table)
    info = TableInfo(title, id_name, next(iter(label), None), served.choices(), not named)
    example: dict[str, Any] = {"sources": named or names[:2], "k": 3, "spread": 0.2}
    if len(table) and (params := {name: t for name in served.keys if (t := table.cell(name, 0))}):
        example["params"] = params
    description = {"example": example, "displays": served.displays(), "table": info}
    lists = served.lists()
    for note in table.notes:
        click.echo(f"Note: {plain(note)}", err=True)
    for notice in served.notices(named):
        click.echo(f"Warning: {plain(notice.message)}", err=True)
    return lists, description


def _criteria(
    table: Table, flags: ColumnFlags, others: Sequence[str], is_run: bool
) -> list[Criterion]:
    """The columns that the flags name, and then the others, whose direction is a guess."""
    guessed = [ListFlag(name, "desc" if is_run else "asc") for name in dict.fromkeys(others)]
    lists, order = [*flags.lists, *guessed], [*flags.typed_order, *others]
    return replace(flags, lists=lists, typed_order=order).criteria(table.resolve)
