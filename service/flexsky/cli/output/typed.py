"""An answer as a workbook or as Parquet, whose columns have types."""

import datetime as dt
import io
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import click

from flexsky.cli.output.sheet import Answer, Cell

_WHOLE = r"0|-?[1-9][0-9]{0,17}"
_DAY = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_MOST_DIGITS, _FIRST_YEAR = 15, 1901
_WIDEST = 60


def _float(text: str) -> float:
    if Decimal(repr(number := float(text))) != Decimal(text):
        raise ValueError(f"a float would round {text}")
    return number


_TYPES: dict[str, Callable[[str], Any]] = {
    _WHOLE: int,
    r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]{1,3})?": _float,
    "true|false": lambda text: text == "true",
    _DAY: dt.date.fromisoformat,
    _DAY + r"[ T][0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]{1,6})?": dt.datetime.fromisoformat,
}


def as_parquet(answer: Answer) -> bytes:
    import polars as pl

    columns: dict[str, pl.Series] = {}
    for name, cells in _columns(answer):
        while name in columns:
            name += "_"
        is_empty = all(cell is None for cell in cells)
        values = cells if is_empty else _typed(cells, is_id=not columns)
        columns[name] = pl.Series(values, dtype=pl.String if is_empty else None)
    file = io.BytesIO()
    pl.DataFrame(columns).write_parquet(file)
    return file.getvalue()


def as_workbook(answer: Answer) -> bytes:
    """Text is written as text, so no cell is a formula or a link."""
    import xlsxwriter  # type: ignore[import-untyped]

    columns = _columns(answer)
    if len(columns) > _MOST_COLUMNS or len(columns[0][1]) >= _MOST_ROWS:
        raise click.ClickException("The answer is too large for a workbook. Write CSV or Parquet.")
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("Answer"), book.add_format({"bold": True})
        styles = {
            dt.date: book.add_format({"num_format": "yyyy-mm-dd"}),
            dt.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        sheet.freeze_panes(1, 0)
        for at, (name, cells) in enumerate(columns):
            longest = max(len(cell or "") for cell in [name, *cells])
            if longest > _LONGEST_TEXT:
                raise click.ClickException(
                    f"A cell of {name!r:.60} is too long for a workbook. Write CSV or Parquet."
                )
            sheet.set_column(at, at, min(longest + 2, _WIDEST))
            sheet.write_string(0, at, name, bold)
            values = _typed(cells, is_id=not at)
            for row, value in enumerate(values if all(map(_fits, values)) else cells, 1):
                if isinstance(value, str):
                    sheet.write_string(row, at, value)
                elif value is not None:
                    sheet.write(row, at, value, styles.get(type(value)))
    return file.getvalue()


def _columns(answer: Answer) -> list[tuple[str, list[Cell]]]:
    return [(name or "", cells) for name, *cells in zip(*answer.sheet(), strict=True)]


def _typed(cells: Sequence[Cell], *, is_id: bool) -> list[Any]:
    """As the first type that holds every cell without loss, or else as text."""
    for pattern, read in list(_TYPES.items())[: 1 if is_id else None]:  # the id 1.10 is not 1.1
        if all(cell is None or re.fullmatch(pattern, cell) for cell in cells):
            with suppress(ValueError):
                return [None if cell is None else read(cell) for cell in cells]
    return list(cells)


def _fits(value: object) -> bool:
    """Whether a spreadsheet keeps it as it is."""
    if isinstance(value, dt.date):
        return value.year >= _FIRST_YEAR and not getattr(value, "microsecond", 0) % 1000
    if isinstance(value, float):
        return float(f"{value:.16g}") == value  # what the file stores
    return not isinstance(value, int) or abs(value) < 10**_MOST_DIGITS
