"""Conditions, grades, ideal values, groups, curves, pages and sizes, on a file."""

import json

import pytest

from tests.cli.test_query_file import records

SHOP = """\
name,price,cut,depth,added,wait,zip
a,100,Fair,61.4,13/01/2026,1h 5m,007
b,200,Good,61.6,02/03/2026,58m,7
c,300,Ideal,63,03/02/2026,2h,007
d,250,Good,61.5,,90m,12
e,,,59,01/01/2026,3h,12
"""


@pytest.fixture
def shop(ids):
    return lambda line: "".join(ids(f"- --id name {line}", input=SHOP))


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("price < 250", "ab"),
        ("200 <= PRICE <= 250", "bd"),
        ("price != 200", "acd"),
        ("price in (100, 300.0)", "ac"),
        ("depth > 61.49999999999999999999", "bcd"),
        ("depth >= 61.50000000000000000001", "bc"),
        ("cut = 'Good'", "bd"),
        ("cut not in ('Good', Fair)", "c"),
        ("added >= 01/03/2026", "b"),
        ("added < 2026-01-14", "ae"),
        ("wait <= 1h 30m", "abd"),
        ("zip = '007'", "ac"),
        ("zip > 7", "de"),
    ],
)
def test_a_condition_takes_any_column_as_the_file_writes_it(shop, condition, expected):
    assert shop(f'--min depth --where "{condition}"') == expected


def test_a_condition_changes_no_scale_but_a_filter_does(query):
    def score(flags):
        line = f"- --min price -k 1 --format csv {flags}"
        return records(query(line, input=SHOP))[0]["score_low"]

    assert score("--where cut=Good") == "0.5"
    assert score("--filter cut=Good") == "0"
    assert float(score("--where cut=Good --scale rank")) == pytest.approx(1 / 62)


def test_a_condition_that_nothing_meets_is_explained(query):
    run = query("- --min price --where \"cut = 'ideal'\"", input=SHOP)
    assert run.stdout.startswith("0 results, exact.")
    assert run.stderr.splitlines() == [
        "Warning: No row has 'ideal' in the column 'cut'. Did you mean 'Ideal'?",
        "Warning: No row meets all the conditions.",
    ]


def test_grades_span_all_that_are_named_and_show_as_written(query, shop):
    grades = "--grades 'Cut=Poor, Fair,Good,Ideal,\"Best, by far\"'"
    rows = records(query(f"- {grades} --format csv", input=SHOP))
    assert [(each["cut"], each["score_low"]) for each in rows] == [
        *[("Ideal", "0.25"), ("Good", "0.5"), ("Good", "0.5"), ("Fair", "0.75")]
    ]
    assert shop(f"{grades} --where 'cut >= Good' --min price -k 1") == "bc"
    assert shop(f"{grades} --range cut=Fair:Good -k 1") == "bcd"


def test_distances_are_exact_and_conditions_see_the_values(query, shop):
    assert shop("--near depth=61.5 --where 'depth != 61.5' -k 1") == "ab"
    assert shop("--near wait=100m -k 1") == "d"
    assert shop("--near added=28/02/2026 -k 1") == "b"
    run = query("- --id name --near depth=61.5 --where 'depth > 62' --format json", input=SHOP)
    (item,) = json.loads(run.stdout)["items"]
    assert (item["values"], item["fields"]["depth"]) == ({"depth": 1.5}, "63")
    assert item["score"] == [0.6, 0.6]


def test_each_group_has_its_own_answer_on_the_whole_tables_scale(query):
    line = "- --id name --max depth --group cut -k 1 --format"
    rows = records(query(f"{line} csv", input=SHOP))
    assert [(each["cut"], each["name"], each["score_low"]) for each in rows] == [
        *[("Fair", "a", "0.4"), ("Good", "b", "0.35"), ("Ideal", "c", "0"), ("", "e", "1")]
    ]
    groups = json.loads(query(f"{line} json", input=SHOP).stdout)["groups"]
    assert {name: each["items"][0]["id"] for name, each in groups.items()} == dict(
        zip(["Fair", "Good", "Ideal", ""], "abce", strict=True)
    )


def test_a_group_that_counts_too_has_one_column(query):
    printed = query("- --min n --min g --group g --format csv", input="g,n\n1,2\n").stdout
    assert printed.startswith("id,n,g,score_low")


def test_groups_of_numbers_go_by_value(query):
    rows = records(query("- --min n --group g -k 1 --format csv", input="g,n\n10,1\n9,3\n9.0,2\n"))
    assert [each["id"] for each in rows] == ["3", "1"]


@pytest.mark.parametrize("scale", ["range", "rank"])
def test_a_run_is_answered_topic_by_topic(query, folder, ids, scale):
    lines = ["1 Q0 x 1 9 r", "1 Q0 y 2 3 r", "2 Q0 y 1 7 r", "2 Q0 x 2 1 r"]
    (folder / "a.run").write_text("\n".join([*lines, ""]))
    line = f"a.run --max score -k 1 --scale {scale}"
    rows = records(query(f"{line} --group qid --format csv"))
    assert [(each["qid"], each["docno"]) for each in rows] == [("1", "x"), ("2", "y")]
    (folder / "a.run").write_text("\n".join([*lines, "2 Q0 y 3 0 r", ""]))
    assert ids(f"{line} --filter qid=1") == ["x"]
    assert "line 5" in query(f"{line} --filter qid=2", status=1).stderr


