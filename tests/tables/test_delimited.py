import csv
import gzip
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from flexsky_sources.errors import DataError
from flexsky_sources.tables import read_table
from tests.tables.exact import decimals, meaning, refused

CLEAN = "id,name,price\n007,Café,1234.5\nNA,Duomo,\n9,Eden,-3\n"
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")
QUICK = settings(
    max_examples=100,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-le without a mark": CLEAN.encode("utf-16-le"),
    "utf-16-be without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 1),
    "no last line end": CLEAN.rstrip(),
    "dos end of file": CLEAN + "\x1a",
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace("1234.5", "1.234,5"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": "id   name   price\n007  Café  1234.5\nNA   Duomo     NA\n  9  Eden      -3 \n",
    "sep line": "sep=;\r\n" + SEMICOLONS,
    "odd sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "title": "Hotels\n" + CLEAN,
    "title with commas": "Hotels, Milan, 2026\nExported by us, today\n" + SEMICOLONS,
    "title with a quote": 'The 5" list\n\n' + CLEAN,
    "padded title": "Hotels,,\n,,\n" + CLEAN,
    "export details": "Exported:,2026-01-02\nRows:,3\n" + CLEAN,
    "group names": "Details,,Values\n" + CLEAN,
    "comments": "# one\n# two, three\n" + CLEAN + "# end\n",
    "empty rows": "\n\n" + CLEAN.replace("\nNA", "\n\n  \n,,\n,,,,,\nNA") + ",,\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in the rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "trailing separator in the header": HEADER + ",\n" + BODY,
    "leading separators": "".join(f",{line}\n" for line in CLEAN.split()),
    "spaces after separators": CLEAN.replace(",", ", ").replace("Eden", '"Eden"'),
    "all quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"\n',
    "totals": CLEAN + "Total,,1231.5\n",
    "footnote": CLEAN + "\nSource: the tourist office\n",
    "padded footnote": CLEAN + ",,\nSource: the tourist office,,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_is_saved_the_table_is_the_same(read, way):
    table = read(SAVED[way])
    assert table.names == ["id", "name", "price"]
    assert table.ids("id") == ["007", "NA", "9"]
    assert table.texts("name") == ["Café", "Duomo", "Eden"]
    assert meaning(table.column("price")) == decimals("1234.5 _ -3")


@pytest.mark.parametrize(
    ("way", "note"),
    [
        ("windows-1252", "read as Windows-1252"),
        ("title", "skipped 'Hotels' and all else above line 2"),
        ("totals", "skipped the totals in line 5"),
        ("footnote", "from line 6 on"),
    ],
)
def test_what_is_skipped_or_assumed_is_noted(read, way, note):
    assert read(CLEAN).notes == []
    (only,) = read(SAVED[way]).notes
    assert note in only


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    with refused("standard input, line 2, column 'name'"):
        read_table("-").column("name")


@pytest.mark.parametrize(
    ("content", "first_row"),
    [
        ("0.5,2,\n0.7,3,\n", ["0.5", "2"]),
        ("a,1\nb,2\n", ["a", "1"]),
        ("a,NA\nb,2\nc,3\n", ["a", "NA"]),
        ("a,,1\nb,2,3\nc,4,5\n", ["a", None, "1"]),
        ("a,1\nb,oops\nc,3\nd,4\n", ["a", "1"]),
        ("1,5;2,5\n3,5;4,5\n", ["1,5", "2,5"]),
        ("a,$5\nb,$6\n", ["a", "$5"]),
        ("1990,2001\n1985,2010\n", ["1990", "2001"]),
        ("1 2\n3 4\n", ["1", "2"]),
        ("7\n", ["7"]),
        ("Hotels\na,1\nb,2\n", ["a", "1"]),
        ("Scores,,\n,,\n1,2,3\n4,5,6\n", ["1", "2", "3"]),
        ("# Made: 2026\n# By: us\n1,2,3\n4,5,6\n7,8,9\n", ["1", "2", "3"]),
        ("oops,2.5\n1,3.5\n2,4.5\n", ["oops", "2.5"]),
    ],
)
def test_without_a_header_the_columns_are_numbered(read, content, first_row):
    table = read(content)
    assert table.names == [f"c{number + 1}" for number in range(len(first_row))]
    assert [table.texts(name)[0] for name in table.names] == first_row
    assert "found no header" in table.notes[-1]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (",a,b\n0,1,2\n1,3,4\n", ["c1", "a", "b"]),
        (",a\n0,1\n1,3\n", ["c1", "a"]),
        ("country,2024,2025\nit,1,2\nfr,3,4\n", ["country", "2024", "2025"]),
        ("name,2B,3P%,runs\na,1,2,3\n", ["name", "2B", "3P%", "runs"]),
        ("#,x\n1,2\n", ["#", "x"]),
        ("x^2,y\n1,2\n", ["x^2", "y"]),
        ("[id],[x]\n1,2\n", ["[id]", "[x]"]),
        ("a,b\nx,y\n", ["a", "b"]),
        ("a,b\n", ["a", "b"]),
        ("a,b\n1,\n", ["a", "b"]),
        ("full name\nNew York\n", ["full name"]),
        ('"price\n(EUR)", b \n1,2\n', ["price (EUR)", "b"]),
        ("id,tags\n1,a;b\n2,c;d\n", ["id", "tags"]),
        ("id;price, EUR\na;1,5\n", ["id", "price, EUR"]),
    ],
)
def test_headers(read, content, names):
    assert read(content).names == names


