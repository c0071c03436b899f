"""One text at a time, which must mean what it would in a column."""

import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest

from flexsky_sources.notation import read_alone, read_like, show
from tests.tables.exact import meaning, refused

APRIL_3 = (date(2026, 4, 3) - date(1970, 1, 1)).days
MIDNIGHT = APRIL_3 * 86_400


@pytest.mark.parametrize(
    ("text", "value", "kind", "unit"),
    [
        ("1,234.5", "1234.5", "number", ""),
        ("1.234,5", "1234.5", "number", ""),
        ("1.234", "1.234", "number", ""),
        ("1\u00a0234", "1234", "number", ""),
        ("4,5", "4.5", "number", ""),
        ("($1,234)", "-1234", "number", "$"),
        ("12.3 %", "0.123", "number", "%"),
        ("70 kg", "70", "number", "kg"),
        ("58m", "58", "number", "m"),
        ("Yes", "1", "boolean", ""),
        ("2026-04-03", APRIL_3, "date", ""),
        ("13/04/2026", APRIL_3 + 10, "date", ""),
        ("3. März 2026", APRIL_3 - 31, "date", ""),
        ("2026/4", APRIL_3 - 2, "month", ""),
        ("Apr 3, 2026 at 12:30 am", MIDNIGHT + 1800, "datetime", ""),
        ("Fri, 03 Apr 2026 01:00:00 GMT", MIDNIGHT + 3600, "datetime", "UTC"),
        ("2026-04-03T00:00:00.25-00:30", f"{MIDNIGHT + 1800}.25", "datetime", "UTC"),
        ("1h 5m", "3900", "duration", ""),
        ("PT1M0.5S", "60.5", "duration", ""),
    ],
)
def test_a_text_alone_is_what_it_is_in_a_column(column, text, value, kind, unit):
    assert read_alone(text)[:3] == (Decimal(value), kind, unit)
    in_column = column(text)
    assert (meaning(in_column), in_column.kind) == ([Decimal(value)], kind)
    assert read_like(show(Decimal(value), kind), kind) == Decimal(value)


def test_only_its_list_can_tell_minutes_from_metres():
    assert read_alone("58m").seconds == read_alone("58 min").value == 3480
    assert read_alone("58 kg").seconds is None


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("1,234", "decimals or thousands"),
        ("1.234 €", "decimals or thousands"),
        ("1,500 ms", "decimals or thousands"),
        ("03/04/2026", "day or the month"),
        ("1:30", "hours and minutes"),
        ("600,3000", "two numbers"),
        ("2026-04-03 25:00", "no valid time"),
        *((text, "is not a number") for text in ["NaN", "inf", "", "cheap", "1,2,3", "P", "-"]),
    ],
)
def test_what_could_mean_two_things_or_none_is_refused(text, problem):
    with pytest.raises(ValueError, match=problem):
        read_alone(text)


@pytest.mark.parametrize(
    ("cells", "text", "value"),
    [
        (["13/04/2026"], "03/04/2026", APRIL_3),
        (["04/13/2026"], "04/03/2026", APRIL_3),
        (["04/13/2026"], "2026-04-03", APRIL_3),
        (["2026-04-13 10:00"], "3 Apr 2026", MIDNIGHT),
        (["2023/10"], "Apr 2026", APRIL_3 - 2),
        (["1h 5m", "2h"], "90m", 5400),
        (["50 min", "130 min"], "2h", 120),
        (["50m"], "60", 60),
        (["1:30", "2:05"], "1:45", 105),
        (["1,5"], "1,234", "1.234"),
        (["1,5"], "2.5", "2.5"),
        (["$1,234.50"], "1,500", 1500),
        (["0.5"], "12%", "0.12"),
        (["yes"], "False", 0),
    ],
)
def test_a_typed_value_follows_its_column(read, cells, text, value):
    table = read("\n".join(["id\tx", *(f"r\t{cell}" for cell in cells)]), header=1)
    assert table.value("x", text) == Decimal(value)


@pytest.mark.parametrize(
    ("cell", "text", "problem"),
    [
        ("2026-04-03", "03/04/2026", "could have the day or the month first"),
        ("2026-04-03", "2026", "is not a date"),
        ("1h 5m", "90", "is not a duration"),
        ("1:30", "2h", "is not written as its column is"),
        ("$5", "€5", "is not in its column's unit, $"),
        ("5", "5k", "is not a bare number"),
    ],
)
def test_a_typed_value_that_does_not_suit_its_column(read, cell, text, problem):
    with refused(f"column 'x': '{text}' {problem}"):
        read(f"id\tx\nr\t{cell}\n").value("x", text)


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        ("19631", "month", "2023-10"),
        ("90061.5", "duration", "1d 1h 1m 1.5s"),
        ("-0.25", "duration", "-250ms"),
        ("0", "duration", "0s"),
        ("65", "clock", "1:05"),
        ("1e30", "date", "1E+30"),
    ],
)
def test_showing(value, kind, text):
    assert show(Decimal(value), kind) == text


def test_it_loads_neither_polars_nor_numpy():
    code = "import sys, flexsky_sources.notation; assert not {'polars', 'numpy'} & {*sys.modules}"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
