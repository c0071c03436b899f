"""Reads a caller's column as exact numbers, or as ids."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.connectors.values import read_values
from flexsky.errors import SourceError
from flexsky.library.frames.frame import without_nulls
from flexsky_sources.column import Column

_SHORT = 10**15  # a float restores every decimal of up to 15 digits
_PLACES = {"s": 0, "ms": 3, "us": 6, "ns": 9, "ps": 12, "fs": 15, "as": 18}


@dataclass(frozen=True, slots=True)
class Numbers:
    """A column whose exact values are `cells` / 10**`places`, worked out only where needed.

    `rough` is NaN where a row has no value. Elsewhere, of two rows that differ in it, the one
    with the lower `rough` has the lower value.
    """

    name: str
    cells: NDArray[Any]
    rough: NDArray[np.float64]
    places: int
    extremes: list[int]  # the rows of the lowest and the highest value, if there is any
    has_gaps: bool

    def exact(self, rows: NDArray[np.intp]) -> Column:
        cells, rough = self.cells[rows], self.rough[rows]
        if cells.dtype == np.float64:
            return Column(self.name, rough)
        if cells.dtype.kind in "biu" and not (abs(rough) >= _SHORT).any():
            return Column(self.name, rough / 10**self.places)
        # As text, a float32 is its shortest decimal: 0.1 and not 0.10000000149.
        texts = map(str, cells if cells.dtype.kind == "f" else cells.tolist())
        decimals = [
            None if absent else _shifted(Decimal(text), self.places)
            for text, absent in zip(texts, np.isnan(rough).tolist(), strict=True)
        ]
        try:
            return Column(self.name, *read_values((rows + 1).tolist(), decimals))
        except SourceError as error:
            raise SourceError(f"In the column {self.name!r}, {error}.", source=self.name) from None


def read_numbers(name: str, column: Any) -> Numbers:
    """Null, NaN and NaT are absent. Dates count days, and times seconds, from 1970 in UTC."""
    cells, nulls = _cells(name, column)
    places = 0
    if cells.dtype.kind in "mM":
        nulls = np.isnat(cells) if nulls is None else nulls | np.isnat(cells)
        cells, places = _ticks(cells)
    elif cells.dtype.kind not in "biuf":
        cells = _decimals(name, cells, nulls)
    with np.errstate(over="ignore"):
        rough = np.ascontiguousarray(cells, dtype=np.float64)
    if nulls is not None:
        rough = np.where(nulls, np.nan, rough)
    extremes, has_gaps = _extremes(cells, rough)
    if np.isinf(rough[extremes]).any():
        row = int(np.isinf(rough).argmax())
        raise _fault(name, row, f"holds {cells[row]!s:.40}, and only finite floats can be ranked")
    return Numbers(name, cells, rough, places, extremes, has_gaps)


def read_labels(name: str, column: Any) -> list[str]:
    """A column of ids, each present and different."""
    cells, nulls = _cells(name, column)
    rows: dict[str, int] = {}
    for row, cell in enumerate(cells if cells.dtype.kind in "mM" else cells.tolist()):
        label = str(cell)
        if not label or _is_absent(cell) or (nulls is not None and nulls[row]):
            raise _fault(name, row, "has no id")
        if rows.setdefault(label, row) != row:
            raise _fault(name, row, f"repeats the id {label!r} of row {rows[label] + 1}")
    return list(rows)


def _cells(name: str, column: Any) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """One cell for each row, with zeros standing in for the nulls."""
    cells, nulls = without_nulls(column)
    if cells.ndim != 1:
        raise SourceError(f"The column {name!r} has more than one value in a row.", source=name)
    if nulls is None:
        return cells, None
    spread = np.zeros(len(nulls), cells.dtype)
    spread[~nulls] = cells
    return spread, nulls


def _extremes(cells: NDArray[Any], rough: NDArray[np.float64]) -> tuple[list[int], bool]:
    """The rows of the lowest and the highest value, and whether any row has no value."""
    if not len(cells):
        return [], False
    first = int(rough.argmin())  # which stops at a NaN, and so saves a pass to look for them
    if np.isnan(rough[first]):
        rows = np.flatnonzero(~np.isnan(rough))
        return rows[_extremes(cells[rows], rough[rows])[0]].tolist(), True
    if cells.dtype == np.float64:
        return [first, int(rough.argmax())], False
    return [int(cells.argmin()), int(cells.argmax())], False


def _ticks(times: NDArray[Any]) -> tuple[NDArray[np.int64], int]:
    """Whole numbers of days or of a fraction of a second, and that fraction's decimal places."""
    unit = np.datetime_data(times.dtype)[0]
    if times.dtype.kind == "M" and unit in ("Y", "M", "W", "D"):
        unit = "D"
    elif unit not in _PLACES:
        unit = "s"
    return times.astype(f"{times.dtype.kind}8[{unit}]").astype(np.int64), _PLACES.get(unit, 0)


def _decimals(name: str, cells: NDArray[Any], nulls: NDArray[np.bool_] | None) -> NDArray[Any]:
    decimals = np.full(len(cells), Decimal("NaN"), dtype=object)
    first_kind = None
    for row, cell in enumerate(cells):
        if _is_absent(cell) or (nulls is not None and nulls[row]):
            continue
        if (read := _read_cell(cell)) is None:
            shown = str(cell) if isinstance(cell, str) else cell
            raise _fault(name, row, f"holds {shown!r:.40}, not a number, date or boolean")
        kind, decimals[row] = read
        if kind != (first_kind := first_kind or kind):
            raise _fault(name, row, f"holds a {kind}, where the rows above hold {first_kind}s")
    return decimals


def _read_cell(cell: Any) -> tuple[str, Decimal] | None:
    if hasattr(cell, "asm8"):  # pandas' own times, whose nanoseconds `datetime` cannot hold
        cell = cell.asm8
    if isinstance(cell, np.datetime64 | np.timedelta64):
        ticks, places = _ticks(np.array([cell]))
        is_date = np.datetime_data(cell.dtype)[0] in ("Y", "M", "W", "D")
        kind = "duration" if cell.dtype.kind == "m" else "date" if is_date else "datetime"
        return kind, _shifted(Decimal(int(ticks[0])), places)
    if isinstance(cell, int | np.integer | np.bool_):
        return "number", Decimal(int(cell))
    if isinstance(cell, float | np.floating | Decimal):
        return "number", Decimal(str(cell))
    if isinstance(cell, dt.datetime):
        epoch = dt.datetime(1970, 1, 1, tzinfo=cell.tzinfo and dt.UTC)
        return "datetime", _seconds(cell - epoch)
    if isinstance(cell, dt.date):
        return "date", Decimal((cell - dt.date(1970, 1, 1)).days)
    if isinstance(cell, dt.timedelta):
        return "duration", _seconds(cell)
    return None


def _seconds(span: dt.timedelta) -> Decimal:
    return _shifted(Decimal(span // dt.timedelta(microseconds=1)), 6)


def _shifted(whole: Decimal, places: int) -> Decimal:
    """`scaleb` would round to whatever precision the caller's decimal context has."""
    return Decimal(f"{whole}e-{places}") if places else whole


def _is_absent(cell: Any) -> bool:
    if isinstance(cell, Decimal):
        return cell.is_nan()
    if isinstance(cell, float | np.generic | dt.datetime):
        return bool(cell != cell)
    return cell is None or type(cell).__name__ == "NAType"


def _fault(name: str, row: int, problem: str) -> SourceError:
    place = f"Row {row + 1} (index {row}) of the column {name!r}"
    return SourceError(f"{place} {problem}.", source=name)
