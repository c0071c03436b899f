"""`-o FILE` and `--all-columns`."""

import datetime as dt
import json
import os
import zipfile

import polars as pl
import pytest

TABLE = """\
code,name,day,price,big,open,note
007,=1+1,2026-03-04,12.50,9007199254740993,true,https://example.org
8,Zürich,2026-03-05,14,2,false,
"""
LINE = "t.csv --id code --min price --all-columns"
ROWS = [
    ("007", "=1+1", dt.date(2026, 3, 4), 9007199254740993, True, "https://example.org", 12.5, 0, 0),
    ("8", "Zürich", dt.date(2026, 3, 5), 2, False, None, 14, 1, 1),
]
HEADER = ["code", "name", "day", "big", "open", "note", "price", "score_low", "score_high"]


@pytest.fixture(autouse=True)
def table(folder):
    (folder / "t.csv").write_text(TABLE, encoding="utf-8")


@pytest.mark.parametrize("format", ["csv", "json"])
def test_a_file_holds_what_would_be_printed(query, folder, format):
    run = query(f"{LINE} -o out.{format} --format {format}")
    assert (folder / f"out.{format}").read_bytes() == run.stdout_bytes


def test_only_the_summary_is_printed(query, folder):
    lines = query(f"{LINE} -o out.JSON").stdout.splitlines()
    assert (lines[0], lines[-1]) == ("2 results, exact.", "Written to out.JSON.")
    assert list(json.loads((folder / "out.JSON").read_bytes())["items"][0]["fields"]) == HEADER[1:6]


def test_parquet_has_types_and_every_digit(query):
    query(f"{LINE} -o out.parquet")
    frame = pl.read_parquet("out.parquet")
    assert (frame.columns, frame.rows()) == (HEADER, ROWS)


def test_a_workbook_has_types_and_no_formula_or_link(query):
    query(f"{LINE} -o out.xlsx")
    frame = pl.read_excel("out.xlsx")
    as_text = [(*row[:3], str(row[3]), *row[4:]) for row in ROWS]  # it would round the big one
    assert (frame.columns, frame.rows()) == (HEADER, as_text)
    sheet = zipfile.ZipFile("out.xlsx").read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in sheet
    assert b"hyperlink" not in sheet


@pytest.mark.parametrize("format", ["csv", "xlsx", "json", "parquet"])
def test_an_empty_answer_is_written_too(query, folder, format):
    query(f"{LINE} --where 'price < 0' -o out.{format}")
    assert (folder / f"out.{format}").stat().st_size


def test_a_failed_write_leaves_the_old_file_and_nothing_else(query, folder, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    (folder / "out.csv").write_text("old")
    before = set(folder.iterdir())
    monkeypatch.setattr(os, "fsync", disk_full)
    assert "Cannot write out.csv: No space" in query(f"{LINE} -o out.csv", status=1).stderr
    assert ((folder / "out.csv").read_text(), set(folder.iterdir())) == ("old", before)


def test_a_link_and_a_files_mode_survive(query, folder):
    (folder / "real.csv").touch(0o600)
    (folder / "out.csv").symlink_to("real.csv")
    query(f"{LINE} -o out.csv")
    assert (folder / "real.csv").read_text("utf-8").startswith("code,")
    assert (folder / "real.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("output", "status", "message"),
    [("out.txt", 2, ".parquet"), ("./t.csv", 2, "write over"), ("no/out.csv", 1, "No such file")],
)
def test_a_bad_name_is_refused(query, folder, output, status, message):
    assert message in query(f"{LINE} -o {output}", status=status).stderr
    assert (folder / "t.csv").read_text("utf-8") == TABLE