def test_flags_override_what_is_detected(read):
    assert read("0,1\n5,6\n", header=1).names == ["0", "1"]
    assert read("a,b\n5,6\n", header=0).texts("c1") == ["a", "5"]
    assert read('"Best" hotels,x,y,z\n\na,b\n5,6\n', header=3).names == ["a", "b"]
    assert read("a:b\n1:2\n", delimiter=":").names == ["a", "b"]
    assert read("a,b\tc\n1,2\t3\n", delimiter="tab").names == ["a,b", "c"]
    assert read("a,b\nŁódź,1\n".encode("cp1250"), encoding="cp1250").texts("a") == ["Łódź"]


def test_twin_columns_are_never_taken_for_each_other(read):
    table = read("x,x,x_c1\n1,2,3\n")
    assert [table.texts(name) for name in table.names] == [["1"], ["2"], ["3"]]
    assert table.texts("x_c1") == ["3"]
    assert "2 columns are named 'x'" in table.notes[0]
    with refused("no column 'x'"):
        table.column("x")


def test_a_last_row_without_values_is_a_row(read):
    assert read("id,x,y\na,1,2\nb,,\n").ids("id") == ["a", "b"]


def test_a_company_called_total_is_ranked(read):
    table = read("name,x\nEni,5\nShell,9\nTotal,7\n")
    assert len(table) == 3
    assert "line 4 says 'Total'" in table.notes[0]


def test_quotes_that_are_not_by_the_book(read):
    assert read('a,b\n5" disk,1\n8" disk,2\n').texts("a") == ['5" disk', '8" disk']
    assert read('a\tb\n"Al" Y\t1\n"x\t2\n').texts("a") == ['"Al" Y', '"x']


def test_doubtful_lines_are_noted(read):
    assert "a quote on line 2 joins" in read('a,b\n"x,1\ny",2\nz,3\n').notes[0]
    assert "line 3 differs" in read("a,b,c\nx,1,\ny,1,234,\nz,3,4\n").notes[0]


