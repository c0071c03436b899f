"""The page over `flexsky serve FILE`."""

import csv
import datetime as dt
import random

import pytest
from click.testing import CliRunner

from flexsky.cli.query import command as query_command
from tests.support.servers import run_flexsky
from tests.web.browser import (
    assert_first_result_in_sight,
    column,
    download,
    names,
    query_sent_by,
    settle,
)

MEASURES = [f"measure number {n}" for n in range(30)]
STATES = ["poor", "fair", "good"]
GRADES = ["--grades", f"state={','.join(STATES)}"]
WISHES = ["--min", "rent", "--max", "listed", "--min", "commute", *GRADES]


@pytest.fixture(scope="module")
def flats():
    chance = random.Random(1)
    return {
        f"Flat {n}": {
            "name": f"Flat {n}",
            "town": chance.choice(["Ely", "<b>Rye</b>", "Hay"]),
            "rent": str(chance.randrange(500, 2000)),
            "listed": f"{dt.date(2024, 1, 1) + dt.timedelta(days=chance.randrange(300)):%d %b %Y}",
            "commute": f"{chance.randrange(2)}:{chance.randrange(60):02}:00",
            "state": chance.choice(STATES),
            **{name: str(chance.randrange(100)) for name in MEASURES},
        }
        for n in range(80)
    }


@pytest.fixture(scope="module")
def file(flats, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "flats.csv"
    with path.open("w", newline="") as out:
        writer = csv.DictWriter(out, flats["Flat 0"])
        writer.writeheader()
        writer.writerows(flats.values())
    return path


@pytest.fixture(scope="module")
def server(file):
    with run_flexsky("serve", file, *WISHES) as (url, _):
        yield url


def test_without_wishes_the_page_asks_what_matters(page, file):
    with run_flexsky("serve", file) as (url, _):
        page.goto(url)
        show = page.get_by_role("button", name="Show the best")
        assert show.is_disabled()
        assert page.is_hidden("#answer")
        for wish in "rent: higher", "rent: lower", "listed: later", "commute: shorter":
            page.get_by_label(wish).click()
        page.get_by_label("commute: shorter").click()
        assert query_sent_by(page, show.click)["sources"] == [
            {"name": "rent", "order": "asc"},
            {"name": "listed", "order": "desc"},
        ]
        settle(page)
        assert_first_result_in_sight(page)
        page.go_back()
        show.wait_for()
        page.goto("about:blank")


def test_many_columns_leave_the_first_result_in_sight(visit):
    assert_first_result_in_sight(visit())
    lists = "".join(f"list={name.replace(' ', '+')}&" for name in MEASURES[:12])
    assert_first_result_in_sight(visit(f"#{lists}k=1&explain=no&v=1"))


def test_values_are_shown_as_the_file_has_them_and_filtered_as_numbers(visit, flats):
    page = visit("#list=listed&list=commute&list=state&k=3&v=1")
    page.get_by_label("listed at least").fill("2024-03-01")
    page.get_by_label("state at least").select_option("fair")
    page.get_by_label("commute at most").fill("1:30")
    settle(page, "failed")
    assert page.text_content("#field-error") == "Write a length of time as 1:30:00 or 1h 30m."
    query = query_sent_by(page, lambda: page.get_by_label("commute at most").fill("1h 30 min"))
    assert query["where"] == ["listed >= 19783", "commute <= 5400", "state >= 2"]
    settle(page)
    assert names(page)
    for at, name in enumerate(["listed", "commute", "state"], 1):
        assert column(page, at) == [flats[flat][name] for flat in names(page)]
    assert "2024-" in page.text_content("#plot svg")

    page.reload()
    settle(page)
    assert page.get_by_label("listed at least").input_value() == "2024-03-01"
    assert page.get_by_label("commute at most").input_value() == "1:30:00"


def test_a_text_column_is_one_drop_down_for_all_lists(visit, flats):
    page = visit("#list=rent&list=commute&k=5&v=1")
    assert len({flats[flat]["town"] for flat in names(page)}) > 1
    page.get_by_role("combobox", name="town").select_option("<b>Rye</b>")
    settle(page)
    assert {flats[flat]["town"] for flat in names(page)} == {"<b>Rye</b>"}
    assert page.locator("main b").count() == 0


def test_a_text_column_is_set_for_one_list_only_in_a_copy_or_a_saved_link(visit):
    page = visit("#list=rent&list=commute&k=5&v=1")
    page.get_by_label("More about rent").click()
    assert page.get_by_label("town for rent alone").count() == 0
    page.get_by_role("button", name="Add rent again").click()
    assert page.get_by_label("town for rent_2 alone").count() == 1
    settle(page)
    visit("#list=rent&param.town=Ely&list=commute&k=5&v=1")
    assert page.get_by_label("town for rent alone").input_value() == "Ely"


def test_the_export_has_the_command_lines_rows_and_columns(visit, file, flats, tmp_path):
    page = visit("#list=rent&list=listed&list=commute&list=state&k=2&spread=0.3&v=1")
    _, rows = download(page)
    flags = ["-k", "2", "--spread", "30%", "--explain", "--field", "name", "--field", "town"]
    out = tmp_path / "out.csv"
    ran = CliRunner().invoke(query_command, [str(file), *WISHES, *flags, "-o", str(out)])
    assert ran.exit_code == 0, ran.output
    with out.open(encoding="utf-8-sig", newline="") as written:
        expected = list(csv.DictReader(written))
    for row in expected:  # the page keeps a date as the file spells it
        row["listed"] = flats[row["name"]]["listed"]

    def chosen(table):
        return [[row[name] for name in ["id", *list(rows[0])[1:7]]] for row in table]

    assert sorted(rows[0]) == sorted(expected[0])
    assert chosen(rows) == chosen(expected)
