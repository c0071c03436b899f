"""Finds the table in a grid of text: under any title, above any totals, without empty rows."""

import math
import re
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from flexsky_sources.errors import DataError
from flexsky_sources.tables.cells.spelling import BadCell
from flexsky_sources.tables.cells.values import ValueReader
from flexsky_sources.tables.grid import Grid, quoted
from flexsky_sources.tables.header import (
    COLUMNS_SEEN,
    ROWS_SEEN,
    find_header,
    has_only_figures,
    is_title,
    is_units,
    is_word,
    name_columns,
    top_rows,
)
from flexsky_sources.tables.options import ReadOptions

_COLUMNS_SCANNED = 32  # rows that are empty so far are then looked at one by one
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totale|sum|summe|gesamt|somme)\W*", re.IGNORECASE)


def find_table(grid: Grid, options: ReadOptions) -> Grid:
    grid = _without_empty_rows(grid)
    if not len(grid.positions) and not options.header:
        raise DataError(f"{grid.origin} is empty.")
    header, start = _top(grid, options.header)
    headings = [] if header is None else grid.row(header)
    body = grid.rows(slice(start, None))
    body = _without_footnotes(body if header is None else _without_units(body))
    while headings and not headings[-1]:
        headings.pop()
    if body.widths is not None and len(body.widths):
        room = None if header is None or grid.widths is None else int(grid.widths[header])
        _check_widths(body, body.widths, len(headings), room)
    headings += [""] * (body.store.width - len(headings))
    first_row = body.row(0) if body.height else headings
    named = {
        index: heading
        for index, heading in enumerate(headings)
        if heading or first_row[index] or _filled(body.column_at(index)).any()
    }
    return _without_totals(name_columns(body, named), options)


def _without_empty_rows(grid: Grid) -> Grid:
    empty = np.arange(grid.height)
    for index in range(min(grid.store.width, _COLUMNS_SCANNED)):
        if len(empty):
            empty = empty[~_filled(grid.column_at(index).gather(empty))]
    if grid.store.width > _COLUMNS_SCANNED:
        empty = np.array([row for row in empty.tolist() if not any(grid.row(row))], np.intp)
    return grid.rows(np.delete(np.arange(grid.height), empty)) if len(empty) else grid


def _without_units(body: Grid) -> Grid:
    if body.height < 2 or not is_units(top_rows(body)):
        return body
    first = quoted(_first_text(body, 0))
    body.note(f"skipped {body.place(0)}, which has units such as {first} and no values.")
    return body.rows(slice(1, None))


def _filled(cells: pl.Series) -> NDArray[np.bool_]:
    return cells.str.contains(r"\S").fill_null(False).to_numpy()


def _top(grid: Grid, flag: int | None) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row of data."""
    if flag:
        if flag not in grid.positions:
            raise DataError(f"{grid.origin} has nothing in {grid.unit} {flag} to use as --header.")
        row = int(np.searchsorted(grid.positions, flag))
        return row, row + 1
    header = None if flag == 0 else find_header(top_rows(grid))
    first = _remarks(grid, range(grid.height)[:ROWS_SEEN]) if header is None else header
    if first:
        grid.note(f"skipped {quoted(_first_text(grid, 0))} and all else above {grid.place(first)}.")
    if header is not None and has_only_figures(grid.row(header, COLUMNS_SEEN)):
        grid.note(f"{grid.place(header)} is read as the header. If it is data, pass --header 0.")
    if header is None and flag is None:
        grid.note(
            f"found no header, so the columns are c1, c2, … "
            f"If {grid.place(first)} is one, pass --header {grid.positions[first]}."
        )
    return header, first if header is None else first + 1


def _remarks(grid: Grid, rows: range) -> int:
    """How many of these rows in succession are lone words or # comments rather than data."""
    usual = 0 if grid.widths is None else np.median(grid.widths)
    for count, row in enumerate(rows):
        cells = grid.row(row)
        width = usual if grid.widths is None else grid.widths[row]
        short = width < usual and (cells[0].startswith("#") or (width == 1 and is_word(cells[0])))
        if not (short or is_title(cells)):
            return count
    return 0


def _without_footnotes(body: Grid) -> Grid:
    rows = body.height
    end = rows - _remarks(body, range(rows)[::-1][:ROWS_SEEN]) if rows else 0
    if end == rows:
        return body
    # Right below the data, a lone word may be a row that is empty or was cut off.
    first = _first_text(body, end)
    if body.positions[end] == body.positions[end - 1] + 1 and not first.startswith("# "):
        return body
    body.note(f"skipped {quoted(first)} and all else from {body.place(end)} on.")
    return body.rows(slice(end))


def _first_text(grid: Grid, row: int) -> str:
    return next(filter(None, grid.row(row)))


def _check_widths(body: Grid, widths: NDArray[np.intp], named: int, room: int | None) -> None:
    """Refuse lines whose cells may have shifted. Only empty cells at the end can come and go."""
    usual = widths == widths[np.bincount(widths)[widths].argmax()]  # on a tie, the first line's
    unnamed = reversed(range(named, room or body.store.width))
    used = (index + 1 for index in unnamed if (_filled(body.column_at(index)) & usual).any())
    width = next(used, named)
    ragged = widths < width
    for index in range(width, body.store.width):
        ragged |= _filled(body.column_at(index))
    if ragged.any():
        row = int(ragged.argmax())
        advice = (
            "Write an empty cell for each missing value."
            if widths[row] < width
            else f"Quote any cell that holds {body.delimiter!r}."
        )
        cells = "1 cell" if widths[row] == 1 else f"{widths[row]} cells"
        raise body.error(
            row,
            f"{cells} where the table has {width}. {advice} "
            "If the layout was misread, pass --delimiter or --header.",
        )
    if not usual.all():
        place = body.place(int(usual.argmin()))
        body.note(
            f"{place} differs from most in its empty cells at the end. Check that it is whole."
        )


def _without_totals(body: Grid, options: ReadOptions) -> Grid:
    last = body.height - 1
    if last < 2:
        return body
    label = _first_text(body, last)
    if not _TOTAL.fullmatch(label):
        return body
    # Total is also a company, so the figures must bear the label out.
    reader = ValueReader(replace(body, notes=[]), options)
    if any(_adds_up(reader, name) for name in body.names[:COLUMNS_SEEN]):
        body.note(f"skipped the totals in {body.place(last)}.")
        return body.rows(slice(last))
    body.note(f"{body.place(last)} says {quoted(label)} but adds nothing up, so it is ranked.")
    return body


def _adds_up(reader: ValueReader, name: str) -> bool:
    try:
        values = reader.read(name).values
    except BadCell:
        return False
    above = np.nan_to_num(values[:-1])
    return int(np.count_nonzero(above)) > 1 and math.isclose(above.sum(), values[-1], rel_tol=1e-3)
