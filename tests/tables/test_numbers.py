import random
import struct
from decimal import Decimal

import pytest

from tests.tables.exact import decimals, meaning, refused


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "+2.50", "-.5", "1E3", " 7 ", "007"], "1 2.5 -0.5 1000 7 7"),
        (["1", "", "NA", "n/a", "NaN", "-", "#N/A", "NULL", "?", "#DIV/0!"], "1" + " _" * 9),
        (["1,234.5", "1,234", "12,34,567", "1,234,567"], "1234.5 1234 1234567 1234567"),
        (["1.234,5", "1.234", "0,5", "1,5e3"], "1234.5 1234 0.5 1500"),
        (["1 234,5", "1\u00a0234", "1\u202f234,567"], "1234.5 1234 1234.567"),
        (["1'234.50", "1’000"], "1234.5 1000"),
        (["0,123", "1,234"], "0.123 1.234"),
        (["1.234", "2.500"], "1.234 2.5"),
        (["$1,234", "$-5", "-$6", "($7)", "$(8)", "9"], "1234 -5 -6 -7 -8 9"),
        (["12,50 €", "€ 3", "12,- €", "4,5- €"], "12.5 3 12 -4.5"),
        (["USD 5", "6 USD"], "5 6"),
        (["12.3%", "0.7 %", "(1%)", "1e1%", "0"], "0.123 0.007 -0.01 0.1 0"),
        (["70 kg", "8.5kg", "0"], "70 8.5 0"),
        (["−5", "–6", "7-", "(8.5)", "\uff11\uff12\uff0e\uff15"], "-5 -6 -7 -8.5 12.5"),
    ],
)
def test_numbers_as_people_write_them(column, cells, expected):
    assert meaning(column(*cells)) == decimals(expected)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "2", "about 3"], "line 4, column 'x': 'about 3' is not a number"),
        (["1", "10-20"], "'10-20' is not a number"),
        (["1", "<5"], "'<5' is not a number"),
        (["1", "10²"], "'10²' is not"),
        (["1", "1,23,4"], "'1,23,4' is not a number"),
        (["1", "1 2"], "'1 2' is not a number"),
        (["1", "(-2)"], "'(-2)' is not a number"),
        (["1", "(2"], "'(2' is not a number"),
        (["1", "inf"], "line 3, column 'x': 'inf' is infinite"),
        (["$1", "-Infinity"], "line 3, column 'x': '-Infinity' is infinite"),
        (["1", "1e999"], "'1e999' is infinite or too large"),
        (["1", "1e-999"], "'1e-999' is too close to zero"),
        (["$1", "$2", "€3"], "line 4, column 'x': '€3' is not in the same unit as '$1'"),
        (["1 kg", "900 g"], "'900 g' is not in the same unit as '1 kg'"),
        (["5k", "300", "200"], "'5k' is not in the same unit as '300'"),
        (["5%", "0.5"], "'0.5' is not in the same unit as '5%'"),
        (["1.5", "2,5", "3.5"], "'2,5' has another decimal mark than '1.5'"),
        (["12", "1,234"], "line 3, column 'x': '1,234' could have decimals or thousands. Pass --d"),
    ],
)
def test_refusals(column, cells, message):
    with refused(message):
        column(*cells)


def test_the_flag_settles_the_decimal_mark(column):
    assert meaning(column("1,234", decimal="point")) == decimals("1234")
    assert meaning(column("1,234", decimal="comma")) == decimals("1.234")
    assert meaning(column("1.234", decimal="comma")) == decimals("1234")
    assert meaning(column("1.5", decimal="comma")) == decimals("1.5")
    with refused("line 3", "'1.5' does not fit --decimal comma"):
        column("1.234", "1.5", decimal="comma")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x;y\n1.234;4,5\n", "1234"),
        ("x;y\n1,234;4,5\n", "1.234"),
        ("x;y\n1.234;4.5\n", "1.234"),
        ('x,y\n"1,234",4.5\n', "1234"),
        ('x,y\n1.234,"4,5"\n', "1234"),
    ],
)
def test_other_columns_settle_the_decimal_mark(read, content, expected):
    table = read(content)
    assert meaning(table.column("x")) == decimals(expected)
    assert "'x' is read with a decimal" in table.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        "x;y\n1.234;4\n",
        "x;y;z\n1.234;4,5;6.5\n",
        "x;y\n1.234;4,5\n2;word\n",
        "x;y\n1.234;3.4.2026\n",
    ],
)
def test_a_semicolon_file_without_clear_evidence_is_refused(read, content):
    with refused("line 2", "'1.234'", "--decimal"):
        read(content).column("x")


def test_only_what_a_float_would_lose_is_long(column):
    kept = ["0.30000000000000004", "1.50000000000000000000", "1e22", "1700000000001", "0e-999"]
    long = ["9007199254740993", "1700000000000000001", "0.10000000000000001", "1.2345e-323"]
    read = column(*kept, *long)
    assert read.long_values == {len(kept) + row: Decimal(text) for row, text in enumerate(long)}
    assert read.values.tolist() == list(map(float, kept + long))
    assert meaning(column("$9,007,199,254,740,993")) == decimals("9007199254740993")


@pytest.mark.parametrize("style", ["{!r}", "{:.17g}", "{:.16g}", "{:.18e}", "{:.3f}"])
def test_random_numbers_are_exactly_as_written(column, style):
    generator = random.Random(1)
    floats = [struct.unpack("d", generator.randbytes(8))[0] for _ in range(1000)]
    floats += [generator.uniform(-1, 1) * 10 ** generator.randint(-5, 18) for _ in range(3000)]
    texts = [style.format(value) for value in floats if abs(value) < 1e308]
    read = column(*texts)
    assert meaning(read) == list(map(Decimal, texts))
    assert bool(read.long_values) == (style != "{!r}")


@pytest.mark.parametrize(
    "content",
    [
        'x,price\n"600,3000",34.99\n1500,5.50\n"200,1800",12\n',
        'x,price\n"600,3000",34\n1500,5\n',
        'x,y,price\n"2,4","1,2",34.99\n4,"3,5",5.50\n',
        "x;price\n600,3000;34,99\n1500;5,50\n",
        '[{"x": "600,3000"}, {"x": 1500}]',
        'x,price\n"600,3000",34.99\n1500,5.50\n"-200,1800",12\n',
        'x,price\n"600,3000 rpm",34.99\n1500 rpm,5.50\n',
    ],
)
def test_two_numbers_in_a_cell_are_not_a_decimal(read, content):
    with refused("column 'x'", "could be two numbers", "--decimal comma"):
        read(content).column("x")
    assert meaning(read(content, decimal="comma").column("x"))[0] in decimals("600.3 2.4")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('x,y\n"600,3000",1\n"15,2500",2\n', "600.3 15.25"),
        ('x,y\n"2,4 €",1.5\n3,2\n', "2.4 3"),
        ('x,y\n"2,4",1.5\n"1,05",2\n', "2.4 1.05"),
        ('x,y\n"2,4 kg",1.5\n3 kg,2\n', "2.4 3"),
        ('x,y\n"-2,4",1.5\n3,2\n', "-2.4 3"),
        ("x;y\n2,4;1.5\n3;2\n", "2.4 3"),
    ],
)
def test_decimal_commas_that_are_no_pairs(read, content, expected):
    assert meaning(read(content).column("x")) == decimals(expected)
