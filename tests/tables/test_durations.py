import pytest

from tests.tables.exact import decimals, meaning, refused


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1h 5m", "2h", "58m", "", "0"], "3900 7200 3480 _ 0"),
        (["1h5m", "1H 05M 30S", "1h:05m"], "3900 3930 3900"),
        (
            ["1 hr 5 min", "2 hrs.", "58 mins", "1 hour, 5 minutes and 2 seconds"],
            "3900 7200 3480 3902",
        ),
        (["1h30", "2h30"], "5400 9000"),
        (["1 Std. 5 Min.", "1,5 Std."], "3900 5400"),
        (["1.5h", "90 min", ".5 h", "-2h"], "5400 5400 1800 -7200"),
        (["1 day", "2 days", "1 week", "2d 3h"], "86400 172800 604800 183600"),
        (["12 months", "1 year", "1y 6m", "6m"], "31557600 31557600 47336400 15778800"),
        (["1.234s", "950ms", "12µs", "3 ns"], "1.234 0.95 0.000012 3e-9"),
        (["1,500 ms", "2.5 s"], "1.5 2.5"),
        (["PT1H5M", "PT58M", "P1DT0.5S", "P1M", "P2W"], "3900 3480 86400.5 2629800 1209600"),
        (["1:02:03", "00:58:00", "100:00:00.25"], "3723 3480 360000.25"),
        (
            ["1 day, 2:03:04", "0 days 01:05:00", "1.02:03:04", "1-02:03:04"],
            "93784 3900 93784 93784",
        ),
        (["1:23.456", "0:59.9", "59.5s"], "83.456 59.9 59.5"),
        (["1:30 h", "3:45 min"], "5400 225"),
        (["58:30", "1:02:03"], "3510 3723"),
    ],
)
def test_durations_count_seconds(column, cells, expected):
    read = column(*cells)
    assert (read.kind, meaning(read)) == ("duration", decimals(expected))


def test_one_unit_throughout_is_not_converted(column):
    read = column("50m", "120 m", "0")
    assert (read.kind, read.unit, meaning(read)) == ("number", "m", decimals("50 120 0"))


def test_one_hour_among_many_minutes(column):
    assert meaning(column(*["50m"] * 5000, "2h"))[-2:] == decimals("3000 7200")


def test_a_clock_of_two_parts_counts_its_smaller_unit(column, read):
    clock = column("1:05", "12:00", "0:58")
    assert (clock.kind, meaning(clock)) == ("clock", decimals("65 720 58"))
    table = read("id,x\na,58:30\nb,1:02:03\n")
    table.column("x")
    assert "'58:30' and its like are read as minutes and seconds" in table.notes[0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1h 5m", "2h", "90"], "line 4, column 'x': '90' is not a duration"),
        (["1h 5m", "2h", "5m 1h"], "'5m 1h' is not a duration"),
        (["1:00:00", "2:00:00", "1:75:00"], "'1:75:00' is not a duration"),
        (["1h 5m", "2h", "1:30"], "'1:30' could start with hours or minutes"),
        (["1 year", "2h", "5m"], "'5m' could have minutes or months"),
        (["1,500 ms", "2 s"], "could have decimals or thousands"),
        (["500m", "600m", "1km"], "'1km' is not in the same unit"),
        (["5m", "6m", "7M"], "'7M' is not in the same unit"),
    ],
)
def test_refusals(column, cells, message):
    with refused(message):
        column(*cells)


def test_codes_that_only_resemble_months_or_durations_make_no_list(read):
    table = read(
        "season,score,month,length\n"
        "2010-11,10:15,2023/9,2h\n2011-12,12:30,2023/10,58m\n2012-13,81:77,2024/1,1h 5m\n"
    )
    assert table.rankable() == ["month", "length"]
