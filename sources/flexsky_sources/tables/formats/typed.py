"""Reads columns whose type the file declares, as Parquet does."""

import json
from dataclasses import replace

import polars as pl

from flexsky_sources.column import Column
from flexsky_sources.tables.cells import exact
from flexsky_sources.tables.cells.spelling import BadCell

_PLACES = {"ms": 3, "us": 6, "ns": 9}


def is_rankable(dtype: pl.DataType) -> bool:
    return dtype.is_numeric() or dtype.is_temporal() or dtype == pl.Boolean


def read_typed(cells: pl.Series) -> Column:
    match cells.dtype:
        case _ if cells.null_count() == len(cells):
            return exact.from_floats(pl.Series([None] * len(cells), dtype=pl.Float64), cells)
        case pl.Float64():
            return exact.from_floats(cells, cells)
        case pl.Boolean():
            return exact.from_floats(cells.cast(pl.Float64), cells, "boolean")
        case pl.Date():
            return exact.from_floats(cells.to_physical().cast(pl.Float64), cells, "date")
        case pl.Datetime(time_unit=unit):
            return exact.from_ticks(cells.to_physical(), _PLACES[unit], cells, "datetime")
        case pl.Duration(time_unit=unit):
            return _seconds(cells, unit)
        case pl.Time():
            return _seconds(cells, "ns")
        case dtype if dtype.is_numeric():
            # By way of text, a 32-bit 0.1 stays 0.1 rather than becoming 0.10000000149.
            return exact.from_decimals(cells.cast(pl.String), cells)
    raise BadCell(0, f"{cells.dtype} values cannot be ranked.")


def _seconds(cells: pl.Series, tick: str) -> Column:
    return replace(exact.from_ticks(cells.to_physical(), _PLACES[tick], cells, "number"), unit="s")


def as_text(cells: pl.Series) -> pl.Series:
    match cells.dtype:
        case pl.Binary():
            try:
                return cells.cast(pl.String)
            except pl.exceptions.PolarsError:
                return cells.bin.encode("hex")
        case pl.Duration():
            return cells.dt.to_string("iso")
        case dtype if dtype.is_float():
            return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        case dtype if dtype.is_nested():
            texts = [
                None if cell is None else json.dumps(cell, default=str, ensure_ascii=False)
                for cell in cells.to_list()
            ]
            return pl.Series(cells.name, texts, pl.String)
    return cells.cast(pl.String)
