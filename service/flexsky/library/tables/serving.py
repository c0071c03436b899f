"""A file's columns as sources, for queries that are not known yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from flexsky.catalog import Display
from flexsky.engine.scales import CostRule
from flexsky.errors import QueryError
from flexsky.fetching.memory import column_source
from flexsky.fetching.source import Source
from flexsky.library.questions.choosing import passing_rows
from flexsky.library.questions.measures import MeasuredColumn, list_spec, measure
from flexsky.library.questions.outliers import squeezed_scale
from flexsky.library.questions.queries import query_of
from flexsky.library.questions.question import Criterion, Question
from flexsky.library.tables.file_columns import FileColumns
from flexsky.query import ListRef
from flexsky.results import Notice
from flexsky.vocabulary import Order
from flexsky_sources.backends.memory import MemoryList, SharedColumns
from flexsky_sources.backends.table import table_rows
from flexsky_sources.column import Column
from flexsky_sources.errors import DataError
from flexsky_sources.tables import Table

_MAX_LOOKUP = 10_000
_MOST_CHOICES = 200  # in one drop-down
_MOST_DROP_DOWNS, _CANDIDATES_FOR_A_DROP_DOWN = 12, 200
_DISPLAYS: Mapping[str, Any] = {"month": "date", "clock": "duration"}


@dataclass(frozen=True)
class ServedLists:
    """Plain data that a worker can be sent, as neither a table nor a source can."""

    shared: SharedColumns
    columns: Sequence[tuple[Column, Order, Mapping[str, Any]]]  # each with its source's settings

    def sources(self) -> dict[str, Source]:
        sources = {}
        for column, order, settings in self.columns:
            ranked = MemoryList(self.shared, column, order=order, bounds=settings["range"])
            sources[column.name] = column_source(column.name, ranked, **settings)
        return sources


@dataclass(frozen=True)
class ServedTable:
    """Names are as the table spells them.

    The question's criteria are the sources, and its group is a column whose values a query's
    `params` choose from, as are `drop_downs`. None of that changes a scale. The `filters` are
    chosen from in the same way, but then the scales span only the chosen rows.
    """

    table: Table
    question: Question
    fields: Sequence[str] = ()
    filters: Sequence[str] = ()
    drop_downs: Sequence[str] = ()
    lookups: bool = False

    @property
    def keys(self) -> list[str]:
        """The columns within each of whose values an id stands once."""
        return list(dict.fromkeys(filter(None, [*self.filters, self.question.group])))

    def lists(self) -> ServedLists:
        table, question, columns = self.table, self.question, FileColumns(self.table)
        measures = [measure(columns, each) for each in question.criteria]
        written = [each.name for each in measures if _display(each)]
        fields = list(dict.fromkeys([*self.fields, *written]))
        shared = table_rows(table, id=question.id, fields=fields, filters=self.keys)
        choices = {name: table.texts(name) for name in self.drop_downs}
        shared.filters |= SharedColumns(shared.ids, filters=choices).filters
        passing = passing_rows(columns, question, [])
        lists = []
        for each in measures:
            values = each.numbers.rough
            values = values if passing is None else np.where(passing, values, np.nan)
            column = Column(each.name, values, each.numbers.long_values)
            is_fixed = not self.filters or passing is not None or each.grades is not None
            bounds = each.bounds if is_fixed else None
            max_lookup = _MAX_LOOKUP if self.lookups else None
            settings = {"max_lookup": max_lookup, "range": bounds, "ties": question.ties}
            lists.append((column, each.criterion.order, settings | _cost_settings(columns, each)))
        return ServedLists(shared, lists)

    def displays(self) -> dict[str, Display]:
        columns = FileColumns(self.table)
        found = {each.name: _display(measure(columns, each)) for each in self.question.criteria}
        return {name: display for name, display in found.items() if display}

    def notices(self, names: Sequence[str]) -> list[Notice]:
        """About the conditions, and the scales of these columns."""
        columns, notices = FileColumns(self.table), list[Notice]()
        passing_rows(columns, self.question, notices)
        plain = [each for each in self.question.criteria if each.name in names and not each.shape]
        squeezed = (squeezed_scale(columns, measure(columns, each)) for each in plain)
        return [*notices, *filter(None, squeezed)]

    def choices(self) -> dict[str, list[str]]:
        """The values of each column that a query's `params` choose from, if they are few."""
        found = {name: _choices(self.table, name) for name in [*self.keys, *self.drop_downs]}
        return {name: values for name, values in found.items() if len(values) <= _MOST_CHOICES}


def table_sources(
    table: Table,
    *,
    id: str | None = None,
    columns: Sequence[str] = (),
    fields: Sequence[str] = (),
    filters: Sequence[str] = (),
) -> dict[str, Source]:
    """A source for each of `columns`, or else for every column that can be ranked."""
    id = table.resolve(id) if id else table.id_name
    filters = list(map(table.resolve, filters))
    names = list(map(table.resolve, columns)) or rankable_columns(table, [id, *filters])
    question = Question([Criterion(name, "asc") for name in names], id=id)
    return ServedTable(table, question, fields, filters).lists().sources()


def rankable_columns(table: Table, taken: Sequence[str | None]) -> list[str]:
    return [name for name in table.rankable() if name not in taken]


def drop_down_columns(table: Table, taken: Sequence[str | None]) -> list[str]:
    """The text columns outside `taken` whose values are few, and repeat."""
    free = [name for name in table.names if name not in taken][:_CANDIDATES_FOR_A_DROP_DOWN]
    texts = [name for name in free if not table.is_rankable(name)]
    counts = {name: table.series(name).drop_nulls().n_unique() for name in texts}
    most = min(_MOST_CHOICES, len(table) - 1)
    return [name for name, count in counts.items() if 1 < count <= most][:_MOST_DROP_DOWNS]


def _choices(table: Table, name: str) -> list[str]:
    texts = table.series(name).drop_nulls().unique().to_list()
    return sorted(texts, key=lambda text: (len(text) * text.isdigit(), text.casefold(), text))


def _display(measure: MeasuredColumn) -> Display | None:
    kind, near = measure.numbers.kind, measure.criterion.near
    if measure.grades is not None:
        return Display("grade", labels=list(enumerate(measure.grades, 1)))
    if near is None and kind == "number":
        return None
    return Display(_DISPLAYS.get(kind, kind), near=None if near is None else str(near))


def _cost_settings(columns: FileColumns, measure: MeasuredColumn) -> dict[str, Any]:
    """A source's own `range` is a promise about its values, so a flat-ended one becomes a curve."""
    if not measure.criterion.shape:
        return {}
    ref: ListRef = query_of([list_spec(columns, measure)], {}).sources[0]
    curve, order = ref.curve, measure.criterion.order
    if ref.range and (ref.curve or ref.scale):
        raise QueryError(
            f"A served column takes a range, a curve or a log, and {ref.name!r} has two."
        )
    if ref.range:
        costs = (Decimal(0), Decimal(1))[:: 1 if order == "asc" else -1]
        curve = tuple(zip(ref.range, costs, strict=True))
    try:
        CostRule(ref.scale or "range", curve=curve).bind(order, measure.bounds)
    except QueryError as error:
        raise DataError(f"For the column {ref.name!r}: {error.detail}") from None
    settings: dict[str, Any] = {"scale": ref.scale, "curve": curve, "power": ref.power}
    settings |= {"rank_constant": ref.rank_constant, "ties": ref.ties}
    return {name: value for name, value in settings.items() if value is not None}
