"""Finds the rows that pass a question's conditions, and sorts them into its groups."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from flexsky.conditions import MOST_CONDITIONS, Comparison, Condition, parse_condition
from flexsky.engine.arrays import Bools, Floats
from flexsky.errors import FlexskyError, QueryError, suggest
from flexsky.library.questions.columns import ABSENT, Categories, Columns, Numbers, Rows
from flexsky.library.questions.measures import grade_number, graded, how_to_grade
from flexsky.library.questions.question import Question
from flexsky.results import Notice
from flexsky_sources.errors import DataError
from flexsky_sources.ranking import exact_value

_ORDERINGS: Mapping[str, np.ufunc] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def passing_rows(table: Columns, question: Question, notices: list[Notice]) -> Bools | None:
    """Which rows meet every condition, or None if there is none. An absent value meets none."""
    if not question.where:
        return None
    if len(question.where) > MOST_CONDITIONS:
        raise QueryError(f"There are more than {MOST_CONDITIONS} conditions.", field="where")
    passing = np.ones(len(table), bool)
    for at, text in enumerate(question.where):
        if not isinstance(text, str):
            raise QueryError("A condition is text, such as 'price <= 150'.", field=f"where.{at}")
        condition = parse_condition(text, f"where.{at}", table.has)
        name = table.resolve(condition.name, condition.field)
        for comparison in condition.comparisons:
            if _is_about_text(table, name, _grades(table, question, name), comparison):
                passing &= _match_texts(table.categories(name), name, comparison, notices)
            else:
                passing &= _compare(table, question, name, condition, comparison)
    if len(table) and not passing.any():
        notices.append(Notice("no_rows", "No row meets all the conditions."))
    return passing


def group_codes(table: Columns, question: Question, name: str) -> Categories:
    """The groups, in the order of their values. Rows with no value are a group too, the last."""
    categories = table.categories(name)
    codes, firsts = np.unique(categories.codes, return_index=True)
    codes, firsts = codes[codes != ABSENT], firsts[codes != ABSENT]
    keys = _sort_keys(table, question, name, firsts)
    leaders: dict[Hashable, int] = {}  # 4 and 4.0 are one group
    for key, code in zip(keys, codes.tolist(), strict=True):
        if key is not None:
            leaders.setdefault(key, code)
    ordered = sorted(leaders)  # type: ignore[type-var]
    places = {key: place for place, key in enumerate(ordered)}
    renumbered = np.full(len(categories.values) + 1, len(ordered))
    renumbered[codes] = [places.get(key, len(ordered)) for key in keys]
    values = [categories.values[leaders[key]] for key in ordered]
    return Categories([*values, None], renumbered[categories.codes])


def rows_by_group(groups: Categories, passing: Bools | None) -> Iterator[tuple[Hashable, Rows]]:
    """Each group that has a row which passes, with those rows."""
    rows = np.arange(len(groups.codes)) if passing is None else np.flatnonzero(passing)
    rows = rows[np.argsort(groups.codes[rows], kind="stable")]
    codes, starts = np.unique(groups.codes[rows], return_index=True)
    for code, members in zip(codes.tolist(), np.split(rows, starts)[1:], strict=True):
        yield groups.values[code], members


def _sort_keys(table: Columns, question: Question, name: str, rows: Rows) -> list[Hashable | None]:
    numbers: Numbers | None = None
    if (grades := _grades(table, question, name)) is not None:
        numbers = graded(table, name, grades)
    elif not table.holds_text(name) and _reads_as_numbers(table, name):
        numbers = table.numbers(name)
    if numbers is None:
        return [(str(cell).casefold(), repr(cell)) for cell in table.cells(name, rows)]
    column = numbers.exact(rows)
    values = [exact_value(column, at) for at in range(len(rows))]
    return [None if value.is_nan() else value for value in values]


def _grades(table: Columns, question: Question, name: str) -> Sequence[Hashable] | None:
    given = next((each.grades for each in question.criteria if each.name == name), None)
    return table.own_grades(name) if given is None else given


def _reads_as_numbers(table: Columns, name: str) -> bool:
    try:
        table.numbers(name)
    except (DataError, FlexskyError):
        return False
    return True


def _is_about_text(
    table: Columns, name: str, grades: Sequence[Hashable] | None, comparison: Comparison
) -> bool:
    if comparison.relation in _ORDERINGS:
        return False
    if grades is not None or table.holds_text(name):
        return True
    # Models such as 500, 911 and X5 pass for numbers with a fault. Quotes say that they are text.
    return all(each.mark for each in comparison.values) and not _reads_as_numbers(table, name)


def _match_texts(
    categories: Categories, name: str, comparison: Comparison, notices: list[Notice]
) -> Bools:
    texts, wanted = categories.texts, dict.fromkeys(each.text for each in comparison.values)
    known = set(texts)
    for text in [text for text in wanted if text not in known][:3]:
        message = f"No row has {text!r} in the column {name!r}. {suggest(text, texts)}"
        notices.append(Notice("unknown_value", message))
    is_in = comparison.relation == "in"
    return categories.spread([(text in wanted) == is_in for text in texts], False)


def _compare(
    table: Columns, question: Question, name: str, condition: Condition, comparison: Comparison
) -> Bools:
    grades = _grades(table, question, name)
    if grades is None and table.holds_text(name) and not _reads_as_numbers(table, name):
        raise condition.fault(
            f"The column {name!r} holds text, which has no order. Use =, != or in (…), "
            f"or give it one with {how_to_grade(table, name)}."
        )
    numbers = table.numbers(name) if grades is None else graded(table, name, grades)

    def signs(text: str) -> Floats:
        try:
            if grades is not None:
                return numbers.signs(grade_number([str(grade) for grade in grades], text))
            return numbers.signs(table.value(name, text))
        except ValueError as problem:
            raise condition.fault(str(problem)) from None

    if ordering := _ORDERINGS.get(comparison.relation):
        holds: Bools = ordering(signs(comparison.values[0].text), 0)
        return holds
    equal = np.zeros(len(table), bool)
    for value in comparison.values:
        equal |= signs(value.text) == 0
    return equal if comparison.relation == "in" else ~equal & ~np.isnan(numbers.rough)
