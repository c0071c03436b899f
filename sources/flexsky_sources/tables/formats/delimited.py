"""Splits CSV, TSV and their kin into cells.

Polars parses fast, but pads a short line and cannot say where a row stood. So a vectorised pass
first finds each row's line and width, and the `csv` module mends quotes that are not by the book.
"""

import csv
import io
import re
from collections import Counter
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from flexsky_sources.errors import DataError
from flexsky_sources.tables.grid import Grid

_DELIMITERS = "\t;|,"  # on a tie the comma loses, as it may be a decimal comma
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}
_DECLARED = re.compile(rb'"?sep=([\t -~])"?[\t;,]*(?=\n)', re.IGNORECASE)
_SAMPLE_BYTES = 100_000
_QUOTE, _NEWLINE = b'"\n'


class _Rows(NamedTuple):
    lines: NDArray[np.intp]  # where each row starts
    widths: NDArray[np.intp]
    # Rows over several lines that would each make a whole row without the quotes.
    suspect: NDArray[np.intp]


def read_delimited(data: bytes, origin: str, delimiter: str | None, first_line: int = 1) -> Grid:
    """Read UTF-8 that ends in a line feed. Nothing before `first_line` is parsed."""
    if declared := _DECLARED.match(data):
        data, delimiter = data[declared.end() :], delimiter or declared[1].decode()
    if first_line > 1:
        *skipped, data = data.split(b"\n", min(first_line - 1, len(data)))
        data = b"\n" * len(skipped) + data
    delimiter = _checked(delimiter) if delimiter else _detect(data)
    if delimiter == " ":
        data = re.sub(rb"  +", b" ", data.replace(b"\t", b" "))
        data = data.replace(b"\n ", b"\n").replace(b" \n", b"\n").lstrip(b" ")
    if not _quotes_are_regular(data, delimiter):
        data = _requote(data, origin, delimiter)
    lines, widths, suspect = _measure(data, delimiter)
    width = int(widths.max())
    if width * len(lines) > 100 * len(data) + 10**6:  # padding to this width would fill memory
        line = lines[widths.argmax()]
        raise DataError(f"{origin}, line {line}: {width} cells, far more than other lines have.")
    header = delimiter.join(f'"c{number}"' for number in range(1, width + 1))
    cells = pl.read_csv(f"{header}\n".encode() + data, separator=delimiter, infer_schema=False)
    grid = Grid(origin, "csv", cells, lines, "line", delimiter, widths)
    if len(suspect):
        grid.note(
            f"a quote on {grid.place(suspect[0])} joins lines that look like rows of their own. "
            "Remove it if it is a stray."
        )
    return grid


def _checked(delimiter: str) -> str:
    delimiter = _SPELLED.get(delimiter.lower(), delimiter)
    if len(delimiter.encode()) != 1 or delimiter in '"\r\n':
        raise DataError(f"--delimiter takes one ASCII character, tab or space, not {delimiter!r}.")
    return delimiter


def _detect(data: bytes) -> str:
    sample = data[: data.find(b"\n", _SAMPLE_BYTES) + 1 or None].decode()
    unquoted = re.sub(r'(?<![^\s,;|])"(?:[^"]|"")*"', "text", sample)
    lines = [line for line in unquoted.split("\n") if line.strip()][:200]

    def fit(delimiter: str) -> tuple[int, int]:
        """The longest run of lines that it splits, then how many it splits alike."""
        counts = [line.count(delimiter) for line in lines]
        runs = [len(list(run)) for splits, run in groupby(counts, bool) if splits]
        return max(runs, default=0), max(Counter(filter(None, counts)).values(), default=0)

    best = max(_DELIMITERS, key=fit)
    if any(fit(best)):
        return best
    words = [line.split() for line in lines if not line.startswith("#")]
    aligned = len(set(map(len, words))) == 1 and len(words[0]) > 1
    return " " if aligned and any(re.fullmatch(r"[-+.\deE]+", word) for word in words[-1]) else ","


def _quotes_are_regular(data: bytes, delimiter: str) -> bool:
    """Whether quotes only enclose whole cells or are doubled inside them, as in RFC 4180."""
    text = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(text == _QUOTE)
    beside = np.concatenate([text[quotes[::2] - 1], text[quotes[1::2] + 1]])
    return len(quotes) % 2 == 0 and bool(np.isin(beside, [ord(delimiter), _QUOTE, _NEWLINE]).all())


def _requote(data: bytes, origin: str, delimiter: str) -> bytes:
    """Write the same lines with regular quotes, where they have `5" disk` or `a, "b"`."""
    mended = io.StringIO()
    writer = csv.writer(mended, delimiter=delimiter, lineterminator="\n")
    text = data.decode()
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            writer.writerow(row)
            line = reader.line_num + 1
    except csv.Error:
        rows = [row.split("\t") for row in text.split("\n")[:-1]]
        if delimiter != "\t" or len({len(row) for row in rows if any(row)}) > 1:
            raise DataError(
                f"{origin}, line {line}: a quoted cell does not end at a closing quote. "
                'Close it, and write any quote inside it twice ("").'
            ) from None
        # Much TSV has no quoting at all, and there a quote is just a character.
        mended.seek(0)
        mended.truncate()
        writer.writerows(rows)
    return mended.getvalue().encode()


def _measure(data: bytes, delimiter: str) -> _Rows:
    text = np.frombuffer(data, np.uint8)
    quotes, breaks, delimiters = (
        np.flatnonzero(text == byte) for byte in (_QUOTE, _NEWLINE, ord(delimiter))
    )

    def unquoted(offsets: NDArray[np.intp]) -> NDArray[np.bool_]:
        return np.searchsorted(quotes, offsets) & 1 == 0  # type: ignore[no-any-return]

    last_lines = np.flatnonzero(unquoted(breaks)) + 1
    ends, heights = breaks[last_lines - 1], np.diff(last_lines, prepend=0)
    written = splitting = np.diff(np.searchsorted(delimiters, ends), prepend=0)
    if len(quotes):
        splitting = np.diff(np.searchsorted(delimiters[unquoted(delimiters)], ends), prepend=0)
    suspect = (heights > 1) & (splitting > 0) & (written == heights * splitting)
    return _Rows(last_lines - heights + 1, splitting + 1, np.flatnonzero(suspect))
