"""Reads one sheet of a workbook."""

from typing import TYPE_CHECKING, Literal

import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.tables.formats.typed import as_text
from flexsky_sources.tables.grid import Grid, numbered, quoted

if TYPE_CHECKING:
    from fastexcel import ExcelReader, ExcelSheet

_MIDNIGHT = r"^([0-9]{4}-[0-9]{2}-[0-9]{2}) 00:00:00$"


def read_workbook(data: bytes, origin: str, sheet: str | None) -> Grid:
    import fastexcel  # here, so that other formats do not wait for it

    try:
        book = fastexcel.read_excel(data)
        chosen = _first_sheet(book, origin) if sheet is None else _named_sheet(book, origin, sheet)
        grid = _read_sheet(book, chosen, f"{origin}, sheet {quoted(chosen.name)}")
    except fastexcel.FastExcelError as error:
        raise DataError(
            f"{origin} cannot be read as a workbook. It may be cut short, locked with a password, "
            f"or an archive to unpack first ({str(error).splitlines()[0]})."
        ) from None
    if sheet is None and len(book.sheet_names) > 1:
        grid.note(f"one of the sheets {_listed(book)}. Pass --sheet for another.")
    return grid


def _first_sheet(book: "ExcelReader", origin: str) -> "ExcelSheet":
    """The first visible sheet with a table. One of a single column is likely a cover page."""
    narrow = []
    for name in book.sheet_names:
        sheet = _load(book, name, "string")
        if sheet.visible == "visible" and sheet.width > 1:
            return sheet
        if sheet.visible == "visible" and sheet.width:
            narrow.append(sheet)
    if not narrow:
        raise DataError(f"{origin} is empty.")
    return narrow[0]


def _named_sheet(book: "ExcelReader", origin: str, wanted: str) -> "ExcelSheet":
    names = {str(number): name for number, name in enumerate(book.sheet_names, 1)}
    names |= {name.strip().casefold(): name for name in book.sheet_names}
    name = names.get(wanted.strip().casefold())
    if name is None:
        raise DataError(f"{origin} has no sheet {quoted(wanted)}. Its sheets are {_listed(book)}.")
    return _load(book, name, "string")


def _listed(book: "ExcelReader") -> str:
    return ", ".join(map(quoted, book.sheet_names))


def _load(
    book: "ExcelReader", name: str, dtype: Literal["string", "float", "boolean"]
) -> "ExcelSheet":
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)


def _read_sheet(book: "ExcelReader", sheet: "ExcelSheet", origin: str) -> Grid:
    # fastexcel gives a column one type, and as text it rounds numbers to nine places. So numbers
    # are read again as floats, and as booleans to tell them from text such as 007, which has none.
    texts = sheet.to_polars()
    floats = _load(book, sheet.name, "float").to_polars()
    truths = _load(book, sheet.name, "boolean").to_polars()
    cells, typed = [], []
    for text, number, truth in zip(texts, floats, truths, strict=True):
        is_number = truth.is_not_null() & text.cast(pl.Float64, strict=False).is_not_null()
        written = text.str.replace(_MIDNIGHT, "$1")
        cells.append(as_text(number).zip_with(is_number, written))
        typed.append(is_number)
    rows = numbered(texts.height)
    return Grid(origin, "workbook", pl.DataFrame(cells), rows, typed=pl.DataFrame(typed))
