"""Reads one sheet of a workbook."""

from functools import cache
from typing import TYPE_CHECKING, Literal

import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.file_limits import FileLimits
from flexsky_sources.tables.formats.sheet_sizes import check_sheet_sizes
from flexsky_sources.tables.formats.typed import as_text
from flexsky_sources.tables.grid import Grid, numbered, quoted
from flexsky_sources.tables.store import CellStore
from flexsky_sources.tables.unpacking import ZIP

if TYPE_CHECKING:
    from fastexcel import ExcelReader, ExcelSheet

_XLS = b"\xd0\xcf\x11\xe0"
_MIDNIGHT = r"^([0-9]{4}-[0-9]{2}-[0-9]{2}) 00:00:00$"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, _XLS))  # xlsx, xlsb and ods are archives


def read_workbook(data: bytes, origin: str, sheet: str | None, limits: FileLimits) -> Grid:
    import fastexcel  # here, so that other formats do not wait for it

    check_sheet_sizes(data, origin, limits)
    try:
        book = fastexcel.read_excel(data)
        chosen = _first_sheet(book, origin) if sheet is None else _named_sheet(book, origin, sheet)
        limits.check(origin, "rows", chosen.height - 1)
        limits.check(origin, "columns", chosen.width)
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

    @cache
    def is_number(index: int) -> pl.Series:
        as_float = texts.to_series(index).cast(pl.Float64, strict=False)
        return truths.to_series(index).is_not_null() & as_float.is_not_null()

    @cache
    def column(index: int) -> pl.Series:
        written = texts.to_series(index).str.replace(_MIDNIGHT, "$1")
        return as_text(floats.to_series(index)).zip_with(is_number(index), written)

    def row(index: int) -> list[str | None]:
        return [cell and cell.removesuffix(" 00:00:00") for cell in texts.row(index)]

    store = CellStore(texts.height, texts.width, column, row, is_number)
    return Grid(origin, "workbook", store, numbered(texts.height))
