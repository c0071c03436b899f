"""Reads a caller's column as exact numbers, as ids, or as it is."""

import datetime as dt
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexsky.connectors.values import read_values
from flexsky.engine.arrays import Floats
from flexsky.errors import SourceError
from flexsky.library.frames.libraries import without_nulls
from flexsky.library.questions.columns import Numbers, Rows, find_repeat
from flexsky_sources.column import Column, Kind

_SHORT = 10**15  # a float restores every decimal of up to 15 digits
_PLACES = {"s": 0, "ms": 3, "us": 6, "ns": 9, "ps": 12, "fs": 15, "as": 18}


class _CellNumbers(Numbers):
    """Exact values are `cells` / 10**`places`."""

    def __init__(self, column: Column, cells: NDArray[Any], places: int) -> None:
        super().__init__(column)
        self._cells, self._places = cells, places
        if cells.dtype.kind == "f" and cells.dtype.itemsize < 8:
            self.float_type = cells.dtype.type
        elif cells.dtype.kind in "biu":
            self.faithful = self._are_short(cells)
        else:
            self.faithful = False

    def exact(self, rows: Rows) -> Column:
        cells, rough = self._cells[rows], self.rough[rows]
        if cells.dtype.kind in "biu" and (self.faithful or self._are_short(cells)):
            return Column(self.name, rough)
        if self.float_type is not np.float64:
            return Column(self.name, self.nearest(rows))
        texts = map(str, cells if cells.dtype.kind == "f" else cells.tolist())
        decimals = [
            None if absent else _shifted(Decimal(text), self._places)
            for text, absent in zip(texts, np.isnan(rough).tolist(), strict=True)
        ]
        try:
            return Column(self.name, *read_values((rows + 1).tolist(), decimals))
        except SourceError as error:
            raise SourceError(f"In the column {self.name!r}, {error}.", source=self.name) from None

    def nearest(self, rows: Rows) -> Floats:
        if self.float_type is np.float64:
            return self.rough[rows]
        # As text, a float32 is its shortest decimal: 0.1 and not 0.10000000149.
        return self.rough[rows].astype(self.float_type).astype(str).astype(np.float64)

    @staticmethod
    def _are_short(wholes: NDArray[Any]) -> bool:
        return max(int(wholes.max(initial=0)), -int(wholes.min(initial=0))) < _SHORT


def read_numbers(name: str, column: Any) -> Numbers:
    """Null, NaN and NaT are absent. Dates count days, and times seconds, from 1970 in UTC."""
    cells, nulls = _cells(name, column)
    kind: Kind = "boolean" if cells.dtype.kind == "b" else "number"
    places = 0
    if cells.dtype.kind in "mM":
        kind, gaps = _kind_of_time(cells.dtype), np.isnat(cells)
        nulls = gaps if nulls is None else nulls | gaps
        cells, places = _ticks(cells)
    elif cells.dtype.kind not in "biuf":
        cells, kind = _decimals(name, cells, nulls)
    with np.errstate(over="ignore"):
        rough = np.ascontiguousarray(cells, dtype=np.float64)
    if places:
        rough = rough / 10**places
    if nulls is not None:
        rough = np.where(nulls, np.nan, rough)
    whole = Column(name, rough, kind=kind)
    numbers = Numbers(whole) if cells.dtype == np.float64 else _CellNumbers(whole, cells, places)
    if np.isinf(numbers.rough_bounds).any():
        row = int(np.isinf(rough).argmax())
        raise fault(name, row, f"holds {cells[row]!s:.40}, and only finite floats can be ranked.")
    return numbers


