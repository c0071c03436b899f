"""An answer as CSV, with no cell that a spreadsheet would run as a formula."""

import csv
import io
import re

from flexsky.cli.output.sheet import Answer

_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][+-]?\d+)?", re.ASCII)
# A spreadsheet set to another separator starts a new cell after it, even between quotes.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[ "\x00\xa0]*[=+\-@\uff1d\uff0b\uff0d\uff20])')


def as_csv(answer: Answer) -> str:
    return "".join(_line([_inert(cell or "") for cell in cells]) for cells in answer.sheet())


def _line(cells: list[str]) -> str:
    """Ends in a line feed. Told so, `csv` would leave a carriage return in a cell unquoted."""
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n") + "\n"


def _inert(cell: str) -> str:
    """A leading apostrophe makes a spreadsheet keep the cell as text."""
    return cell if _NUMBER.fullmatch(cell) else _FORMULA.sub("'", cell)