def test_errors_give_the_line_of_the_file(read):
    table = read('sep=,\r\nHotels\r\n\r\nid,x\r\n"two\r\nlines",1\r\n\r\n5" b,2\r\nc,oops\r\n')
    with refused("data.csv, line 9, column 'x': 'oops' is not a number"):
        table.column("x")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", {}, "line 3: 2 cells where the table has 3"),
        ("a,b,c\n1,2,3\n4,5,6\nEde", {}, "line 4: 1 cell where the table has 3"),
        ("a,b\nx,1\ny,1,234\nz,3\n", {}, "line 3: 3 cells where the table has 2"),
        ("a,b\nx,1,5\ny,2,5\n", {}, "line 2: 3 cells where the table has 2"),
        ("a,b,\nx,1,\ny,1,234,\nz,3,\n", {}, "line 3: 4 cells where the table has 2"),
        ("x\n1,5\n2,5\n", {}, "line 2: 2 cells where the table has 1"),
        ("1,2,3\n4,5\n", {}, "line 2: 2 cells where the table has 3"),
        ("a,b\n" + "1,2\n" * 2000 + "," * 5000, {}, "line 2002: 5001 cells"),
        ('a,b\n1,2\n"x,3\ny,4\n', {}, "line 3: a quoted cell does not end"),
        ('a,b\n"x,3\n"y,4\n', {}, "line 2: a quoted cell does not end"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "gzip file that is cut short"),
        (CLEAN.encode("utf-16")[:-1], {}, "line 4: the text is not valid utf-16"),
        (CLEAN.encode() + b"10,Caf\xe9,1\n", {}, "line 5: the text is not valid utf-8"),
        (bytes(range(256)) * 4, {}, "is not a table"),
        ("", {}, "is empty"),
        (" \n,,\n", {}, "is empty"),
        (CLEAN, {"header": 9}, "nothing in line 9"),
        (CLEAN, {"encoding": "klingon"}, "--encoding klingon"),
        (CLEAN, {"delimiter": "::"}, "--delimiter takes one"),
        (CLEAN, {"sheet": "1"}, "--sheet does not apply"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals(read, content, options, message):
    with refused(message):
        read(content, **options)


def test_a_path_that_is_no_file(tmp_path):
    with refused("Cannot read", "absent.csv", "No such file"):
        read_table(tmp_path / "absent.csv")
    with refused("Cannot read", "directory"):
        read_table(tmp_path)


@pytest.mark.parametrize("space", [" ", "\t", "  \t "])
def test_a_trec_run_is_known_by_its_content(read, space):
    run = "303 Q0 007 0 1.250 bm25\n\n303 Q0 LA-1,2 1 -2.125 bm25\n".replace(" ", space)
    table = read(gzip.compress(run.encode()), name="anything")
    assert (table.format, table.names) == ("trec", ["qid", "docno", "rank", "score", "run"])
    assert table.texts("docno") == ["007", "LA-1,2"]
    assert meaning(table.column("score")) == decimals("1.25 -2.125")
    with refused("line 4: 4 fields, but a TREC run has 6"):
        read(run + "303 Q0 d 2")


@QUICK
@given(
    st.lists(st.tuples(*[st.text('ab1 ,;\t"\né', max_size=5)] * 2), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_the_csv_module_writes_is_read_back(read, rows, delimiter, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([("p", "n", "q"), *((p, 1, q) for p, q in rows)])
    table = read(text.getvalue())
    assert table.texts("p") == [p.strip() or None for p, _ in rows]
    assert table.texts("q") == [q.strip() or None for _, q in rows]


PIECES = [
    *'ab12,,;\t\n\n\n" .-%$#[]{}:\0\x1c\xa0\ufeff',
    "NA",
    "Total",
    "1/2/2026",
    "1e999",
    "true",
]


@QUICK
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_any_text_is_read_or_refused_without_a_traceback(read, text):
    try:
        table = read(text)
        table.rankable()
        lengths = {len(table.column(name).values) for name in table.names}
    except DataError as error:
        assert "data.csv" in str(error)
    else:
        assert lengths == {len(table)}
