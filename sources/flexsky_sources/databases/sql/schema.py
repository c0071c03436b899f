"""What a SQL database says of its tables, and what the lists need from its driver."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from flexsky_sources.databases.cancellation import Cancellation
from flexsky_sources.errors import DataError
from flexsky_sources.suggestions import suggest

Row = tuple[Any, ...]
Run = Callable[[str, Sequence[object]], list[Row]]
ParameterType = Literal["number", "text"]


@dataclass(frozen=True)
class SqlColumn:
    """A column or an expression, and how to read it. In each template, `{}` stands for `sql`."""

    name: str
    type: str
    sql: str
    number: str | None
    """The value to rank, rising with the column. None if the column cannot be ranked."""
    key: str = "{}"
    """A form that the driver reads, and binds again, without loss."""
    match: str = "{}"
    """What a filter's text is compared with."""
    seek: str = "{}"
    """What a cursor's key is compared with, so that the comparison agrees with the order."""
    base_type: str = ""
    """What the driver needs to know of the type to find an id."""

    def read_as(self, template: str) -> str:
        return template.format(self.sql)


@dataclass(frozen=True)
class SqlTable:
    name: str
    sql: str
    columns: Mapping[str, SqlColumn]
    primary_key: Sequence[str]
    indexes: Sequence[Sequence[str | None]]
    """Each index's columns, with None for an expression."""
    is_view: bool


class ReadTransaction(NamedTuple):
    """A read-only transaction, whose statements all see one version of the rows."""

    run: Run
    version: str


class SortPlan(NamedTuple):
    """How the database would order a statement's rows."""

    sorts: bool
    by_nearness: bool = False
    """Through a nearest-neighbour index, which may leave rows out."""


class Database(Protocol):
    """What differs between SQL databases. Its methods block, and raise only `DataError`s."""

    marker: str
    """The character before a parameter's number."""
    default_parameter_type: ParameterType
    """Text where the database converts text as an expression needs it, or refuses it."""
    number_parameter: str
    """The template of a parameter that is a number."""

    def describe(self, table: str | None) -> SqlTable: ...

    def describe_expression(
        self, table: SqlTable, name: str, sql: str, condition: str, parameters: int
    ) -> SqlColumn: ...

    def reading(
        self, version: str | None, cancellation: Cancellation
    ) -> AbstractContextManager[ReadTransaction]:
        """A reading of that version if it is still held, and otherwise of the present one."""

    def after(self, value: str, id: str, sign: str, last_value: str, last_id: str) -> list[str]:
        """Conditions that yield, in turn and each by one seek, the rows past the last one."""

    def among(
        self, id: SqlColumn, ids: Sequence[str], marker: str
    ) -> Iterator[tuple[str, Sequence[object]]]:
        """Conditions, with values to bind from `marker` on, that find at least these ids."""

    def plan(self, statement: str, values: Sequence[object]) -> SortPlan: ...

    def close(self) -> None: ...


def quote(*parts: str) -> str:
    """An identifier. Unqualified, a column's could mean an output column, or to SQLite a string."""
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def resolve(what: str, name: str | None, known: Collection[str]) -> str:
    """The known name that `name` means: itself, or the only one that differs just in case."""
    if name is None:
        raise DataError(f"Name one of the database's {what}s with --{what}. {suggest('', known)}")
    if name in known:
        return name
    alike = [own for own in known if own.strip().casefold() == name.strip().casefold()]
    if len(alike) == 1:
        return alike[0]
    raise DataError(f"The database has no {what} {name!r}. {suggest(name, known)}")
