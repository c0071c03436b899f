import subprocess
import sys

import click
from click.testing import CliRunner

from flexsky.cli.table_options import table_options
from flexsky_sources.tables import ReadOptions
from tests.tables.exact import decimals, meaning, refused


def test_names_match_whatever_their_case_and_outer_spaces(read):
    table = read(" Price ,Cafe\u0301,size,SIZE\n1,2,3,4\n")
    assert [table.resolve(name) for name in ("PRICE ", "café", "SIZE")] == ["Price", "Café", "SIZE"]
    with refused("'Size' could be column 'size' or 'SIZE'"):
        table.resolve("Size")
    with refused("no column 'prise'. Did you mean 'Price'?"):
        table.column("prise")
    with refused("no column 'zzz'. Its columns are 'Price', 'Café'", "--header"):
        table.texts("zzz")


def test_ids_stay_as_written(read):
    table = read("a,b,c,d\n7,7,7,9007199254740993\n007,7.0,10,1\n")
    assert table.ids("a") == ["7", "007"]
    assert table.ids("b") == ["7", "7.0"]
    assert table.ids("c") == [7, 10]
    assert table.ids("d") == ["9007199254740993", "1"]


def test_row_numbers_count_only_data(read):
    assert read("Title\na,b\n5,5\n\n6,6\n").ids(None) == [1, 2]


def test_a_repeated_or_empty_id_names_its_row(read):
    table = read("a,b,n\nx,p,1\ny, ,2\n\nx ,q,3\n")
    with refused("line 5, column 'a': the id 'x' repeats line 2"):
        table.ids("a")
    with refused("line 3, column 'b': the id is empty"):
        table.ids("b")


def test_booleans(column):
    read = column("TRUE", "no", "Y", "0", "")
    assert (read.kind, meaning(read)) == ("boolean", decimals("1 0 1 0 _"))
    with refused("line 4", "'maybe' is neither true nor false"):
        column("yes", "no", "maybe")


def test_what_is_rankable(read):
    table = read(
        "name,price,stray,day,pool,vote,sex,floor,street,mass,blank\n"
        "a,$1,1,2026-01-01,yes,yes,F,1st,1 Elm St,1 kg,\n"
        "b,$2,oops,2026-01-02,,no,F,2nd,2 Oak St,2 kg,NA\n"
        "c,,3,,no,maybe,M,3rd,3 Ash St,3 kg,\n"
    )
    assert table.rankable() == ["price", "stray", "day", "pool", "mass"]
    assert meaning(table.column("blank")) == [None] * 3


def test_one_value_in_a_long_column_makes_it_rankable(read):
    assert read("a,b\n" + "x,NA\n" * 5000 + "x,1\n").rankable() == ["b"]


def test_the_flags_arrive_as_one_argument():
    received = []

    @click.command()
    @click.argument("file")
    @table_options
    @click.option("-k", default=10)
    def command(file, k, read_options):
        received.append((file, k, read_options))

    flags = "--sheet S --header 2 --delimiter tab --encoding cp1250 --decimal comma --dates dmy"
    CliRunner().invoke(command, f"a.csv -k 3 {flags}")
    CliRunner().invoke(command, "b.csv")
    assert received == [
        ("a.csv", 3, ReadOptions("S", 2, "tab", "cp1250", "comma", "dmy")),
        ("b.csv", 10, ReadOptions()),
    ]


def test_the_flags_do_not_load_polars():
    code = "import sys, flexsky.cli.table_options; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
