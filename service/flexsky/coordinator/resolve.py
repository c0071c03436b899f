"""Matches a query's lists with the configured sources, or says what is wrong with it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from flexsky.amounts import read_number
from flexsky.conditions import MOST_CONDITIONS, Condition, Relation, parse_condition
from flexsky.coordinator.limits import Limits
from flexsky.engine.filters import ValueFilter
from flexsky.engine.roles import Role
from flexsky.engine.scales import USUAL_RANK_CONSTANT, CostRule
from flexsky.errors import QueryError, suggest
from flexsky.fetching.source import Source, SourceOptions
from flexsky.query import ListRef, Query
from flexsky.vocabulary import Order, Scale

_Tests = list[tuple[Relation, list[Decimal]]]


@dataclass(frozen=True, slots=True)
class ResolvedList:
    """One list of a query, with every choice made. No `order` means the source's own."""

    label: str
    source: Source
    order: Order | None
    rule: CostRule
    role: Role
    params: Mapping[str, str]
    ref: ListRef
    field: str  # where the query names it


def resolve(query: Query, sources: Mapping[str, Source], limits: Limits) -> list[ResolvedList]:
    """The scored lists in the query's order, and then those that only filter."""
    _check_sizes(query, limits)
    _check_combinations(query)
    refs: dict[str, tuple[ListRef, str]] = {}
    for index, ref in enumerate(query.sources):
        field = f"sources.{index}"
        if ref.label in refs:
            raise QueryError(
                f'Two lists are called {ref.label!r}. Give one another name with "as".', field=field
            )
        refs[ref.label] = ref, field

    tests: dict[str, _Tests] = {}
    for index, text in enumerate(query.where):
        condition = parse_condition(text, f"where.{index}", lambda n: n in refs or n in sources)
        if condition.name not in refs:
            refs[condition.name] = _filter_only(condition, query, sources), condition.field
            if len(refs) > limits.max_lists:
                raise condition.fault(
                    f"It adds a list over the limit max_lists = {limits.max_lists}."
                )
        tests.setdefault(condition.name, []).extend(_numeric_tests(condition))

    lists = [
        _resolve_list(ref, field, tests.get(label), query, sources)
        for label, (ref, field) in refs.items()
    ]
    _check_roles(lists, query)
    return sorted(lists, key=lambda each: not each.role.scored)


def _check_sizes(query: Query, limits: Limits) -> None:
    for field, count, most, limit in (
        ("sources", len(query.sources), limits.max_lists, "max_lists ="),
        ("constraints", len(query.constraints), limits.max_constraints, "max_constraints ="),
        ("where", len(query.where), MOST_CONDITIONS, "of"),
    ):
        if count > most:
            detail = f"{field!r} has {count:,} entries, over the limit {limit} {most}."
            raise QueryError(detail, field=field)
    if limits.max_k is not None and query.k > limits.max_k:
        what, field = "'k'", "k"
        if query.limit and "k" not in query.model_fields_set:
            what, field = "'offset' plus 'limit'", "offset" if query.offset else "limit"
        raise QueryError(
            f"{what} is {query.k:,}, over the limit max_k = {limits.max_k}.", field=field
        )


def _check_combinations(query: Query) -> None:
    if query.offset and not query.limit:
        raise QueryError("'offset' needs a 'limit', the size of the page.", field="offset")
    if query.size and query.spread is not None:
        raise QueryError("'size' finds the spread, so give one or the other.", field="size")
    if query.size and query.limit:
        raise QueryError(
            "'size' gives one whole answer and 'limit' a page of one, so give one or the other.",
            field="size",
        )


def _filter_only(condition: Condition, query: Query, sources: Mapping[str, Source]) -> ListRef:
    name = condition.name
    if aliases := [ref.label for ref in query.sources if ref.name == name]:
        raise condition.fault(
            f"This query calls the source {name!r} {aliases[0]!r}. Use that name."
        )
    if name not in sources:
        known = dict.fromkeys([*(ref.label for ref in query.sources), *sources])
        raise condition.fault(f"There is no list or source {name!r}. {suggest(name, known)}")
    return ListRef.model_construct(name=name, scored=False)


def _numeric_tests(condition: Condition) -> _Tests:
    def number(text: str) -> Decimal:
        try:
            return read_number(text.replace("−", "-"))
        except ValueError as problem:
            raise condition.fault(f"The value {text[:80]!r} {problem}.") from None

    return [
        (relation, [number(value.text) for value in values])
        for relation, values in condition.comparisons
    ]


