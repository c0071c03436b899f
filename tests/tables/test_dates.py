from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from tests.tables.exact import decimals, meaning, refused

APRIL_3 = (date(2026, 4, 3) - date(1970, 1, 1)).days
AFTERNOON = int(datetime(2026, 4, 3, 14, 30, tzinfo=UTC).timestamp())


@pytest.mark.parametrize(
    "cells",
    [
        ["2026-04-03", "2026-04-13"],
        ["2026/4/3", "2026.04.13"],
        ["03/04/2026", "13/04/2026"],
        ["4/3/2026", "4/13/2026"],
        ["3.4.2026", "13.4.2026"],
        ["3 Apr 2026", "13th April 2026"],
        ["03-APR-26", "13-Apr-26"],
        ["April 3, 2026", "Apr. 13 2026"],
    ],
)
def test_dates_count_days(column, cells):
    read = column(*cells, "n/a")
    assert (read.kind, meaning(read)) == ("date", [APRIL_3, APRIL_3 + 10, None])


@pytest.mark.parametrize(
    ("cell", "later"),
    [
        ("2026-04-03 14:30", "0"),
        ("2026-04-03T14:30:05Z", "5"),
        ("2026-04-03T16:30:00+02:00", "0"),
        ("2026-04-03 11:00:00 -0330", "0"),
        ("2026-04-03 14:00:00-00:30", "0"),
        ("2026-04-03T14:30:00.25", "0.25"),
        ("2026-04-03T14:30:00.000000001", "0.000000001"),
        ("Apr 3, 2026, 2:30 PM", "0"),
        ("3 Apr 2026 12:30 am", "-50400"),
        ("3 Apr 2026 12:30 pm", "-7200"),
    ],
)
def test_times_count_seconds_exactly(column, cell, later):
    read = column(cell, "")
    assert (read.kind, meaning(read)) == ("datetime", [AFTERNOON + Decimal(later), None])


def test_a_date_among_times_is_its_midnight(column):
    assert meaning(column("1969-12-31 23:59:59.5", "1970-01-02")) == decimals("-0.5 86400")


def test_the_flag_or_another_column_settles_the_order(read, column):
    assert meaning(column("03/04/2026", dates="dmy")) == [APRIL_3]
    assert meaning(column("04/03/2026", dates="mdy")) == [APRIL_3]
    assert meaning(column("04/04/2026")) == [APRIL_3 + 1]
    table = read("x,y\n04/03/26,12/31/26\n")
    assert meaning(table.column("x")) == [APRIL_3]
    assert "month first" in table.notes[0]
    assert "two-digit years" in table.notes[1]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["01/01/2026", "03/04/2026"], {}, "line 3, column 'x': '03/04/2026' could have the day"),
        (["03/04/2026", "2026-04-13"], {}, "Pass --dates dmy or --dates mdy"),
        (["13/04/2026", "04/13/2026"], {}, "'04/13/2026' has the month first, but '13/04/2026'"),
        (["03/04/2026", "13/04/2026"], {"dates": "mdy"}, "'13/04/2026' does not fit --dates mdy"),
        (["2026-01-01", "2026-02-30"], {}, "'2026-02-30' is not a date"),
        (["2026-01-01", "soon"], {}, "line 3, column 'x': 'soon' is not a date"),
        (["2026-01-01 25:00"], {}, "has no valid time"),
        (["2026-01-01 13:00 pm"], {}, "has no valid time"),
        (["2026-01-01 10:00 EST"], {}, "has no valid time"),
        (["2026-01-01 10:00Z", "2026-01-01 11:00"], {}, "'2026-01-01 11:00' has no time zone"),
    ],
)
def test_refusals(column, cells, options, message):
    with refused(message):
        column(*cells, **options)


@pytest.mark.parametrize(
    "cells",
    [
        ["2023/9", "2023/10"],
        ["2023-09", "2023-10"],
        ["9/2023", "10-2023"],
        ["2023.9", "2023.10"],
        ["09.2023", "10.2023"],
        ["9.2023", "10.2023"],
        ["Sept. 2023", "October, 2023"],
        ["Sep-23", "Oct '23"],
        ["2023 Sep", "2023-Oct"],
        ["2023M09", "2023m10"],
        ["septembre 2023", "Okt 2023"],
        ["2023年9月", "2023年10月"],
    ],
)
def test_a_month_is_its_first_day(column, cells):
    read = column(*cells, "")
    assert (read.kind, meaning(read)) == ("month", [19_601, 19_631, None])


def test_a_quarter_is_its_first_month(column):
    assert meaning(column("2023Q4", "2024Q4")) == [19_631, 19_997]
    assert meaning(column("Q4 2023", "2023-Q3")) == [19_631, 19_539]


def test_decimals_are_not_taken_for_months(column):
    assert meaning(column("2023.1", "2023.9")) == decimals("2023.1 2023.9")
    assert meaning(column("1.2000", "2.2000", "3.2000")) == decimals("1.2 2.2 3.2")
    assert meaning(column("1.1987", "1.2011", "1.2003")) == decimals("1.1987 1.2011 1.2003")
