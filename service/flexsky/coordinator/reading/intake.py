"""Carries checked pages and look-ups into the engine, and keeps what only the display needs."""

from collections.abc import Sequence

import numpy as np

from flexsky.connectors.base import Page
from flexsky.coordinator.reading.checks import CheckedRows, ListCheck, select_long_values
from flexsky.coordinator.reading.display import DisplayFields
from flexsky.coordinator.reading.finder import Findings
from flexsky.coordinator.reading.ids import IdIndex
from flexsky.coordinator.reading.ledger import Ledger
from flexsky.coordinator.resolve import ResolvedList
from flexsky.engine.arrays import Bools, Ints
from flexsky.engine.costs import FIRST, WORST, ListCosts
from flexsky.engine.engine import Engine
from flexsky.errors import QueryError


class Intake:
    def __init__(self, specs: Sequence[ResolvedList], engine: Engine, *, lookups: bool) -> None:
        self.specs, self.engine, self._lookups = specs, engine, lookups
        self.ids = IdIndex()
        self.checks = [
            ListCheck(spec.source.name, spec.source.options, spec.order, self.ids) for spec in specs
        ]
        self.fields = [DisplayFields() for _ in specs]
        self.described = [False] * len(specs)
        # On the `rank` scale a cost is a place, which a look-up must give, and ties must not share.
        self.lookups_tell_costs = [
            spec.rule.scale != "rank" or spec.rule.ties == "position" for spec in specs
        ]
        self._ledgers: dict[int, Ledger] = {}
        for index, spec in enumerate(specs):
            if lookups and spec.source.lookups and spec.source.options.max_lookup:
                self._ledgers[index] = Ledger(self.checks[index], self.ids)
            self._describe(index, for_good=not spec.role.sorted)

    @property
    def range_in_doubt(self) -> bool:
        """Whether a first page may yet show that the query cannot be answered."""
        return any(
            not described
            and (
                check.bounds is None
                if spec.rule.needs_range
                else spec.rule.curve and not spec.order
            )
            for spec, check, described in zip(self.specs, self.checks, self.described, strict=True)
        )

    def can_check_lookups(self, index: int) -> bool:
        """Whether the list's scale is known, and all its rows are on record."""
        return self.described[index] and index in self._ledgers and not self.checks[index].changed

    def lacking_fields(self, slots: Ints) -> Bools:
        """For each list, which of the objects may have fields there that no other list gave."""
        marks = self.engine.buffer.worst(slots)
        lacking: Bools = (marks == WORST) & self.engine.unended[:, None]
        for index, fields in enumerate(self.fields):
            if not (fields.names or fields.unheard):
                lacking[index] = False
            elif fields.names:
                alike = [fields.names <= other.names for other in self.fields]
                lacking[index] &= (marks[alike] < FIRST).all(axis=0) & ~fields.were_looked_up(slots)
        return lacking

    def accept(self, index: int, page: Page) -> CheckedRows:
        check, spec = self.checks[index], self.specs[index]
        if self._lookups and page.max_lookup and not check.received:
            self._ledgers.setdefault(index, Ledger(check, self.ids))
        rows = check.accept(page)
        if index in self._ledgers and not check.changed:
            self._ledgers[index].note_rows(rows)
        if not self.described[index] and (len(rows.slots) or check.ended):
            if spec.rule.needs_range and check.bounds is None and len(rows.slots):
                raise QueryError(
                    f"The scale {spec.rule.scale!r} needs a range, and source "
                    f"{spec.source.name!r} has none. Give it a `range` in the configuration or "
                    "the query, or use the scale 'raw' or 'rank'.",
                    field=f"{spec.field}.scale",
                )
            self._describe(index, for_good=True)
        costs = self.engine.lists[index]
        if not costs.ended:  # pages may still come after the bad end of its filter
            self.fields[index].keep_rows(costs.size, rows.fields)
            self.engine.add(index, rows.slots, rows.values, rows.long_values)
        if check.ended and not costs.ended:
            self.engine.end(index)
        return rows

    def accept_findings(self, index: int, findings: Findings) -> None:
        check, costs, reply = self.checks[index], self.engine.lists[index], findings.reply
        check.note_version(reply.version, "a look-up")
        if check.changed:
            return
        kept = np.flatnonzero(findings.answered)
        slots, values = findings.slots[kept], reply.values[kept]
        long_values = select_long_values(reply.long_values, kept)
        found = ~np.isnan(values)
        positions = self._positions(index, findings)
        if positions is not None:
            positions = positions[kept]
        if costs.by_rank and (positions is None or not positions[found].all()):
            self.lookups_tell_costs[index] &= not found.any()
        placed = costs.by_rank and self.lookups_tell_costs[index]
        ledger = self._ledgers[index]
        news = ledger.note_lookups(slots, values, long_values, positions if placed else None)
        self.fields[index].keep_lookups(slots[found], kept[found], reply.fields)
        if costs.ended:
            return
        priced = np.flatnonzero(news & found & self.lookups_tell_costs[index])
        self.engine.add_looked_up(
            index,
            slots[priced],
            values[priced],
            select_long_values(long_values, priced),
            None if positions is None else positions[priced],
            absent=slots[news & ~found],
        )

    def _positions(self, index: int, findings: Findings) -> Ints | None:
        """0 where there is none. Skipped rows shift every position that a source gives."""
        given, check = findings.reply.positions, self.checks[index]
        if given is None or check.received > self.engine.lists[index].depth:
            return None
        return np.array([position or 0 for position in given], np.int64)

    def _describe(self, index: int, *, for_good: bool) -> None:
        """Until a list shows its first row, only its configuration speaks for it."""
        check, spec = self.checks[index], self.specs[index]
        rule, order, bounds = spec.rule, check.order, check.bounds
        in_doubt = spec.order is None and not (for_good and check.last is not None)
        if in_doubt and rule.curve:
            order, bounds = "asc" if rule.curve[0][1] <= rule.curve[-1][1] else "desc", None
        elif in_doubt and not for_good and (rule.scale == "raw" or rule.span):
            bounds = None
        costs = self.engine.lists[index]
        as_foreseen = (costs.order, costs.rule, costs.bounds) == (order, rule, bounds)
        try:
            if costs.size > FIRST or not as_foreseen:
                costs = ListCosts(order, rule, bounds)
        except QueryError as error:
            member = "curve" if rule.curve else "range" if rule.span else "scale"
            detail = f"List {spec.label!r}: {error.detail}"
            raise QueryError(detail, field=f"{spec.field}.{member}") from None
        if for_good and spec.role.filter and (floor := spec.role.filter.ends(order)[0]) is not None:
            costs.raise_floor(floor)
        self.engine.describe(index, costs)
        self.described[index] = for_good
