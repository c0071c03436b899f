import pytest

from tests.tables.exact import decimals, meaning, refused


@pytest.mark.parametrize(
    "header",
    [
        "name,2023 sales,2024 sales",
        "shop,2023 sales,2024 sales",
        "shop,2023_sales,2024 (est.)",
        "shop,2024,2023",
        "shop,2023,2024 plan",
        "shop,2023-01,2023-02",
        "shop,2023/24,2024/25",
        "shop,1/22/20,1/23/20",
        "shop,2023 Q1,2023 Q2",
        "shop,0-14,65+",
        "shop,10%,90%",
        "shop,1st,2nd",
        "shop,100m,200m",
        "name,1,2",
    ],
)
@pytest.mark.parametrize("title", ["", "Sales\n"])
def test_names_may_start_with_figures(read, title, header):
    table = read(f"{title}{header}\na,10,1200\nb,0,25.5\nc,7,\n")
    assert (table.names, len(table)) == (header.split(","), 3)


def test_a_header_that_could_be_data_is_noted(read):
    assert "line 1 is read as the header" in read("shop,1st,2nd\na,1,2\n").notes[0]
    assert read("shop,2023 sales,2024 sales\na,1,2\n").notes == []
    assert read("2023,2024\n5,6\n").names == ["2023", "2024"]
    assert read("name,2023\na,6\n").names == ["name", "2023"]


@pytest.mark.parametrize(
    "content",
    [
        "a,1990,2001\nb,1985,2010\n",
        "a,2000\nb,35\n",
        "a,5 kg,1\nb,3,2\n",
        "a,1h 5m\nb,58m\n",
        "a,58:30\nb,1:02:03\n",
        "a,$5\nb,6\n",
        'a,"1,234"\nb,6\n',
        "a,5%\nb,0\n",
        "a,0\nb,5%\n",
        "a,03/04/2026\nb,13/04/2026\n",
        "a,12 Elm St\nb,3 Oak Avenue\n",
        "Kansas City,5\nOmaha,3\n",
    ],
)
def test_a_first_row_of_values_is_data(read, content):
    assert len(read(content)) == 2


@pytest.mark.parametrize(
    "units",
    [
        ",$,stars",
        ",EUR,",
        "-,[€],(1-5)",
        "Unit,USD,points",
        ",1000s,km/h",
        ",,points",
        ",$000,1-5",
        "text,dollars,stars",
        "#,£'000,stars",
        "---,---,---",
    ],
)
@pytest.mark.parametrize("header", [None, 1])
def test_a_row_of_units_is_skipped(read, units, header):
    table = read(f"name,price,stars\n{units}\na,10,3\nb,12,4\n", header=header)
    assert table.ids("name") == ["a", "b"]
    assert meaning(table.column("price")) == decimals("10 12")
    assert "skipped line 2, which has units" in table.notes[0]


def test_units_above_a_table_of_numbers_alone(read):
    assert len(read("x,y\nmetres,tonnes\n1,2\n")) == len(read("x\nkg\n1\n")) == 1


@pytest.mark.parametrize(
    "content",
    [
        "name,x,y\na,tbd,tbd\nb,1,2\n",
        "name,x,y\n,tbd,3\nb,1,2\n",
        "x\noops\n1\n2\n",
        "n,x\nm,tbd\ns,1\n",
    ],
)
def test_a_faulty_first_row_is_not_taken_for_units(read, content):
    with refused("line 2, column 'x'"):
        read(content).column("x")