def _resolve_list(
    ref: ListRef, field: str, tests: _Tests | None, query: Query, sources: Mapping[str, Source]
) -> ResolvedList:
    if ref.name not in sources:
        raise QueryError(f"Unknown source {ref.name!r}. {suggest(ref.name, sources)}", field=field)
    source = sources[ref.name]
    options = source.options
    if not options.reversible and ref.order not in (None, options.order or "asc"):
        raise QueryError(
            f"Source {ref.name!r} can be read only in {options.order or 'asc'!r} order.",
            field=f"{field}.order",
        )
    for name in ref.params:
        if name not in options.params:
            raise QueryError(
                f"Source {ref.name!r} has no parameter {name!r}. {suggest(name, options.params)}",
                field=f"{field}.params.{name}",
            )
    params = dict(options.params)
    for name, value in (query.params | ref.params).items():
        if name in params:
            params[name] = value if isinstance(value, str) else json.dumps(value)
    rule = cost_rule(ref, field, query.scale, options) if ref.scored else CostRule()
    role = Role(ref.scored, source.connector is not None, ValueFilter(tests) if tests else None)
    return ResolvedList(
        ref.label, source, ref.order or options.order, rule, role, params, ref, field
    )


def cost_rule(ref: ListRef, field: str, common: Scale | None, options: SourceOptions) -> CostRule:
    """The list's own choices come first, then the query's scale, and last the source's settings."""

    def refusal(member: str, reason: str) -> QueryError:
        return QueryError(f"List {ref.label!r}: {reason}", field=f"{field}.{member}")

    if ref.curve and (ref.range or ref.scale not in (None, "range")):
        raise refusal(
            "curve", "a 'curve' gives the costs by itself. Leave out 'range' and 'scale'."
        )
    if ref.range and ref.scale in ("raw", "rank"):
        raise refusal(
            "range", f"a 'range' goes with the scale 'range' or 'log', not {ref.scale!r}."
        )
    curve = ref.curve or (None if ref.scale or common or ref.range else options.curve)
    scale = ref.scale or common or options.scale
    if curve or (ref.range and scale != "log"):
        scale = "range"
    for member in ("rank_constant", "ties"):
        if getattr(ref, member) is not None and scale != "rank":
            raise refusal(member, f"{member!r} is for the scale 'rank', not {scale!r}.")

    within_0_and_1 = scale != "raw" and all(0 <= cost <= 1 for _, cost in curve or ())
    if ref.power and not within_0_and_1:
        cure = "Keep the curve's costs within that." if curve else 'Add "scale": "range".'
        raise refusal("power", f"a 'power' needs costs from 0 to 1. {cure}")
    constants = (ref.rank_constant, options.rank_constant, USUAL_RANK_CONSTANT)
    return CostRule(
        scale,
        span=ref.range,
        curve=curve,
        power=(within_0_and_1 and (ref.power or options.power)) or Decimal(1),
        rank_constant=next(each for each in constants if each is not None),
        ties=ref.ties or options.ties,
    )


def _check_roles(lists: list[ResolvedList], query: Query) -> None:
    if not any(each.role.scored and each.role.sorted for each in lists):
        raise QueryError(
            "A query's objects come from its lists that are both sorted and scored, and this one "
            "has none. Add a source that can be read from the top.",
            field="sources",
        )
    declared = dict.fromkeys(name for each in lists for name in each.params)
    for name in query.params:
        if name not in declared:
            raise QueryError(
                f"No list of this query has a parameter {name!r}. {suggest(name, declared)}",
                field=f"params.{name}",
            )
    for each in lists:
        if not each.role.scored and each.label in (query.weights or {}):
            detail = f"List {each.label!r} is not scored, so it can have no weight."
            raise QueryError(detail, field=f"weights.{each.label}")
        if not each.role.sorted:
            _check_lookup_only(each, query)


def _check_lookup_only(each: ResolvedList, query: Query) -> None:
    only = f"Source {each.source.name!r} can only be looked up"
    if not query.lookups:
        raise QueryError(f"{only}, and this query forbids look-ups.", field="lookups")
    if query.strategy == "lockstep":
        detail = f"{only}, which 'lockstep' never does. Use 'adaptive' or 'fsa'."
        raise QueryError(detail, field="strategy")
    if each.rule.scale == "rank":
        detail = f"{only}, so its positions are unknown. Give it another scale than 'rank'."
        raise QueryError(detail, field=f"{each.field}.scale")
