import bz2
import gzip
import io
import lzma
import zipfile

import click
import polars as pl
import pytest
import xlsxwriter
from click.testing import CliRunner

from flexsky.cli.table_options import table_options
from flexsky_sources.file_limits import FileLimits
from flexsky_sources.tables import ReadOptions, read_table
from tests.tables.exact import refused

FRAME = pl.DataFrame({"a": range(1000), "b": 1, "c": 2})
CSV = FRAME.write_csv().encode()


def saved(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def zipped(**files):
    def write(content):
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(name, data)

    return saved(write)


PACKED = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped(data=CSV, **{"__MACOSX/._data": b""}),
}
FORMATS = {
    "csv": CSV,
    "parquet": saved(FRAME.write_parquet),
    "xlsx": saved(FRAME.write_excel),
    "json": FRAME.write_json(),
    "json lines": FRAME.write_ndjson(),
    "nested json": FRAME.select(all=pl.struct(pl.all())).write_json(),
}


@pytest.mark.parametrize("way", PACKED)
def test_the_size_is_that_of_the_unpacked_file(read, way):
    assert len(read(PACKED[way], limits=FileLimits(size=len(CSV)))) == 1000
    with refused("unpacks to more than the limit of 7KB", "--max-file-size"):
        read(PACKED[way], limits=FileLimits(size=7000))
    with refused("cut short"):
        read(PACKED[way][:-30])


def test_the_size_of_a_file_a_workbook_and_standard_input(read, monkeypatch):
    limits = FileLimits(size=len(CSV) - 1)
    with refused("data.csv holds more than the limit"):
        read(CSV, limits=limits)
    with refused("unpacks to more than the limit"):
        read(FORMATS["xlsx"], limits=FileLimits(size=len(FORMATS["xlsx"])))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CSV)))
    with refused("standard input holds more than the limit"):
        read_table("-", ReadOptions(limits=limits))


def test_an_archive_of_several_files_is_refused(read):
    with refused("an archive of 2 files ('a', 'b')"):
        read(zipped(a=CSV, b=CSV))


@pytest.mark.parametrize("way", FORMATS)
def test_rows_and_columns(read, way):
    assert len(read(FORMATS[way], limits=FileLimits(rows=1000, columns=3))) == 1000
    with refused("1,000 rows, and the limit is 999", "--max-file-rows 1000"):
        read(FORMATS[way], limits=FileLimits(rows=999))
    with refused("3 columns, and the limit is 2", "--max-file-columns 3"):
        read(FORMATS[way], limits=FileLimits(columns=2))


def test_empty_cells_count_where_they_take_memory(read):
    def sheet(corner):
        def write(content):
            with xlsxwriter.Workbook(content) as book:
                cells = book.add_worksheet()
                cells.write_column("A1", ["x", 1])
                cells.write("XFD1048576", corner, book.add_format({"bold": True}))

        return saved(write)

    assert len(read(sheet(None))) == 1
    with refused("1,048,576 rows by 16,384 columns", "--max-file-cells"):
        read(sheet("stray"))
    with refused("--max-file-cells"):
        read("\n".join(f'{{"k{row}": 1}}' for row in range(20_000)))


def test_a_wide_file_is_parsed_only_where_it_is_used(read, monkeypatch):
    parsed, read_csv = [], pl.read_csv

    def counting(*args, **kwargs):
        frame = read_csv(*args, **kwargs)
        parsed.append(frame.width)
        return frame

    monkeypatch.setattr(pl, "read_csv", counting)
    header, row = (",".join(f"{prefix}{n}" for n in range(16_000)) for prefix in ("x", ""))
    table = read(f"{header}\n{row}\n{',' * 15_999}\n{',' * 15_999}7\n")
    assert table.texts("x9001") == ["9001", None]
    assert table.texts("x15999") == ["15999", "7"]
    assert sum(parsed) <= 1500


def test_the_flags():
    @click.command()
    @table_options
    def command(read_options):
        click.echo(read_options.limits)

    flags = "--max-file-size 2.5gb --max-file-rows 1 --max-file-columns 2 --max-file-cells 3"
    assert CliRunner().invoke(command, flags).output == f"{FileLimits(2_500_000_000, 1, 2, 3)}\n"
    assert "not a size such as" in CliRunner().invoke(command, "--max-file-size big").output
