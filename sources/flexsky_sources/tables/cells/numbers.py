"""Reads a column of numbers with signs, grouped digits and units."""

from collections.abc import Callable

import polars as pl

from flexsky_sources.notation.numbers import (
    DIGITS,
    INFINITY,
    LOOKALIKES,
    PAIR,
    PRICE_IN_THOUSANDS,
    STYLES,
    TO_PLAIN,
    DecimalMark,
    is_currency,
    read_surround,
)
from flexsky_sources.tables.cells.spelling import example, first_bad, refuse


def is_plain(cells: pl.Series, flag: DecimalMark | None) -> bool:
    """Whether a float parser reads all these cells, and no point could separate thousands."""
    if cells.cast(pl.Float64, strict=False).null_count() > cells.null_count():
        return False
    doubtful = cells.str.contains(r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$")
    if not doubtful.any():
        return True
    return flag != "comma" and bool((cells.str.contains(".", literal=True) & ~doubtful).any())


class WrittenNumbers:
    """A column of text, taken apart into signs, digits and units."""

    def __init__(self, cells: pl.Series, typed: pl.Series | None = None) -> None:
        """`typed` is true where the file stores a number rather than text."""
        self._cells, self._typed = cells, typed
        text = cells.str.replace_many(LOOKALIKES)
        if typed is not None:
            # A 0 or 1 stands in for each, since it has no unit and proves no decimal mark.
            nonzero = cells.cast(pl.Float64, strict=False) != 0
            text = nonzero.cast(pl.UInt8).cast(pl.String).zip_with(typed, text)
        self._digits = text.str.extract(DIGITS, 0)
        # A column has few distinct surrounds, so Python can afford to read each one.
        around = text.str.replace(DIGITS, "0")
        known = {key: read for key in around.drop_nulls().unique() if (read := read_surround(key))}
        self._signs = _look_up(around, {key: read.sign for key, read in known.items()})
        self._units = _look_up(around, {key: read.unit for key, read in known.items()})
        self._distinct_units = {read.unit for read in known.values()}
        self._fits = {
            mark: self._digits.str.contains(style) & self._units.is_not_null()
            for mark, style in STYLES.items()
        }
        self._fits["comma"] &= ~text.str.contains(PRICE_IN_THOUSANDS)
        self._valid = (self._fits["point"] | self._fits["comma"]).fill_null(False)

    def count(self) -> int:
        """How many cells are numbers. Words after digits count only if they are one unit."""
        units = self._units.filter(self._valid).alias("unit").value_counts().rows()
        sure = sum(n for unit, n in units if unit in ("", "%") or is_currency(unit))
        infinite = int(self._cells.str.contains(INFINITY).sum())
        return max([sure + infinite, *(n for _, n in units)])

    def marks(self) -> set[DecimalMark]:
        """The decimal marks that some cell proves."""
        return {mark for mark in STYLES if self._proves(mark).any()}

    def unit(self) -> str:
        """The unit of a column that `plain` has accepted."""
        return max(self._distinct_units, default="")

    def bare_commas(self) -> pl.Series:
        """The cells whose decimal comma could as well join two numbers, as in 2,4 or 600,3000.

        There are none if some cell could not be such a pair, as 0,05, 1.234,5 and 2,4 € cannot.
        """
        proving, unit = self._proves("comma"), self.unit()
        if unit == "%" or is_currency(unit) or not proving.any():
            return proving & False
        # With a sign or a unit, only the likes of 600,3000 rpm are in doubt.
        could_be_pair = self._cells.str.contains("^[0-9]+,[1-9][0-9]*$")
        bare = proving & (could_be_pair | self._digits.str.contains(PAIR))
        return bare & bool((bare == proving).all())

    def looks_like_pairs(self) -> bool:
        """Whether some decimals end in a needless zero, and yet the column is not padded."""
        if not self._digits.str.contains(PAIR).any():
            return False
        return self._digits.drop_nulls().str.extract(",(.*)").str.len_bytes().n_unique() > 1

    def plain(
        self, flag: DecimalMark | None, settle: Callable[[], DecimalMark | None]
    ) -> pl.Series:
        """Each cell as a decimal such as -1234.5e-2. `settle` asks the rest of the file."""
        cells = self._cells
        problem = "is infinite, which cannot be ranked. Empty the cell to mean no value."
        refuse(cells.str.contains(INFINITY), cells, problem)
        problem = "is not a number. Correct it, or empty the cell to mean no value."
        refuse(cells.is_not_null() & ~self._valid, cells, problem)
        self._check_units()
        digits = self._digits.str.replace_many(TO_PLAIN[self.mark(flag, settle)])
        if "%" in self._distinct_units:
            exponents = digits.str.extract("[eE](.*)").cast(pl.Int64).fill_null(0) - 2
            digits = digits.str.replace("[eE].*", "") + "e" + exponents.cast(pl.String)
        plain = self._signs + digits
        return plain if self._typed is None else cells.zip_with(self._typed, plain)

    def mark(
        self, flag: DecimalMark | None, settle: Callable[[], DecimalMark | None]
    ) -> DecimalMark:
        """The column's decimal mark. `settle` asks the rest of the file."""
        cells, proven = self._cells, self.marks()
        doubtful = self._fits["point"] & self._fits["comma"] & self._digits.str.contains("[.,]")
        if len(proven) == 2:
            rare, usual = sorted(map(self._proves, STYLES), key=pl.Series.sum)
            refuse(rare, cells, f"has another decimal mark than {example(usual, cells)}.")
        if not doubtful.any():
            return proven.pop() if proven else "point"
        if flag:
            refuse(self._valid & ~self._fits[flag], cells, f"does not fit --decimal {flag}.")
            return flag
        mark = proven.pop() if proven else settle()
        if mark is None:
            problem = "could have decimals or thousands. Pass --decimal point or --decimal comma."
            raise first_bad(doubtful, cells, problem)
        return mark

    def _proves(self, mark: DecimalMark) -> pl.Series:
        return self._fits[mark] & ~self._fits["comma" if mark == "point" else "point"]

    def _check_units(self) -> None:
        # A bare number beside prices is a price. Beside 5k or 5% it is anyone's guess, unless 0.
        if len(self._distinct_units) < 2:
            return
        units = self._units
        counted = units.is_not_null() & ((units != "") | self._digits.str.contains("[1-9]"))
        if any(map(is_currency, self._distinct_units)):
            counted &= units != ""
        used = units.filter(counted)
        if used.n_unique() > 1:
            usual = used.filter(used.is_in(used.mode().implode()))[0]
            other = example(counted & (units == usual), self._cells)
            problem = f"is not in the same unit as {other}. Convert the column to one unit."
            refuse(counted & (units != usual), self._cells, problem)


def _look_up(keys: pl.Series, table: dict[str, str]) -> pl.Series:
    return keys.replace_strict(table, default=None, return_dtype=pl.String)
