"""Splits CSV, TSV and their kin into cells.

Polars parses fast, but pads a short line and cannot say where a row stood. So a vectorised pass
first finds each row's line and width, and the `csv` module mends quotes that are not by the book.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from flexsky_sources.errors import DataError
from flexsky_sources.tables.grid import Grid
from flexsky_sources.tables.options import ReadOptions
from flexsky_sources.tables.store import CellStore, in_blocks

_DELIMITERS = "\t;|,"  # on a tie the comma loses, as it may be a decimal comma
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}
_DECLARED = re.compile(rb'"?sep=([\t -~])"?[\t;,]*(?=\n)', re.IGNORECASE)
_SAMPLE_BYTES = 100_000
_LONGEST_SAMPLE = 2_000_000
_SCAN_BYTES = 2**20
_QUOTE, _NEWLINE = b'"\n'


class _Rows(NamedTuple):
    lines: NDArray[np.intp]  # where each row starts
    widths: NDArray[np.intp]
    ends: NDArray[np.intp]  # the offset of each row's line feed
    # Rows over several lines that would each make a whole row without the quotes.
    suspect: NDArray[np.intp]


def read_delimited(data: bytes, origin: str, options: ReadOptions) -> Grid:
    """Read UTF-8 that ends in a line feed. Nothing above a given header is parsed."""
    delimiter, first_line = options.delimiter, options.header or 1
    options.limits.check(origin, "rows", data.count(b"\n") - first_line)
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
    lines, widths, ends, suspect = _measure(data, delimiter)
    width = int(widths.max())
    if width * len(lines) > 100 * len(data) + 10**6:  # padding to this width would fill memory
        line = lines[widths.argmax()]
        raise DataError(f"{origin}, line {line}: {width} cells, far more than other lines have.")
    options.limits.check(origin, "columns", width)
    store = _store(data, delimiter, ends, width)
    grid = Grid(origin, "csv", store, lines, "line", delimiter, widths)
    if len(suspect):
        grid.note(
            f"a quote on {grid.place(suspect[0])} joins lines that look like rows of their own. "
            "Remove it if it is a stray."
        )
    return grid


def _store(data: bytes, delimiter: str, ends: NDArray[np.intp], width: int) -> CellStore:
    header = delimiter.join(f'"c{number}"' for number in range(width)).encode() + b"\n"
    headed = header + data  # which tells Polars the width, whatever the first line's is
    separator = re.escape(delimiter)
    cell = re.compile(f'(?:"((?:[^"]++|"")*+)"|([^{separator}]*+)){separator}')

    def parse(indexes: range) -> pl.DataFrame:
        columns = list(indexes) if len(indexes) < width else None
        return pl.read_csv(headed, separator=delimiter, infer_schema=False, columns=columns)

    def row(index: int) -> list[str]:
        start = ends[index - 1] + 1 if index else 0
        line = headed[len(header) + start : len(header) + ends[index]].decode()
        if '"' not in line:
            return line.split(delimiter)
        return [inner.replace('""', '"') or bare for inner, bare in cell.findall(line + delimiter)]

    return CellStore(len(ends), width, in_blocks(parse, width), row)


def _checked(delimiter: str) -> str:
    delimiter = _SPELLED.get(delimiter.lower(), delimiter)
    if len(delimiter.encode()) != 1 or delimiter in '"\r\n':
        raise DataError(f"--delimiter takes one ASCII character, tab or space, not {delimiter!r}.")
    return delimiter


def _detect(data: bytes) -> str:
    end = data.find(b"\n", _SAMPLE_BYTES, _LONGEST_SAMPLE) + 1 or _LONGEST_SAMPLE
    sample = data[:end].decode(errors="ignore")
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
    quotes = _offsets(data, _QUOTE)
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
    quotes, breaks = _offsets(data, _QUOTE), _offsets(data, _NEWLINE)
    last_lines = np.flatnonzero(np.searchsorted(quotes, breaks) & 1 == 0) + 1
    ends, heights = breaks[last_lines - 1], np.diff(last_lines, prepend=0)
    written = splitting = np.diff(_count_before(data, ord(delimiter), ends), prepend=0)
    if len(quotes):
        opening, closing = _count_before(data, ord(delimiter), quotes).reshape(-1, 2).T
        enclosed = np.concatenate([[0], np.cumsum(closing - opening)])
        splitting = written - np.diff(enclosed[np.searchsorted(quotes, ends) // 2], prepend=0)
    suspect = (heights > 1) & (splitting > 0) & (written == heights * splitting)
    return _Rows(last_lines - heights + 1, splitting + 1, ends, np.flatnonzero(suspect))


def _scan(data: bytes, byte: int) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """The end of each piece of the data, and where it has this byte. Pieces keep memory low."""
    text = np.frombuffer(data, np.uint8)
    for start in range(0, len(data), _SCAN_BYTES):
        end = start + _SCAN_BYTES
        yield end, np.flatnonzero(text[start:end] == byte) + start


def _offsets(data: bytes, byte: int) -> NDArray[np.intp]:
    return np.concatenate([found for _, found in _scan(data, byte)])


def _count_before(data: bytes, byte: int, offsets: NDArray[np.intp]) -> NDArray[np.intp]:
    """How often the byte occurs before each of these rising offsets."""
    counts = np.empty_like(offsets)
    done = earlier = 0
    for end, found in _scan(data, byte):
        reached = int(np.searchsorted(offsets, end))
        counts[done:reached] = earlier + np.searchsorted(found, offsets[done:reached])
        done, earlier = reached, earlier + len(found)
    return counts
