import csv
import io
import json
import re

import pytest
from click.testing import CliRunner

from flexsky.cli import main

HOTELS = """\
Hotel,Station,Town hall
a,3,8
b,8,6
c,7,3
d,4,9
e,6,2
f,6,9
g,9,1.5
h,5,7
i,8,1
"""
PAPER = "- --id hotel --min station --min 'town hall' --scale raw"
CARS = "cars.csv --min accel --max mpg --max hp -k 3 --weight mpg=2"
CARS_ANSWER = ["7", "8", "116", "308", "321", "328", "331"]


def records(run):
    return list(csv.DictReader(io.StringIO(run.stdout_bytes.decode(), newline="")))


def test_the_skylines_of_the_cars(ids):
    assert len(ids("cars.csv --max mpg --max hp -k 1")) == 14
    assert len(ids("cars.csv --max mpg --max hp --min accel -k 1")) == 25
    assert len(ids("cars.csv --max mpg --max hp -k 1 --weight mpg=2 --spread full")) == 14


@pytest.mark.parametrize(
    "more", ["--spread 20%", "--spread 0.2 --complete", "--spread .2 --strategy lockstep"]
)
def test_the_cars_with_rough_weights(ids, more):
    assert ids(f"{CARS} {more}") == CARS_ANSWER


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("-k 1", "aehi"),
        ("-k 1 --constraint 'STATION >= `town HALL`'", "ae"),
        ("-k 2 --constraint '2station>=1'", "acdehi"),
        ("-k 1 --weight 'TOWN HALL=9'", "i"),
        ("-k 1 --operator po", "aei"),
    ],
)
def test_names_match_whatever_their_case(ids, more, expected):
    assert ids(f"{PAPER} {more}", input=HOTELS) == list(expected)


def test_the_table_shows_results_and_how_much_was_read(query):
    run = query(f"{PAPER} -k 2 --spread 0 --strategy lockstep --page-size 9", input=HOTELS)
    assert run.stdout.splitlines() == [
        "Hotel  Station  Town hall  score",
        "e            6          2  4.000",
        "i            8          1  4.500",
        "",
        "2 results, exact.",
        "Rows read: Station 9 of 9 (100%), Town hall 9 of 9 (100%).",
        "Weights: Station 50%, Town hall 50%.",
    ]
    assert not run.stderr


def test_small_scores_keep_three_digits(query):
    lines = query("- --min n -k 2", input="n\n0\n123\n100000\n").stdout.splitlines()
    assert [line.split()[-1] for line in lines[1:3]] == ["0.00000", "0.00123"]


def test_lists_keep_the_order_of_their_flags(query):
    run = query("cars.csv --max hp --min=accel --max mpg --format csv")
    assert list(records(run)[0]) == ["id", "name", "hp", "accel", "mpg", "score_low", "score_high"]


def test_values_that_were_never_read_come_from_the_file(query):
    line = "cars.csv --max mpg --max hp -k 1 --weight mpg=99 --page-size 2"
    (item,) = json.loads(query(f"{line} --format json").stdout)["items"]
    assert item["values"] == {"mpg": 46.6, "hp": None}
    (record,) = records(query(f"{line} --format csv"))
    assert (record["name"], record["hp"]) == ("mazda glc", "65")
    assert " 65 " in query(line).stdout
    assert "[a, b]" in query(line).stdout  # its score is still an interval
    assert "[a, b]" not in query(f"{line} -o best.csv").stdout
    assert "[a, b]" not in query(f"{line} --weight hp=0").stdout


@pytest.mark.parametrize(
    ("text", "more", "shown"),
    [
        ("kind,city,n\nx,Rome,1\nx,Oslo,2\nx,Bern,3\n", "", ["city"]),
        ("city,Hotel name,n\nRome,Eden,1\nOslo,Eden,2\n", "", ["Hotel name"]),
        ("kind,m,n\nx,1,1\nx,2,2\nx,3,3\n", "", []),
        ("name,kind,m,n\na,x,1,1\nb,x,2,2\n", "--field M --field kind", ["m", "kind"]),
    ],
)
def test_a_name_is_shown_unless_fields_are_chosen(query, text, more, shown):
    assert list(records(query(f"- --min n --format csv {more}", input=text))[0])[1:-3] == shown


def test_values_are_shown_as_what_they_stand_for(query):
    text = (
        "id,day,at,ok,big,gap\n"
        "007,2026-03-04,2026-03-04T05:06:07.25,true,9007199254740993,\n"
        "8,2026-03-05,2026-03-05T00:00:00,false,9007199254740994,1\n"
    )
    line = "- --id id --min day --min at --max ok --min big --min gap -k 1 --format csv"
    (record,) = records(query(line, input=text))
    assert list(record.values())[:6] == [
        *["007", "2026-03-04", "2026-03-04 05:06:07.25", "true", "9007199254740993", ""]
    ]


