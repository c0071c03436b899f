"""A result that knows where its items stand in the caller's table."""

import datetime as dt
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from flexsky.errors import QueryError
from flexsky.library.frames.libraries import lengths, take
from flexsky.presenting import result_columns
from flexsky.results import FrameLibrary, Result

T = TypeVar("T")

_EPOCH = dt.datetime(1970, 1, 1)
_MEANINGS: dict[str, Any] = {
    "boolean": bool,
    "date": lambda days: _EPOCH.date() + dt.timedelta(days),
    "datetime": lambda seconds: _EPOCH + dt.timedelta(seconds=seconds),
    "duration": lambda seconds: dt.timedelta(seconds=seconds),
}


@dataclass(frozen=True, slots=True)
class Origin:
    """What a result remembers of its table, so that it can show and select rows in its terms."""

    library: FrameLibrary | None
    id_name: str | None
    kinds: dict[str, str]  # of the lists whose numbers stand for dates and the like
    written: list[str]  # the lists whose cells stand in the items' fields
    labels: list[Hashable] | None  # the items' places in the index, if Series were joined by it


_UNKNOWN = Origin(None, None, {}, [], None)


@dataclass(frozen=True, slots=True)
class TableResult(Result):
    """What `ndk` returns: a `Result` with every value filled in.

    An item's `values` are the numbers that were ranked: grades from 1, distances under `near`,
    and days or seconds for dates and times. Its `fields` hold its group, and the table's own
    cells of the columns with grades or an ideal value.

    Attributes:
        indices: Where the items' rows stand in the table, from 0, in the order of `items`.
            Index with these, not with `ids`.
        table_rows: How many rows the table has.
        screened_out: How many rows were discarded as hopeless before the lists were built.
            The counts in `stats` are about the rest.
        groups: With `group`, each group's own result, by the column's value and in its order.
            Rows with no value form the last group, under None. `items` holds all the groups'
            items, and `region` is the first group's.
    """

    indices: list[int] = field(kw_only=True)
    table_rows: int = field(kw_only=True)
    screened_out: int = field(kw_only=True)
    groups: dict[Any, "TableResult"] = field(kw_only=True, default_factory=dict)
    _origin: Origin = field(kw_only=True, default=_UNKNOWN, compare=False, repr=False)

    def select(self, table: T) -> T:
        """The results' rows, best first, in the type of what is given.

        Args:
            table: The table, or anything whose rows line up with it, such as a wider frame or one
                column. A pandas index is ignored, unless `ndk` had to join Series by theirs.

        Raises:
            QueryError: It has another number of rows than the table.
        """
        labels = self._origin.labels
        if others := lengths(table, by_label=labels is not None) - {self.table_rows}:
            raise QueryError(
                f"This result is about a table of {self.table_rows:,} rows, not {min(others):,}."
            )
        return take(table, self.indices, labels)

    def to_frame(self, library: FrameLibrary | None = None) -> Any:
        """As `Result.to_frame`, but for a Polars table it gives a Polars frame by default.

        Dates, times and grades appear as such. Times are in UTC, to the microsecond. For all of
        the table's columns, use `select`.
        """
        return Result.to_frame(self, library or self._origin.library)

    def _columns(self) -> dict[str, list[Any]]:
        columns = result_columns(self, self._origin.id_name or "id", self._origin.written)
        for name, kind in self._origin.kinds.items():
            meaning = _MEANINGS[kind]
            columns[name] = [None if each is None else meaning(each) for each in columns[name]]
        return columns
