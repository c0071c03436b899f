"""An answer as CSV, with no cell that a spreadsheet would run as a formula."""

import csv
import io
import re

from flexsky.cli.output.sheet import Answer, Cell, number
from flexsky.results import Item, Number

_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][+-]?\d+)?", re.ASCII)
# A spreadsheet set to another separator starts a new cell after it, even between quotes.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[ "\x00\xa0]*[=+\-@\uff1d\uff0b\uff0d\uff20])')


def as_csv(answer: Answer) -> str:
    """A partial answer lists the open objects too, and a first column tells them apart."""
    result, explained = answer.result, answer.explained
    header: list[Cell] = [*answer.header, "score_low", "score_high"]
    if explained:
        header += ["dominated_by", "best_rank", "top_k_share"]
        header += [f"best_weight_{name}" for name in result.lists]

    def row(item: Item) -> list[Cell]:
        numbers: list[Number | None] = [*item.score]
        if explained:
            numbers += [item.dominated_by, item.best_rank, item.top_k_share]
            numbers += map((item.best_weights or {}).get, result.lists)
        return answer.cells(item) + [None if each is None else number(each) for each in numbers]

    if result.status == "exact":
        rows = [header, *map(row, result.items)]
    else:
        rows = [["partial", *header]]
        rows += [["confirmed", *row(item)] for item in result.items]
        rows += [["possible", *row(item)] for item in result.possible]
    return "".join(_line([_inert(cell or "") for cell in cells]) for cells in rows)


def _line(cells: list[str]) -> str:
    """Ends in a line feed. Told so, `csv` would leave a carriage return in a cell unquoted."""
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n") + "\n"


def _inert(cell: str) -> str:
    """A leading apostrophe makes a spreadsheet keep the cell as text."""
    return cell if _NUMBER.fullmatch(cell) else _FORMULA.sub("'", cell)