def test_missing_values_count_as_worst_or_exclude_the_row(ids):
    text = "a,b\n1,\n2,1\n3,2\n"
    assert ids("- --min a --min b -k 1", input=text) == ["1", "2"]
    assert ids("- --min a --min b -k 1 --missing exclude", input=text) == ["2"]


def test_a_filter_chooses_the_rows_that_are_ranked_and_fused(query):
    text = "qid,doc,words,vector\n1,x,90,1\n1,y,2,3\n1,z,1,2\n2,y,70,70\n2,x,80,80\n"
    line = "- --id doc --max words --max vector --filter QID=1 --spread 0 -k 1 --format csv"
    assert [each["doc"] for each in records(query(f"{line} --scale raw", input=text))] == ["x"]
    (fused,) = records(query(f"{line} --scale rank", input=text))
    assert (fused["doc"], fused["words"], fused["vector"]) == ("y", "2", "3")
    assert float(fused["score_high"]) == pytest.approx((1 - 61 / 62) / 2)


def test_a_trec_run_needs_only_its_query(query, folder):
    (folder / "bm25.run").write_text("1 Q0 x 1 9.5 r\n1 Q0 y 2 3 r\n2 Q0 y 1 7 r\n2 Q0 x 2 1 r\n")
    (best,) = records(query("bm25.run --max score --filter qid=2 -k 1 --format csv"))
    assert (best["docno"], best["score"]) == ("y", "7")
    assert "--filter" in query("bm25.run --max score", status=1).stderr


def test_explanations_have_their_own_columns(query):
    line = f"{PAPER} -k 1 --explain"
    by_id = {each["Hotel"]: each for each in records(query(f"{line} --format csv", input=HOTELS))}
    assert (by_id["a"]["best_rank"], by_id["h"]["best_rank"]) == ("1", "")
    assert float(by_id["a"]["best_weight_Station"]) >= 2 / 3
    assert float(by_id["a"]["top_k_share"]) == pytest.approx(1 / 3)
    heading, *lines = query(line, input=HOTELS).stdout.splitlines()
    assert heading.endswith("beaten by  best rank  in top k  best weights")
    assert ["h", "5", "7", "6.000", "0", "-", "0%", "-"] in [each.split() for each in lines]


@pytest.mark.parametrize(
    ("budget", "cause"),
    [("--max-rows 40", "rows"), ("--max-requests 3", "requests"), ("--max-seconds 1e-9", "time")],
)
def test_a_partial_answer_cannot_be_taken_for_a_whole_one(query, budget, cause):
    line = f"cars.csv --max mpg --max hp -k 1 --page-size 10 {budget} --format"
    table, sheet, document = (
        query(f"{line} {each}", status=3) for each in ["table", "csv", "json"]
    )
    assert "PARTIAL" in table.stdout
    assert "exact" not in table.stdout
    assert sheet.stdout.startswith("partial,id,")
    result = json.loads(document.stdout)
    assert [each["partial"] for each in records(sheet)] == (
        ["confirmed"] * len(result["items"]) + ["possible"] * len(result["possible"])
    )
    for run in (table, sheet, document):
        assert "partial" in run.stderr
        assert cause in run.stderr


def test_warnings_stay_out_of_the_data(query):
    run = query("cars.csv --max mpg --min weight --scale raw --spread 0 --format json")
    assert json.loads(run.stdout)["warnings"][0]["message"] in run.stderr


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-2+3", "'-2+3"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("x;=1+1", "x;'=1+1"),
        ("x\r =1+1", "x\r' =1+1"),
        ("-2.5", "-2.5"),
        ("rolls-royce = a car", "rolls-royce = a car"),
    ],
)
def test_csv_holds_no_formula(query, folder, cell, written):
    (folder / "t.json").write_text(json.dumps([{"key": cell, "name": cell, "=n": -1}]))
    (record,) = records(query("t.json --id key --min =n --format csv"))
    assert (record["key"], record["name"], record["'=n"]) == (written, written, "-1")


def test_escape_codes_and_markup_stay_text(query, folder):
    (folder / "t.json").write_text(json.dumps([{"name": "[red]a\x1b[2J\nb", "[/n]\x07": 1}]))
    output = query("t.json --min '[/n]\x07'", color=True).stdout
    assert r"[red]a\x1b[2J\nb" in output
    assert "\x07" not in output


