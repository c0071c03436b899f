"""Workbooks, Parquet and JSON."""

import gzip
import io
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter

from flexsky_sources.file_limits import FileLimits
from flexsky_sources.tables.formats.flat_records import read_flat_records
from flexsky_sources.tables.formats.records import read_records
from tests.tables.exact import decimals, meaning, refused


def workbook(hidden=(), **sheets):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.hide() if name in hidden else sheet.activate()
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return saved.getvalue()


def parquet(**columns):
    saved = io.BytesIO()
    pl.DataFrame(columns).write_parquet(saved)
    return saved.getvalue()


def test_a_sheet_is_read_as_its_cells_are_typed(read):
    rows = [
        [],
        ["Hotels"],
        ["id", "x", "day", "time", "pool"],
        ["007", 0.1234567890123456, date(1970, 1, 3), datetime(1970, 1, 2, 0, 1), True],
        [],
        [7, 1e-12, date(1970, 2, 1), datetime(1970, 1, 3), False],
        ["NA", 123456789.1, "n/a", None, None],
        ["12345678901234567890", "$1,000.50", None, None, None],
    ]
    table = read(workbook(Data=rows))
    assert table.ids("id") == ["007", "7", "NA", "12345678901234567890"]
    assert meaning(table.column("x")) == decimals("0.1234567890123456 1e-12 123456789.1 1000.5")
    assert meaning(table.column("day")) == decimals("2 31 _ _")
    assert meaning(table.column("time")) == decimals("86460 172800 _ _")
    assert meaning(table.column("pool")) == decimals("1 0 _ _")


def test_a_decimal_comma_applies_only_to_text_cells(read):
    saved = workbook(Data=[["x"], [1.234], ["1.234"], ["2,5"]])
    assert meaning(read(saved).column("x")) == decimals("1.234 1234 2.5")
    saved = '[{"x": 1.234}, {"x": "1.234"}]'
    assert meaning(read(saved, decimal="comma").column("x")) == decimals("1.234 1234")


def test_text_with_a_unit_is_not_ranked_beside_typed_numbers(read):
    with refused("row 4", "'5k' is not in the same unit as '300'"):
        read(workbook(Data=[["x"], [300], [0.5], ["5k"]])).column("x")
    saved = workbook(Data=[["x"], [0], ["5%"]])
    assert meaning(read(saved).column("x")) == decimals("0 0.05")


def test_errors_give_the_row_of_the_sheet(read):
    table = read(workbook(Data=[[], [], ["x"], [1], [], [2], ["oops"]]))
    with refused("sheet 'Data', row 7, column 'x': 'oops'"):
        table.column("x")


def test_choosing_a_sheet(read):
    saved = workbook(
        hidden=["Old"],
        Old=[["a", "b"], [0, 0]],
        Blank=[],
        Cover=[["Hotels"], ["in Italy"]],
        Milan=[["m", "n"], [1, 1]],
        Rome=[["r"], [2]],
    )
    assert read(saved).names == ["m", "n"]
    assert "--sheet" in read(saved).notes[0]
    assert read(saved, sheet=" rome").names == read(saved, sheet="5").names == ["r"]
    with refused("no sheet 'Pisa'. Its sheets are 'Old', 'Blank', 'Cover', 'Milan', 'Rome'"):
        read(saved, sheet="Pisa")
    with refused("sheet 'Blank' is empty"):
        read(saved, sheet="Blank")


@pytest.mark.parametrize(
    ("value", "dtype", "kind", "expected"),
    [
        (0.1 + 0.2, pl.Float64, "number", "0.30000000000000004"),
        (float("nan"), pl.Float64, "number", "_"),
        (0.1, pl.Float32, "number", "0.1"),
        (0.5, pl.Float16, "number", "0.5"),
        (2**53 + 1, pl.Int64, "number", "9007199254740993"),
        (2**64 - 1, pl.UInt64, "number", "18446744073709551615"),
        (Decimal("0.1000000000000000001"), pl.Decimal(30, 20), "number", "0.1000000000000000001"),
        (True, pl.Boolean, "boolean", "1"),
        (date(1969, 12, 30), pl.Date, "date", "-2"),
        (1700000000000000001, pl.Datetime("ns"), "datetime", "1700000000.000000001"),
        (datetime(1970, 1, 2, tzinfo=UTC), pl.Datetime("ms", "Europe/Rome"), "datetime", "86400"),
        (timedelta(minutes=1, milliseconds=5), pl.Duration("us"), "number", "60.005"),
        (time(1, 0), pl.Time, "number", "3600"),
        ("12.50", pl.String, "number", "12.5"),
        ("12.50", pl.Categorical, "number", "12.5"),
    ],
)
def test_parquet_types(read, value, dtype, kind, expected):
    table = read(parquet(x=pl.Series([value, None], dtype=dtype)))
    assert table.rankable() == ["x"]
    assert (table.column("x").kind, meaning(table.column("x"))) == (kind, decimals(f"{expected} _"))
    assert table.texts("x")[1] is None


