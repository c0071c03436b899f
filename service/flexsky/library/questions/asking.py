"""Puts a question about a table to the coordinator, once for each of its groups."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import aclosing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.coordinator.resolve import cost_rule
from flexsky.coordinator.run import run_query
from flexsky.engine.scales import CostRule
from flexsky.errors import QueryError
from flexsky.fetching.memory import column_source
from flexsky.fetching.source import Source, SourceOptions
from flexsky.library.questions import screen
from flexsky.library.questions.choosing import group_codes, passing_rows, rows_by_group
from flexsky.library.questions.columns import Columns, Rows
from flexsky.library.questions.measures import MeasuredColumn, list_spec, measure
from flexsky.library.questions.outliers import squeezed_scale
from flexsky.library.questions.queries import query_of
from flexsky.library.questions.question import Question
from flexsky.query import ListRef, Query
from flexsky.results import Event, Notice, Result
from flexsky_sources.backends.memory import MemoryList, SharedColumns
from flexsky_sources.column import Column

_MAX_LOOKUP = 10_000
_A_COLUMN = SourceOptions(scale="range")


@dataclass(frozen=True, slots=True)
class Found:
    """One group's result. `rows` are where its items stand, and then its possible ones.

    `screened_out` counts the rows that took part, but were discarded before the lists were built.
    """

    group: Hashable
    result: Result
    rows: list[int]
    screened_out: int


class Inquiry:
    """Reads the columns that a question uses, and raises if the question does not fit them.

    With `screening`, the lists hold only the rows that may matter. That is quicker, but the
    result's counts of rows then say nothing about the whole lists.
    """

    def __init__(self, table: Columns, question: Question, *, screening: bool) -> None:
        self._table, self._question = table, question
        self.measures = [measure(table, each) for each in question.criteria]
        specs = [list_spec(table, each) for each in self.measures]
        self._query = query = query_of(specs, question.options)
        self._rules = [
            cost_rule(ref, f"sources.{at}", query.scale, _A_COLUMN)
            for at, ref in enumerate(query.sources)
        ]
        self._notices: list[Notice] = []
        self._passing = passing_rows(table, question, self._notices)
        self._notices += self._column_notices()
        self._groups = None
        if question.group is not None:
            self._groups = group_codes(table, question, question.group)
        self._ids = table.ids(question.id, self._groups.codes if self._groups else None)
        self._screen = self._build_screen() if screening else None
        # Most rows that pass the screen are in the answer, so planning would save none.
        is_short = self._screen is not None or len(table) <= screen.FEW_ROWS
        self._reads_at_once = screening and is_short and query.strategy == "adaptive"

    async def answers(self, watch: Callable[[Event], None] | None = None) -> list[Found]:
        """One for each group, or just one. `watch` is told of every event."""
        found = [await self._answer(group, rows, watch) for group, rows in self._parts()]
        return found or [await self._answer(None, np.arange(0), watch)]

    @property
    def has_groups(self) -> bool:
        """Whether there are groups, and some row is in one."""
        return self._groups is not None and bool(
            len(self._table) if self._passing is None else self._passing.any()
        )

    def _parts(self) -> Iterator[tuple[Hashable, Rows | None]]:
        if self._groups is not None:
            yield from rows_by_group(self._groups, self._passing)
        else:
            yield None, None if self._passing is None else np.flatnonzero(self._passing)

    async def _answer(
        self, group: Hashable, members: Rows | None, watch: Callable[[Event], None] | None
    ) -> Found:
        count = len(self._table) if members is None else len(members)
        if self._screen:
            rows = self._screen.contenders(members)
        else:
            rows = np.arange(count) if members is None else members
        ids = rows + 1 if self._ids is None else self._ids[rows]
        query, sources = self._lists(rows, ids)
        if self._reads_at_once:
            query = query.model_copy(update={"page_size": max(len(rows), 1)})
        async with aclosing(run_query(query, sources, LOCAL_LIMITS, eager=bool(watch))) as events:
            async for event in events:
                if watch:
                    watch(event)
        assert isinstance(event, Result)

        wanted = [item.id for item in (*event.items, *event.possible)]
        if self._ids is None:
            places = [int(number) - 1 for number in wanted]
        else:
            row_of = dict(zip(map(str, ids.tolist()), rows.tolist(), strict=True))
            places = [row_of[id_] for id_ in wanted]
        return Found(group, self._as_the_table_sees_it(event), places, count - len(rows))

    def add_fields(self, found: Found, names: Iterable[str] = ()) -> None:
        """Give the items these cells, after their group's, and before those that their values
        do not show: grades, and the values whose distances were ranked."""
        derived = [each.name for each in self.measures if each.is_derived]
        group = [] if self._question.group is None else [self._question.group]
        items = (*found.result.items, *found.result.possible)
        for name in dict.fromkeys([*group, *names, *derived]):
            cells = self._table.cells(name, np.array(found.rows, np.intp))
            for item, cell in zip(items, cells, strict=True):
                item.fields[name] = cell

    def _lists(self, rows: Rows, ids: NDArray[Any]) -> tuple[Query, dict[str, Source]]:
        """Each list holds these rows. One on the `rank` scale must hold all the others too, since
        they take up positions, and then one more list, which is not scored, tells them apart."""
        query, shared, sources = self._query, SharedColumns(ids), {}
        for each, rule in zip(self.measures, self._rules, strict=True):
            if rule.scale == "rank" and len(rows) < len(self._table):
                everyone = SharedColumns(self._ids_of_all(rows, ids))
                column = each.numbers.exact(np.arange(len(self._table)))
                sources[each.name] = self._source(each, everyone, column)
                query = self._filtered_query
            else:
                sources[each.name] = self._source(each, shared, each.numbers.exact(rows))
        if query is not self._query:
            name = query.sources[-1].name
            chosen = MemoryList(shared, Column(name, np.ones(len(rows))))
            sources[name] = column_source(name, chosen)
        return query, sources

    def _source(self, measure: MeasuredColumn, shared: SharedColumns, column: Column) -> Source:
        ranked = MemoryList(shared, column, order=measure.criterion.order)
        # In memory a look-up saves nothing, so only the strategy that is defined by them gets any.
        max_lookup = _MAX_LOOKUP if self._query.strategy == "fsa" else None
        return column_source(
            measure.name,
            ranked,
            max_lookup=max_lookup,
            range=measure.bounds,
            ties=self._question.ties,
        )

    def _ids_of_all(self, rows: Rows, ids: NDArray[Any]) -> NDArray[Any]:
        """Another group may repeat an id, so the other rows get ids that come after all these."""
        count = len(self._table)
        if self._ids is None:
            return np.arange(1, count + 1)
        own = list(map(str, ids.tolist()))
        last = max(own, default="")
        everyone = np.array([f"{last}-{row}" for row in range(count)], object)
        everyone[rows] = own
        return everyone

    @property
    def _filtered_query(self) -> Query:
        name = "chosen"
        while any(each.name == name for each in self.measures):
            name += "_"
        sources = [*self._query.sources, ListRef(name=name, scored=False)]
        return self._query.model_copy(update={"sources": sources, "where": [f"{name} = 1"]})

    def _as_the_table_sees_it(self, result: Result) -> Result:
        names = {each.name for each in self.measures}
        for name in result.stats.sources.keys() - names:
            del result.stats.sources[name]
            for item in (*result.items, *result.possible):
                item.values.pop(name, None)
                item.bounds.pop(name, None)
        # A list that the conditions have emptied is no empty column.
        warnings = [each for each in result.warnings if each.code != "empty_list"]
        return replace(result, warnings=self._notices + warnings)

    def _column_notices(self) -> Iterator[Notice]:
        for each, rule in zip(self.measures, self._rules, strict=True):
            if each.numbers.bounds is None:
                yield Notice("empty_list", f"List {each.name!r} has no values.")
            elif len(self.measures) > 1 and _is_plain(rule):
                yield from filter(None, [squeezed_scale(self._table, each)])

    def _build_screen(self) -> screen.Screen | None:
        if len(self._table) <= screen.FEW_ROWS or not screen.can_screen(self._query):
            return None
        functions = []
        for each, rule in zip(self.measures, self._rules, strict=True):
            if rule.scale == "rank" or each.numbers.bounds is None:
                return None
            try:
                functions.append(rule.bind(each.criterion.order, each.bounds))
            except QueryError:
                return None  # the coordinator says so too, and names the place
        return screen.Screen(self._query, self.measures, functions)


def _is_plain(rule: CostRule) -> bool:
    return rule.scale == "range" and rule.needs_range and rule.power >= 1
