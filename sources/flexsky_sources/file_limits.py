"""How large a file may be. It stands outside `tables`, as --help must not load Polars."""

from dataclasses import dataclass
from typing import Literal

from flexsky_sources.errors import DataError

BYTES_IN = {"TB": 10**12, "GB": 10**9, "MB": 10**6, "KB": 10**3, "B": 1}


@dataclass(frozen=True, slots=True)
class FileLimits:
    """Each is raised by the flag `--max-file-` and its name."""

    size: int = 10**9  # in bytes, once unpacked
    rows: int = 50_000_000
    columns: int = 65_536
    # Rows times columns, in the formats where an empty cell takes memory but no bytes of the file.
    cells: int = 100_000_000

    def check(self, origin: str, what: Literal["rows", "columns", "cells"], count: int) -> None:
        if count > (limit := getattr(self, what)):
            raise DataError(
                f"{origin} has at least {count:,} {what}, and the limit is {limit:,}. "
                f"To raise it, pass --max-file-{what} {_round_above(count)}."
            )

    def check_size(self, origin: str, size: int, *, packed: bool = False) -> None:
        if size > self.size:
            raise DataError(
                f"{origin} {'unpacks to' if packed else 'holds'} more than the limit of "
                f"{spell_size(self.size)}. To raise it, pass a larger --max-file-size, "
                f"such as {spell_size(_round_above(max(size, 4 * self.size)))}."
            )


def spell_size(size: int) -> str:
    unit = next(unit for unit, length in BYTES_IN.items() if size % length == 0)
    return f"{size // BYTES_IN[unit]}{unit}"


def _round_above(count: int) -> int:
    step: int = 10 ** (len(str(count)) - 1)
    return -(-count // step) * step
