"""Lists that the operator writes as SQL expressions, with parameters that each request fills."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flexsky_sources.databases.sql.schema import Database, ParameterType, SqlColumn, SqlTable
from flexsky_sources.errors import BadValue, DataError, Unavailable
from flexsky_sources.suggestions import suggest
from flexsky_sources.wire import PAGING_PARAMETERS, integer_id

_DEFINITION = re.compile(r"\s*(?P<name>[\w.-]+)\s*=(?P<sql>.*\S.*)", re.DOTALL)
_DECLARATION = re.compile(r"(?P<name>\w+)(:(?P<type>number|text))?(=(?P<default>.+))?", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_TOKEN = re.compile(
    r"""
      (?P<quoted> \bE'(\\.|''|[^'\\])*' | '[^']*' | "[^"]*" | `[^`]*`
                | \$(?P<tag>([^\W\d]\w*)?)\$ .*? \$(?P=tag)\$ )
    | (?P<comment> --[^\n]* | /\*.*?\*/ )
    | (?<![\w:\])]) : (?P<parameter> [^\W\d]\w* )   # not a cast's :: or a slice's 1:n
    | \$\d+ | \w+ | .
    """,
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)


@dataclass(frozen=True)
class Parameter:
    name: str
    type: ParameterType
    default: str | None = None

    def value(self, given: Mapping[str, str]) -> object:
        """What to bind for a request with these parameters."""
        text = given.get(self.name, self.default)
        if text is None:
            detail = f"This list needs the parameter {self.name!r}: add ?{self.name}=…"
            raise BadValue(detail, [self.name])
        if self.type == "text":
            return text
        text = text.strip()
        if not (_NUMBER.fullmatch(text) and math.isfinite(float(text))):
            raise BadValue(
                f"The parameter {self.name!r} must be a number, not {text[:60]!r}. "
                f"To take text, the source needs --param {self.name}:text.",
                [self.name],
            )
        whole = integer_id(text)
        return float(text) if whole is None else whole


@dataclass(frozen=True)
class RankedExpression:
    """What a list ranks: a column or an expression, over the rows that meet a condition.

    Their SQL refers to `parameters` by number, from 1.
    """

    column: SqlColumn
    condition: str | None = None
    parameters: Sequence[Parameter] = ()
    is_computed: bool = False


def computed_rankings(
    database: Database, table: SqlTable, definitions: Sequence[str], declarations: Sequence[str]
) -> dict[str, RankedExpression]:
    """Read each `NAME=EXPRESSION [WHERE CONDITION]`, and each `NAME[:TYPE][=DEFAULT]`."""
    declared = {each.name: each for each in (_declare(database, text) for text in declarations)}
    rankings: dict[str, RankedExpression] = {}
    for definition in definitions:
        parts = _DEFINITION.fullmatch(definition)
        if parts is None:
            raise DataError(f"--computed takes NAME=EXPRESSION, not {definition!r}.")
        name = parts["name"]
        if name in rankings:
            raise DataError(f"Two computed lists are named {name!r}.")
        try:
            rankings[name] = _define(database, table, name, parts["sql"], declared)
        except Unavailable:
            raise
        except DataError as error:
            raise DataError(f"The list {name!r} cannot be computed. {error}") from None
    used = [each.name for ranking in rankings.values() for each in ranking.parameters]
    for name in declared:
        if name not in used:
            raise DataError(f"No --computed list has the parameter :{name}. {suggest(name, used)}")
    return rankings


def _declare(database: Database, text: str) -> Parameter:
    parts = _DECLARATION.fullmatch(text.removeprefix(":"))
    if parts is None:
        raise DataError(
            f"--param takes NAME:number or NAME:text, or NAME=DEFAULT, or both, not {text!r}."
        )
    types: dict[str, ParameterType] = {"number": "number", "text": "text"}
    type_ = types.get(parts["type"], database.default_parameter_type)
    parameter = Parameter(parts["name"], type_, parts["default"])
    if parameter.default is not None:
        parameter.value({})
    return parameter


def _define(
    database: Database, table: SqlTable, name: str, text: str, declared: Mapping[str, Parameter]
) -> RankedExpression:
    parameters: list[Parameter] = []

    def refer_to(name: str) -> str:
        if name in PAGING_PARAMETERS:
            raise DataError(f"Rename :{name}, because ?{name}= is part of paging.")
        parameter = declared.get(name) or Parameter(name, database.default_parameter_type)
        if parameter not in parameters:
            parameters.append(parameter)
        marker = f"{database.marker}{parameters.index(parameter) + 1}"
        return database.number_parameter.format(marker) if parameter.type == "number" else marker

    clauses, depth = [""], 0
    for token in _TOKEN.finditer(text):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth < 0:
            raise DataError("It closes a bracket that it never opened.")
        if token[0].rstrip("0123456789") == database.marker:
            raise DataError(f"Give each parameter a name, as in :lat, in place of {token[0]}.")
        if token["parameter"]:
            clauses[-1] += refer_to(token["parameter"])
        elif token[0].upper() == "WHERE" and depth == 0 and len(clauses) == 1:
            clauses.append("")
        else:
            clauses[-1] += " " if token["comment"] else token[0]
    expression, *rest = (f"({clause.strip()})" for clause in clauses)
    condition = rest[0] if rest else None
    column = database.describe_expression(
        table, name, expression, condition or "1 = 1", len(parameters)
    )
    return RankedExpression(column, condition, parameters, is_computed=True)
