"""Reads a condition of `where`, such as `3 <= stars < 5`. Nothing is evaluated.

condition = name, comparison, value | value, comparison, name, [comparison, value]
          | name, ["not"], "in", "(", value, {",", value}, ")"

A name may stand in back-quotes and a value in quotes. What a value means is left to the caller:
a list takes numbers, and a table whatever its column holds.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from flexsky.errors import QueryError
from flexsky.weights.constraints import quote

MOST_CONDITIONS = 100
MOST_CHARACTERS = 10_000
MOST_CHOICES = 1_000

Relation = Literal["<", "<=", ">", ">=", "in", "not in"]

_RELATIONS: dict[str, Relation] = {
    "<": "<",
    ">": ">",
    **dict.fromkeys(["<=", "=<", "≤", "⩽"], "<="),
    **dict.fromkeys([">=", "=>", "≥", "⩾"], ">="),
    **dict.fromkeys(["=", "=="], "in"),
    **dict.fromkeys(["!=", "<>", "≠"], "not in"),
}
_MIRRORED: dict[Relation, Relation] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_CLOSERS = {"'": "'", '"': '"', "`": "`", "‘": "’", "“": "”"}  # noqa: RUF001
_QUOTED = "|".join(
    f"{mark}(?:[^{closer}]|{closer}{closer})*+{closer}" for mark, closer in _CLOSERS.items()
)
_COMPARISON = re.compile("|".join(sorted(_RELATIONS, key=len, reverse=True)))
_COMMA = re.compile(",")
_MEMBERSHIP = re.compile(r"(?<=[\s`'\"])(not\s++)?in\s*+[(\[]", re.IGNORECASE)
_JOINED = re.compile(r"\s(?:and|or)\s|&|\|", re.IGNORECASE)
_FORMS = "Write a condition as in price <= 150, 3 <= stars < 5 or rooms in (2, 3)."


class Operand(NamedTuple):
    """A name or a value as it was typed, less the quotes whose first is `mark`."""

    text: str
    mark: str = ""


class Comparison(NamedTuple):
    """The named value on the left, and one value or several on the right. `=` is `in` one."""

    relation: Relation
    values: tuple[Operand, ...]


@dataclass(frozen=True, slots=True)
class Condition:
    """All its comparisons must hold. `field` says where the query has it."""

    name: str
    comparisons: tuple[Comparison, ...]
    text: str
    field: str

    def fault(self, problem: str) -> QueryError:
        return _fault(self.text, self.field, problem)


def parse_condition(text: str, field: str, is_name: Callable[[str], bool]) -> Condition:
    """`is_name` tells the sides of `150 >= price` apart. The name found may still be unknown."""
    if len(text) > MOST_CHARACTERS:
        raise _fault(text, field, f"It is longer than {MOST_CHARACTERS:,} characters.")
    try:
        masked = _mask_quotes(text)
        membership = _MEMBERSHIP.search(masked)
        if membership and not _COMPARISON.search(masked, 0, membership.start()):
            name, comparisons = _membership(text, masked, membership)
        else:
            name, comparisons = _chain(text, masked, is_name)
    except ValueError as problem:
        raise _fault(text, field, str(problem)) from None
    return Condition(name.text, tuple(comparisons), text, field)


def _mask_quotes(text: str) -> str:
    """The text with what stands in quotes blanked out. An apostrophe in a word opens nothing."""
    return re.sub(
        rf"(?<!\w)(?:{_QUOTED})",
        lambda found: found[0][0] + "_" * (len(found[0]) - 2) + found[0][0],
        text,
    )


def _membership(text: str, masked: str, found: re.Match[str]) -> tuple[Operand, list[Comparison]]:
    end = len(masked.rstrip()) - 1
    inside = slice(found.end(), end)
    if end < found.end() or masked[end] not in ")]" or re.search(r"[)\]]", masked[inside]):
        raise ValueError("It must end with the bracket that closes its values.")
    *parts, last = _split(text[inside], masked[inside], _COMMA)
    if last.strip() or not parts:  # a comma may follow the last value
        parts.append(last)
    if len(parts) > MOST_CHOICES:
        raise ValueError(f"It has more than {MOST_CHOICES:,} values.")
    relation: Relation = "not in" if found[1] else "in"
    return _operand(text[: found.start()]), [Comparison(relation, tuple(map(_operand, parts)))]


def _chain(
    text: str, masked: str, is_name: Callable[[str], bool]
) -> tuple[Operand, list[Comparison]]:
    relations = [_RELATIONS[symbol] for symbol in _COMPARISON.findall(masked)]
    inner_parts = _COMPARISON.split(masked)[1:-1]
    if any(_JOINED.search(part) and not is_name(part.strip()) for part in inner_parts):
        raise ValueError("Give each condition by itself. All of them must hold.")
    if len(relations) not in (1, 2):
        raise ValueError(_FORMS)
    first, second, *third = map(_operand, _split(text, masked, _COMPARISON))
    mirrored = Comparison(_MIRRORED.get(relations[0], relations[0]), (first,))
    if third:
        if {relation[0] for relation in relations} not in ({"<"}, {">"}):
            raise ValueError("A chain must rise or fall throughout, as in 3 <= stars < 5.")
        return second, [mirrored, Comparison(relations[1], tuple(third))]

    def likeness_to_a_name(side: Operand) -> tuple[bool, bool, bool]:
        plain = not side.mark
        return side.mark == "`", plain and is_name(side.text), plain and side.text[0].isalpha()

    if likeness_to_a_name(second) > likeness_to_a_name(first) and not is_name(first.text):
        return second, [mirrored]
    return first, [Comparison(relations[0], (second,))]


def _split(text: str, masked: str, separator: re.Pattern[str]) -> list[str]:
    edges = [0, *(edge for found in separator.finditer(masked) for edge in found.span()), len(text)]
    return [text[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _operand(text: str) -> Operand:
    text = text.strip()
    if not text:
        raise ValueError(f"A name or a value is missing. {_FORMS}")
    if text[0] not in _CLOSERS:
        return Operand(text)
    if not re.fullmatch(_QUOTED, text):
        raise ValueError(f"The quotes in {quote(text)} do not enclose one name or value.")
    closer = text[-1]
    return Operand(text[1:-1].replace(2 * closer, closer), text[0])


def _fault(text: str, field: str, problem: str) -> QueryError:
    return QueryError(f"In the condition {quote(text)}: {problem}", field=field)