def read_cells(name: str, column: Any) -> list[Any]:
    """The cells as Python objects, with None for each that is absent."""
    cells, nulls = _cells(name, column)
    is_too_fine = cells.dtype.kind in "mM" and _PLACES.get(np.datetime_data(cells.dtype)[0], 0) > 6
    if cells.dtype.kind == "f" and cells.dtype.itemsize < 8:
        cells = cells.astype(str).astype(np.float64)
    found: list[Any] = list(cells) if is_too_fine else cells.tolist()
    if cells.dtype.kind not in "biuU" and set(map(type, found)) != {str}:
        found = [None if _is_absent(cell) else cell for cell in found]
    for row in [] if nulls is None else np.flatnonzero(nulls).tolist():
        found[row] = None
    return found


def read_labels(name: str, column: Any, groups: Rows | None) -> list[str]:
    """A column of ids, each present, and different from the others of its group."""
    cells, nulls = _cells(name, column)
    found = list(cells) if cells.dtype.kind in "mM" else cells.tolist()
    labels = list(map(str, found))
    if nulls is not None or "" in labels or not set(map(type, found)) <= {str, int}:
        for row, (cell, label) in enumerate(zip(found, labels, strict=True)):
            if not label or _is_absent(cell) or (nulls is not None and nulls[row]):
                raise fault(name, row, "has no id.")
    if repeat := find_repeat(labels, groups):
        row, first = repeat
        raise fault(name, row, f"repeats the id {labels[row]!r} of row {first + 1}.")
    return labels


def is_text(column: Any) -> bool:
    """Whether the first cell that has a value is one that cannot be ranked."""
    cells = without_nulls(column)[0]
    if cells.dtype.kind in "biufmM":
        return False
    first = next((cell for cell in cells if not _is_absent(cell)), 0)
    return _read_cell(first) is None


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


def _kind_of_time(dtype: np.dtype[Any]) -> Kind:
    if dtype.kind == "m":
        return "duration"
    return "date" if np.datetime_data(dtype)[0] in ("Y", "M", "W", "D") else "datetime"


def _ticks(times: NDArray[Any]) -> tuple[NDArray[np.int64], int]:
    """Whole numbers of days or of a fraction of a second, and that fraction's decimal places."""
    unit = np.datetime_data(times.dtype)[0]
    if _kind_of_time(times.dtype) == "date":
        unit = "D"
    elif unit not in _PLACES:
        unit = "s"
    return times.astype(f"{times.dtype.kind}8[{unit}]").astype(np.int64), _PLACES.get(unit, 0)


def _decimals(
    name: str, cells: NDArray[Any], nulls: NDArray[np.bool_] | None
) -> tuple[NDArray[Any], Kind]:
    decimals = np.full(len(cells), Decimal("NaN"), dtype=object)
    first_kind: Kind | None = None
    for row, cell in enumerate(cells):
        if _is_absent(cell) or (nulls is not None and nulls[row]):
            continue
        if (read := _read_cell(cell)) is None:
            shown = str(cell) if isinstance(cell, str) else cell
            raise fault(name, row, f"holds {shown!r:.40}, not a number, date or boolean.")
        kind, decimals[row] = read
        if kind != (first_kind := first_kind or kind):
            raise fault(name, row, f"holds a {kind}, where the rows above hold {first_kind}s.")
    present = cells if nulls is None else cells[~nulls]
    is_boolean = first_kind == "number" and set(map(type, present)) <= {bool, type(None)}
    return decimals, "boolean" if is_boolean else first_kind or "number"


def _read_cell(cell: Any) -> tuple[Kind, Decimal] | None:
    if hasattr(cell, "asm8"):  # pandas' own times, whose nanoseconds `datetime` cannot hold
        cell = cell.asm8
    if isinstance(cell, np.datetime64 | np.timedelta64):
        ticks, places = _ticks(np.array([cell]))
        return _kind_of_time(cell.dtype), _shifted(Decimal(int(ticks[0])), places)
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


def fault(name: str, row: int, problem: str) -> SourceError:
    place = f"Row {row + 1} (index {row}) of the column {name!r}"
    return SourceError(f"{place} {problem}", source=name)