def test_equal_values_share_a_position_whatever_the_files_order(ids):
    text = "name,stars,price\nworse,5,11\nx,5,12\ny,5,13\nbetter,5,10\n"
    line = "- --id name --max stars --min price --scale rank --spread 0 -k 1"
    assert ids(line, input=text) == ["better"]
    assert ids(f"{line} --ties position", input=text) == ["worse"]


@pytest.mark.parametrize(
    ("flags", "costs"),
    [
        ("--range price=150:250", [0, 0.5, 1, 1]),
        ("--curve price=100:0.1,200:0.1,300:0.7", [0.1, 0.1, 0.4, 0.7]),
        ("--power 2", [0, 0.25, 0.5625, 1]),
        ("--log price --range price=100:400", [0, 0.5, 0.660964047444, 0.792481250361]),
        ("--scale rank --rank-constant price=1", [0, 1 / 3, 1 / 2, 3 / 5]),
    ],
)
def test_flags_shape_the_costs(query, flags, costs):
    rows = records(query(f"- --min price {flags} --format csv", input=SHOP))
    assert [float(each["score_low"]) for each in rows] == pytest.approx(costs, abs=1e-12)


def test_pages_add_up_and_say_where_the_next_starts(query):
    line = "cars.csv --max mpg --max hp --where 'cyl = 3' --limit"

    def page(flags):
        return [each["id"] for each in records(query(f"{line} {flags} --format csv"))]

    assert page("3") + page("3 --offset 3") == page("9")
    assert "Next: --offset 3." in query(f"{line} 3").stdout
    assert "This is the last page." in query(f"{line} 3 --offset 3").stdout


def test_a_size_names_the_spread_that_gives_the_same(query, ids):
    line = "cars.csv --max mpg --max hp --min accel"
    spread = query(f"{line} --size 4").stdout.rpartition("That is ")[2].strip(".\n")
    assert ids(f"{line} --size 4") == ids(f"{line} -k 1 {spread}")


def test_the_summary_gives_weights_as_shares_and_says_why_an_answer_is_long(query):
    line = "cars.csv --max mpg --max hp"
    assert "Weights: mpg 41%, hp 59%." in query(f"{line} --weight mpg=70%").stdout
    narrow = query(f"{line} --spread 20%").stdout
    assert "Weights: mpg 40% to 60%, hp 40% to 60%." in narrow
    assert "--size" not in narrow
    assert "try --size 10 or --spread 20%" in query(line).stdout


def test_fsa_looks_ids_up_unless_that_is_forbidden(query, ids):
    line = "cars.csv --max mpg --max hp -k 2 --spread 10% --page-size 5 --strategy fsa"
    assert "Ids looked up: mpg" in query(line).stdout
    assert "looked up" not in query(f"{line} --no-lookups").stdout
    assert ids(line) == ids("cars.csv --max mpg --max hp -k 2 --spread 10%")


def test_outliers_get_a_warning_whose_flags_mend_them(query):
    films = "length,stars\n" + "".join(f"{80 + n},{n % 7}\n" for n in range(60)) + "5220,3\n"
    line = "- --min length --max stars --spread 10%"
    assert "Try --range length=80:139 or --log length." in query(line, input=films).stderr
    for cure in ("--range length=80:139", "--log length"):
        assert not query(f"{line} {cure}", input=films).stderr


def test_a_constraint_that_reads_as_a_condition_points_to_where(query):
    line = "cars.csv --max mpg --max hp --constraint"
    assert "--where 'hp >= 100'" in query(f"{line} 'hp >= 100'", status=2).stderr
    assert "--where" in query(f"{line} 'hp>=1'").stderr


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("--min price --where 'prise < 3'", 1, "Did you mean 'price'?"),
        ("--min price --where 'price < cheap'", 1, "'cheap' is not a number"),
        ("--min price --where 'cut > Good'", 1, "--grades cut=worst,…,best"),
        ("--min price --where 'price > 1 and depth < 2'", 1, "by itself"),
        ("--grades cut=Fair,Good", 1, "line 4, the column 'cut' holds 'Ideal'"),
        ("--grades cut=Fair,Good,Ideal,Good", 1, "'Good' twice"),
        ("--grades cut=Fair,Good,Ideal --min cut", 1, "needs no direction"),
        ("--grades cut", 2, "cut=Fair,Good,Ideal"),
        ("--max cut", 1, "--grades cut="),
        ("--near depth=deep", 1, "'deep' is not a number"),
        ("--near depth=1 --max depth", 1, "nearer is better"),
        ("--min price --range depth=1:2", 1, "not among the lists that count"),
        ("--min price --range price=5", 2, "price=80:200"),
        ("--min price --range price=5:1", 1, "The range of 'price' must be"),
        ("--min price --curve price=1:1,2:0", 1, "mend the curve"),
        ("--min price --power fast", 1, "The power of 'price' must be"),
        ("--min price --ties some", 2, "shared, position"),
        ("--min price --size 3 --limit 2", 1, "one or the other"),
        ("--min price --id zip --group zip", 1, "line 4"),
    ],
)
def test_a_mistake_gets_a_message(query, line, status, message):
    run = query(f"- {line}", status=status, input=SHOP)
    assert message in run.stderr
    assert not run.stdout


def test_a_column_that_is_both_id_and_group_is_shown_once(query):
    run = query("- --min price --id name --group name --format csv", input="name,price\na,1\nb,2\n")
    assert run.stdout.splitlines()[0] == "name,price,score_low,score_high"
