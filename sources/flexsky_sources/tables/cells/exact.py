"""Turns numbers into floats without losing a digit."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

import polars as pl

from flexsky_sources.column import Column, Kind
from flexsky_sources.tables.cells.spelling import refuse

_SAFE_DIGITS = 15  # any decimal this short survives a float
_SMALLEST_NORMAL = 2.2250738585072014e-308  # below it, floats keep fewer digits


class _LongValues(Mapping[int, Decimal]):
    """Makes each Decimal when asked, since in a file written with %.18e every value is long."""

    def __init__(self, texts: pl.Series, rows: pl.Series) -> None:
        self._rows = rows.to_numpy()
        self._texts = texts.gather(rows)

    def __getitem__(self, row: int) -> Decimal:
        index = int(self._rows.searchsorted(row))
        if index == len(self._rows) or self._rows[index] != row:
            raise KeyError(row)
        return Decimal(self._texts[index])

    def __iter__(self) -> Iterator[int]:
        return map(int, self._rows)

    def __len__(self) -> int:
        return len(self._rows)


def from_floats(values: pl.Series, written: pl.Series, kind: Kind = "number") -> Column:
    problem = "is infinite or too large to rank. Empty the cell to mean no value."
    refuse(values.is_infinite(), written, problem)
    return Column(written.name, values.to_numpy(), kind=kind)


def from_decimals(plain: pl.Series, written: pl.Series, kind: Kind = "number") -> Column:
    """Read decimals such as -1234.5 and 12e-3. `written` is how the user knows them."""
    values = plain.cast(pl.Float64)
    column = from_floats(values, written, kind)
    rows = ((plain.str.len_bytes() > _SAFE_DIGITS) | (values.abs() < _SMALLEST_NORMAL)).arg_true()
    texts, restored = plain.gather(rows), values.gather(rows).cast(pl.String)
    # Most long texts are some float's repr. For the rest, the same digits mean the same decimal.
    differ = texts != restored
    rows = rows.filter(differ)
    rows = rows.filter(_digits(texts.filter(differ)) != _digits(restored.filter(differ)))
    if rows.is_empty():
        return column
    vanished = (values == 0) & plain.str.contains("^[^eE]*[1-9]")
    refuse(vanished, written, "is too close to zero to rank.")
    return Column(column.name, column.values, _LongValues(plain, rows.cast(pl.Int64)), kind)


def from_ticks(ticks: pl.Series, places: int, written: pl.Series, kind: Kind) -> Column:
    """Read whole counts of 10^-places, such as nanoseconds as seconds."""
    whole, rest = pl.select(whole=pl.lit(ticks) // 10**places, rest=pl.lit(ticks) % 10**places)
    if (rest == 0).all():
        return from_decimals(whole.cast(pl.String), written, kind)
    return from_decimals(ticks.cast(pl.String) + f"e-{places}", written, kind)


def _digits(decimals: pl.Series) -> pl.Series:
    mantissas = decimals.str.replace("[eE].*", "")
    return mantissas.str.replace(".", "", literal=True).str.strip_chars("+-0")