@pytest.mark.parametrize(
    ("rows", "spread"),
    [
        ("0,2\n4,0\n2,1\n", "full"),  # the last row wins only in a tie, at 1:2
        ("0,10000\n1,9000\n2,8001\n3,7003\n", "full"),  # the middle ones only in slivers
        ("0,2\n4,0\n2,1\n", "50%"),
    ],
)
def test_the_printed_best_weights_give_the_best_rank(query, ids, rows, spread):
    line, table = "- --min a --min b --scale raw -k 1", f"a,b\n{rows}"
    printed = query(f"{line} --spread {spread} --explain", input=table).stdout.split("\n\n")[0]
    results = [re.split("[ :]+", each.strip()) for each in printed.splitlines()[1:]]
    assert len(results) == rows.count("\n")
    for id, *_, a, b in results:
        assert id in ids(f"{line} --weight a={a} --weight b={b}", input=table)


def test_weights_as_percentages(query, ids):
    line = "cars.csv --max mpg --max hp -k 3 --weight"
    assert ids(f"{line} mpg=70% --weight 'hp=30 %'") == ids(f"{line} mpg=7 --weight hp=3")
    assert "'hp' has no --weight, so it weighs 1" in query(f"{line} mpg=70%").stderr
    assert not query(f"{line} mpg=2 --spread 50% --constraint 'hp <= 60%'").stderr


def test_ids_in_words_stand_to_the_left(query):
    lines = query("- --id town --min n", input="town,n\nSt. Gallen,1\nRome,2\n").stdout.splitlines()
    assert lines[:3] == ["town        n  score", "St. Gallen  1  0.000", "Rome        2  1.000"]


def test_no_heading_passes_for_one_of_the_files_columns(query):
    run = query("- --max score", input="ID,score\n2,5\n1,4\n")
    assert run.stdout.splitlines()[0] == "row  score  weighted cost"
    assert "pass --id ID" in run.stderr


def test_a_column_with_no_values_is_pointed_out(query):
    run = query("- --min a --min b", input="name,a,b\nx,,1\ny,NA,2\n")
    assert run.stderr == "Warning: List 'a' has no values.\n"


def test_a_misspelt_command_gets_the_nearest():
    assert "Did you mean 'query'?" in CliRunner().invoke(main, ["qurey"]).stderr


def test_wide_characters_keep_columns_in_line(query):
    lines = query("- --min n", input="name,n\n東京都,1\nRome,2\n").stdout.splitlines()
    assert lines[1:3] == [" 1  東京都  1  0.000", " 2  Rome    2  1.000"]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("--max mpg", 2, "FILE or --server"),
        ("cars.csv", 2, "--min COL or --max COL"),
        ("cars.csv --source mpg", 2, "--min COL or --max COL"),
        ("cars.csv --max mpg --min MPG", 2, "'mpg' is named twice"),
        ("cars.csv --max mpg --spread 10", 2, "Did you mean 10%?"),
        ("cars.csv --max mpg --spread -1", 2, "such as 10%"),
        ("cars.csv --max mpg --weight mpg", 2, "form price=2"),
        ("cars.csv --max mpg --weight mpg=0,5", 2, "such as 2 or 0.5"),
        ("cars.csv --max mpg --weight mpg=1 --weight MPG=2", 2, "two weights"),
        ("cars.csv --max mpg -k 0", 2, "-k"),
        ("cars.csv --max mpg --max-seconds nan", 1, "seconds"),
        ("trucks.csv --max mpg", 1, "trucks.csv"),
        ("cars.csv --max mgp", 1, "Did you mean 'mpg'?"),
        ("cars.csv --max name", 1, "'chevrolet chevelle malibu' is text, like most"),
        ("cars.csv --max mpg hp", 2, "'hp'. Give each column its own flag"),
        ("cars.csv --max mpg,hp", 1, "Give each column its own flag"),
        ("cars.csv --max mpg --max hp --weight mpg=70% --weight hp=30", 2, "percentage, or none"),
        ("cars.csv --max mpg --max hp --constraint 'hp <= 100'", 2, "is about weights"),
        ("cars.csv --max mpg --max hp --constraint '`mpg`>30.5'", 2, "is about weights"),
        ("cars.csv --max mpg --filter 'yr >= 80'", 2, "by an equal value"),
        ("https://example.org/cars.csv --max mpg", 2, "Download the file"),
        ("cars.csv --max mpg --weight mph=2", 1, "Did you mean 'mpg'?"),
        ("cars.csv --max mpg --max hp --constraint 'mpg*hp > 1'", 1, "not linear"),
        ("cars.csv --max mpg --filter 'name=mazda gcl'", 1, "Did you mean 'mazda glc'?"),
    ],
)
def test_a_mistake_gets_a_message(query, line, status, message):
    run = query(line, status=status)
    assert message in run.stderr
    assert not run.stdout