def test_parquet_as_ids_and_text(read):
    table = read(parquet(a=[7.0, 8.0], b=[b"\xff", b"\x01"], c=[["x"], None], d=[1, 1]))
    assert table.ids("a") == [7, 8]
    assert table.ids("b") == ["ff", "01"]
    assert table.texts("c") == ['["x"]', None]
    assert table.rankable() == ["a", "d"]
    with refused("'c'", "cannot be ranked"):
        table.column("c")
    with refused("row 2, column 'd': the id '1' repeats row 1"):
        table.ids("d")
    with refused("row 2, column 'x': 'inf' is infinite"):
        read(parquet(x=[1.0, float("inf")])).column("x")


def test_parquet_can_declare_grades(read):
    table = read(parquet(a=pl.Series(["low"], dtype=pl.Enum(["low", "high"])), b=["low"]))
    assert (table.grades("a"), table.grades("b")) == (["low", "high"], None)


RECORDS = ['{"id": "007", "x": 9007199254740993}', '{"x": "0.10", "id": 7}', '{"id": "NA"}']
JSON = {
    "array": f"[{','.join(RECORDS)}]",
    "lines": "\r\n\r\n".join(RECORDS),
    "indented documents": "\n".join(RECORDS).replace(",", ",\n "),
    "wrapped": f'{{"count": 3, "tags": ["a"], "results": [{",".join(RECORDS)}]}}',
    "columns": '{"id": ["007", 7, "NA"], "x": [9007199254740993, 0.1, NaN]}',
    "utf-16": "\n".join(RECORDS).encode("utf-16"),
    "gzip": gzip.compress("\n".join(RECORDS).encode()),
}


@pytest.mark.parametrize("way", JSON)
def test_json(read, way):
    table = read(JSON[way], name="anything")
    assert table.ids("id") == ["007", "7", "NA"]
    assert meaning(table.column("x")) == decimals("9007199254740993 0.1 _")


@pytest.mark.parametrize("array", [False, True])
def test_flat_records_are_read_alike_by_the_quick_way(array):
    values = ["1.50", "-1e400", "null", "true", '""', '"null"', '"1,5"', r'"\"\u00e9\n\\"', '"é"']
    lines = [f'{{"a": {a}, "b c": {b}}}' for a in values for b in values] + ['{"b c": 1}', "{}"]
    data = (f"[{','.join(lines)}]" if array else "\n".join(lines) + "\n").encode()
    quick, general = (way(data, "file", FileLimits()) for way in (read_flat_records, read_records))
    assert quick.names == general.names
    for name in quick.names:
        assert quick.column(name).equals(general.column(name))
        assert quick.typed_in(name).equals(general.typed_in(name))
    assert (quick.unit, list(quick.positions)) == (general.unit, list(general.positions))


@pytest.mark.parametrize("name", ["*", "^x$", "0"])
def test_a_name_is_never_a_pattern(read, name):
    for saved in (
        f"x,{name}\n1,$2\n",
        f'{{"x": 1, "{name}": "$2"}}',
        f'{{"x": [1], "{name}": ["$2"]}}',
        parquet(**{"x": [1], name: ["$2"]}),
    ):
        column = read(saved).column(name)
        assert (column.name, meaning(column)) == (name, [2])


def test_nested_json(read):
    table = read(r'[{"a": {"b": 1}, "c": [1, "é"], "d": true}, {"a": null, "c": "\ud83d"}]')
    assert table.names == ["a.b", "c", "d"]
    assert table.texts("c") == ['[1, "é"]', r"\ud83d"]
    assert meaning(table.column("d")) == meaning(table.column("a.b")) == decimals("1 _")
    assert read('{"a": 1}').texts("a") == ["1"]
    assert read('{"a": 1}\n{"a": {"b": 2}}').names == ["a.b", "a"]


def test_a_key_that_appears_late_is_kept(read):
    table = read('{"a": 1}\n' * 25_000 + '{"b": "1,5"}\n{"a": Infinity}\n')
    assert meaning(table.column("b"))[-3:] == decimals("_ 1.5 _")
    with refused("line 25002, column 'a': 'Infinity' is infinite"):
        table.column("a")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"a": 1}\n{"a": 2\n{"a": 3}\n', "line 2: not valid JSON"),
        ('{"a": 1}\n\noops\n', "line 3: not valid JSON"),
        ('[{"a": 1},\n {"a": 2}', "line 2: not valid JSON"),
        ('{"a": 1}\n{"a": 1, "a": 2}\n', "line 2: an object has 'a' twice"),
        ('[{"a": 1}, 2]', "record 2: expected an object"),
        ('{"a": [{"x": 1}], "b": [{"x": 2}]}', "cannot tell which part"),
        ('{"a": [1, 2], "b": [1]}', "cannot tell which part"),
        ('[{"a.b": 1, "a": {"b": 2}}]', "'a.b' is both a key and the path"),
        ("[]", "no records"),
        ("[{}]", "no records"),
        ("[" * 100_000, "nested too deeply"),
        (workbook(Data=[["x"], [1]])[:-40], "cannot be read as a workbook"),
        (parquet(x=[1, 2])[:-10], "Parquet file that is cut short"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_refusals(read, content, message):
    with refused(message):
        read(content)
