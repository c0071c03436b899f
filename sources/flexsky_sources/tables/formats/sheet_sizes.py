"""Measures the sheets of an xlsx file before they are loaded.

A sheet is loaded as a full rectangle, so one stray cell in its far corner would fill the memory.
"""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from typing import IO

from flexsky_sources.file_limits import FileLimits

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_DECLARED = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*+>')
_CHUNK = 2**20


def check_sheet_sizes(data: bytes, origin: str, limits: FileLimits) -> None:
    # Of any damage, and of the other kinds of workbook, the loader is the better judge.
    with suppress(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        archive = zipfile.ZipFile(io.BytesIO(data))
        for part in filter(_SHEET.fullmatch, archive.namelist()):
            declared = _DECLARED.search(archive.open(part).read(4096))
            # What a sheet declares includes the cells that have only a style, which cost nothing.
            if not declared or _column_number(declared[1]) * int(declared[2]) > limits.cells:
                _check_filled_cells(archive.open(part), origin, limits)


def _check_filled_cells(sheet: IO[bytes], origin: str, limits: FileLimits) -> None:
    width, unfinished = 0, b""
    while chunk := sheet.read(_CHUNK):
        text = unfinished + chunk
        unfinished = text[-200:]
        if cells := _FILLED_CELL.findall(text):
            width = max(width, *map(_column_number, {letters for letters, _ in cells}))
            height = int(cells[-1][1])
            spanned = f"{origin}, with a sheet of {height:,} rows by {width:,} columns,"
            limits.check(spanned, "cells", width * height)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
