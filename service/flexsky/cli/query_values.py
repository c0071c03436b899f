"""Turns dates, durations and grades that were typed into the numbers that a server's lists hold."""

from collections.abc import Iterator, Mapping
from typing import Any

from flexsky.amounts import read_number
from flexsky.catalog import Display
from flexsky.conditions import Condition
from flexsky.errors import QueryError
from flexsky.library.questions.measures import grade_number
from flexsky_sources.notation import read_like


def in_numbers(condition: Condition, name: str, display: Display) -> Iterator[str]:
    """A condition for each of its comparisons."""
    quoted = f"`{name.replace('`', '``')}`"
    for relation, values in condition.comparisons:
        try:
            numbers = ", ".join(_number(value.text, display) for value in values)
        except ValueError as problem:
            raise condition.fault(str(problem)) from None
        yield f"{quoted} {relation} {f'({numbers})' if relation.endswith('in') else numbers}"


def shape_in_numbers(shape: Mapping[str, Any], name: str, display: Display) -> dict[str, Any]:
    members = dict(shape)
    try:
        if "range" in shape:
            members["range"] = [_number(end, display) for end in shape["range"]]
        if "curve" in shape:
            members["curve"] = [[_number(value, display), cost] for value, cost in shape["curve"]]
    except ValueError as problem:
        raise QueryError(f"In the costs of {name!r}: {problem}") from None
    return members


def _number(text: str, display: Display) -> str:
    """A number that names no grade is the list's own. Raises `ValueError` with a sentence."""
    grades = [label for _, label in display.labels or ()]
    if text not in grades and _is_number(text):
        return text
    if display.kind == "grade":
        return str(grade_number(grades, text))
    try:
        return f"{read_like(text, display.kind):f}"
    except ValueError as problem:
        raise ValueError(f"{text!r:.60} {problem}.") from None


def _is_number(text: str) -> bool:
    try:
        read_number(text)
    except ValueError:
        return False
    return True
