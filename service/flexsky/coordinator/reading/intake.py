"""Carries checked pages into the engine, and keeps what only the display needs."""

from collections.abc import Sequence
from typing import Any

from flexsky.connectors.base import Page
from flexsky.coordinator.reading.checks import CheckedRows, ListCheck
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.coordinator.resolve import ResolvedList
from flexsky.engine.costs import ListCosts
from flexsky.engine.engine import Engine
from flexsky.errors import QueryError


class Intake:
    def __init__(self, specs: Sequence[ResolvedList], engine: Engine) -> None:
        self.specs, self.engine = specs, engine
        self.ids = IdIndex()
        self.checks = [
            ListCheck(spec.source.name, spec.source.options, spec.order, self.ids) for spec in specs
        ]
        # For each list and field, a column with an entry for each of the engine's rows.
        self.fields: list[dict[str, list[Any]]] = [{} for _ in specs]
        self.described = [False] * len(specs)
        for index in range(len(specs)):
            self._describe(index, for_good=False)

    @property
    def range_in_doubt(self) -> bool:
        """Whether a first page may yet show that the query cannot be answered."""
        return any(
            spec.scale == "range" and check.bounds is None and not described
            for spec, check, described in zip(self.specs, self.checks, self.described, strict=True)
        )

    def accept(self, index: int, page: Page) -> None:
        check = self.checks[index]
        rows = check.accept(page)
        if not self.described[index] and (len(rows.slots) or check.ended):
            spec = self.specs[index]
            if spec.scale == "range" and check.bounds is None and len(rows.slots):
                raise QueryError(
                    f"The scale 'range' needs a range, and source {spec.source.name!r} has none. "
                    "Give it a `range` in the configuration, or use the scale 'raw' or 'rank'.",
                    field=f"{spec.field}.scale",
                )
            self._describe(index, for_good=True)
        self._keep_fields(index, rows)
        self.engine.add(index, rows.slots, rows.values, rows.long_values)
        if check.ended:
            self.engine.end(index)

    def _describe(self, index: int, *, for_good: bool) -> None:
        """Until a list shows its first row, only its configuration speaks for it."""
        check, spec = self.checks[index], self.specs[index]
        known = for_good or spec.order is not None or spec.scale != "raw"
        self.engine.describe(
            index, ListCosts(check.order, spec.scale, check.bounds if known else None)
        )
        self.described[index] = for_good

    def _keep_fields(self, index: int, rows: CheckedRows) -> None:
        depth = self.engine.lists[index].depth
        for name, entries in rows.fields.items():
            column = self.fields[index].setdefault(name, [])
            column += [None] * (depth - len(column))
            column += entries
