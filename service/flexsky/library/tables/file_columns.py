"""A file's table as `Columns`."""

import shlex
from collections.abc import Collection, Container, Hashable, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.errors import QueryError, suggest
from flexsky.library.questions.columns import Categories, Numbers, Rows, find_repeat
from flexsky_sources.column import Column
from flexsky_sources.errors import DataError
from flexsky_sources.notation import NO_VALUE
from flexsky_sources.tables import Table

_CANDIDATES_FOR_A_LABEL = 50
_SAMPLE = 1_000


class FileColumns:
    """With `filters`, only the rows that have those texts in those columns, as if the file had no
    others. They keep their numbers."""

    blanks: Container[str] = NO_VALUE

    def __init__(self, table: Table, filters: Mapping[str, str] | None = None) -> None:
        self._table = table
        self._rows = _rows_with(table, filters) if filters else None
        self._numbers: dict[str, Numbers] = {}

    def __len__(self) -> int:
        return len(self._table if self._rows is None else self._rows)

    def has(self, name: str) -> bool:
        try:
            return bool(self._table.resolve(name))
        except DataError:
            return False

    def resolve(self, name: str, field: str) -> str:
        return self._table.resolve(name)

    def holds_text(self, name: str) -> bool:
        """Codes such as 007 are text too, though they can be ranked."""
        if not self._table.is_rankable(name):
            return True
        texts = self._table.series(name)
        return bool(texts.str.contains("^0[0-9]+$").any())

    def numbers(self, name: str) -> Numbers:
        if name not in self._numbers:
            whole = self._table.column(name)
            if self._rows is not None:
                part = Numbers(whole).exact(self._rows)
                whole = Column(name, part.values, part.long_values, whole.kind, whole.unit)
            self._numbers[name] = Numbers(whole)
        return self._numbers[name]

    def categories(self, name: str) -> Categories:
        return Categories.of(self._texts(name, self._rows))

    def own_grades(self, name: str) -> Sequence[Hashable] | None:
        return self._table.grades(name)

    def value(self, name: str, text: str) -> Decimal:
        self.numbers(name)  # a fault in the column is not the text's
        try:
            return self._table.value(name, text)
        except DataError as error:
            raise ValueError(str(error)) from None

    def cells(self, name: str, rows: Rows) -> list[Any]:
        return self._texts(name, rows if self._rows is None else self._rows[rows])

    def ids(self, name: str | None, groups: Rows | None) -> NDArray[Any] | None:
        if name is None:
            return None if self._rows is None else self._rows + 1
        if self._rows is None and groups is None:
            ids = self._table.ids(name)
            return np.array(ids, np.int64 if ids and isinstance(ids[0], int) else object)
        texts: list[Any] = self._texts(name, self._rows)
        if None in texts:
            raise self.fault(name, texts.index(None), "is empty, but it is the id.")
        if repeat := find_repeat(texts, groups):
            row, first = repeat
            problem = f"repeats the id {texts[row]!r:.60} of {self._place(first)}."
            raise self.fault(name, row, f"{problem} Each row needs its own.")
        return np.array(texts, object)

    def fault(self, name: str, row: int, problem: str) -> Exception:
        return DataError(f"In {self._place(row)}, the column {name!r} {problem}")

    def spell(self, option: str, name: str, value: Sequence[str] = ()) -> str:
        separator = "," if option != "range" else ".." if ":" in "".join(value) else ":"
        argument = f"{name}={separator.join(value)}" if value else name
        return f"--{option} {_quoted(argument)}"

    def _texts(self, name: str, rows: Rows | None) -> list[str | None]:
        texts = self._table.series(name)
        return (texts if rows is None else texts.gather(rows)).to_list()

    def _place(self, row: int) -> str:
        return self._table.place(row if self._rows is None else int(self._rows[row]))


def label_column(table: Table, taken: Collection[str | None]) -> list[str]:
    """The column outside `taken`, if any, that best tells a reader which row a result is."""
    free = [name for name in table.names if name not in taken]
    if named := [name for name in free if name.casefold().endswith(("name", "title", "label"))]:
        return named[:1]
    for name in islice(free, _CANDIDATES_FOR_A_LABEL):
        if not table.is_rankable(name):
            texts = table.series(name).gather_every(len(table) // _SAMPLE + 1)
            if 2 * texts.n_unique() > len(texts):
                return [name]
    return []


def numbering_heading(table: Table) -> str:
    """The heading for row numbers, which must not pass for the file's own ids."""
    return "row" if own_id_column(table) else "id"


def own_id_column(table: Table) -> str | None:
    return next((name for name in table.names if name.casefold() == "id"), None)


def _quoted(argument: str) -> str:
    return (
        argument
        if shlex.quote(plain := argument.replace("…", "")) == plain
        else shlex.quote(argument)
    )


def _rows_with(table: Table, filters: Mapping[str, str]) -> Rows:
    """A value that no row has is taken for a slip."""
    chosen = np.ones(len(table), bool)
    for name, wanted in filters.items():
        texts = table.series(name)
        matches = texts.eq_missing(wanted)
        if not matches.any():
            hint = suggest(wanted, texts.drop_nulls().unique(maintain_order=True))
            raise QueryError(f"No row has {wanted!r} in the column {name!r}. {hint}")
        chosen &= matches.to_numpy()
    return np.flatnonzero(chosen)
