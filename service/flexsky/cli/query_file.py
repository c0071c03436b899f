"""Answers `flexsky query FILE`, with the file's columns as lists in this process."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import click
import numpy as np

from flexsky.cli.output.progress import is_watched, progress_bars
from flexsky.cli.output.sheet import Answer, Cell, lay_out
from flexsky.cli.query_columns import ColumnFlags
from flexsky.cli.query_flags import with_list_names
from flexsky.cli.terminal import plain
from flexsky.errors import QueryError
from flexsky.library.blocking import wait_for
from flexsky.library.questions.asking import Inquiry
from flexsky.library.questions.columns import Rows
from flexsky.library.questions.measures import MeasuredColumn
from flexsky.library.questions.merging import merged
from flexsky.library.questions.question import Question
from flexsky.library.tables.file_columns import (
    FileColumns,
    label_column,
    numbering_heading,
    own_id_column,
)
from flexsky_sources.notation import show
from flexsky_sources.ranking import exact_value
from flexsky_sources.tables import ReadOptions, Table, read_table

_SHOWN_AS_WRITTEN = ("month", "duration", "clock")


def ask_file(
    path: str,
    read_options: ReadOptions,
    flags: ColumnFlags,
    options: Mapping[str, Any],
    filters: Mapping[str, str],
    id: str | None,
    group: str | None,
    fields: Sequence[str] | None,
) -> Answer:
    """`fields` are the columns to show, and None stands for all of them."""
    table = read_table(path, read_options)
    filters = _resolved_filters(table, filters)
    group = group and table.resolve(group)
    is_run = table.format == "trec"
    if is_run and "qid" not in (*filters, group) and table.series("qid").n_unique() > 1:
        raise QueryError(
            "This run holds several queries. Choose one with --filter qid=VALUE, "
            "or answer each with --group qid."
        )
    id = table.resolve(id) if id else table.id_name
    criteria = flags.criteria(table.resolve)
    names = [each.name for each in criteria]
    members = with_list_names(options, names)
    where = members.pop("where", ())
    question = Question(criteria, members, where, group, id, "position" if is_run else "shared")
    if fields is None:
        fields = [name for name in table.names if name != id and name not in names]
    fields = list(map(table.resolve, fields)) or label_column(table, [id, group, *names, *filters])
    if group and group not in (id, *names):
        fields = [group, *fields]
    fields = list(dict.fromkeys(fields))

    columns = FileColumns(table, filters)
    inquiry = Inquiry(columns, question, screening=False)
    for note in table.notes:
        click.echo(f"Note: {plain(note)}", err=True)
    if id is None and (own := own_id_column(table)):
        hint = f"For the file's ids, pass --id {own}."
        click.echo(f"Note: Rows are numbered from 1. {hint}", err=True)
    with progress_bars() as show_event:
        answers = wait_for(inquiry.answers(show_event if is_watched() else None))

    whole = merged(answers)
    inquiry.add_fields(whole, fields)
    rows = np.array(whole.rows, np.intp)
    values = {each.name: _values(columns, each, rows) for each in inquiry.measures}
    answer = lay_out(whole.result, options, id or numbering_heading(table), fields, values)
    if not inquiry.has_groups:
        return answer
    return replace(answer, groups={str(each.group or ""): each.result for each in answers})


def _resolved_filters(table: Table, filters: Mapping[str, str]) -> dict[str, str]:
    for name, text in filters.items():
        if name.rstrip().endswith(("<", ">", "!")) and name.strip() not in table.names:
            raise click.UsageError(
                "--filter chooses rows by an equal value, as in city=Milan. "
                f"Use --where {shlex.quote(f'{name}={text}')}."
            )
    return {table.resolve(name): text for name, text in filters.items()}


def _values(columns: FileColumns, measure: MeasuredColumn, rows: Rows) -> list[Cell]:
    """The file's own, even where the answer did not need to read them."""
    if measure.is_derived or measure.numbers.kind in _SHOWN_AS_WRITTEN:
        return columns.cells(measure.name, rows)
    column = measure.numbers.exact(rows)
    values = (exact_value(column, at) for at in range(len(rows)))
    return [None if value.is_nan() else show(value, measure.numbers.kind) for value in values]
