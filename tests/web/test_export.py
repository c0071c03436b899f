"""Sources' text stays text on the page, in a shell and in a spreadsheet."""

import json
import os
import subprocess

import pytest

from flexsky.api.app import create_app
from flexsky.fetching.source import Source, SourceOptions
from tests.support.servers import serve_app
from tests.support.system import require_program
from tests.web.browser import column, download, names, settle, unfold
from tests.web.lists import AWKWARD, AWKWARD_LISTS, AWKWARD_TITLES, HALL, LONG_INTEGER, Rows


def run_copied_curl(page, **environment):
    require_program("curl", "curl")
    page.click("#copy-curl")
    page.wait_for_selector("#copied:has-text('Copied')")
    command = page.evaluate("navigator.clipboard.readText()")
    environment["PATH"] = os.environ["PATH"]
    reply = subprocess.run(["sh", "-c", command], env=environment, capture_output=True, check=True)
    return command, json.loads(reply.stdout)


def test_awkward_names_and_titles_are_shown_as_written(visit):
    page = unfold(visit(AWKWARD))
    assert sorted(names(page)) == sorted(AWKWARD_TITLES)
    assert page.locator(".list strong").all_text_contents() == AWKWARD_LISTS
    assert page.locator("main img, main b, [style]").count() == 0
    first = names(page).index(AWKWARD_TITLES[0])
    assert [column(page, at)[first] for at in (1, 2, 3, 4)] == ["-2", "-1", "0", "1"]


def test_a_list_named_like_a_number_keeps_its_place_on_the_map(visit):
    page = visit("#list=station&list=hall&as=2024&rule=station+>=+0.9&k=1&v=1")
    assert page.locator("#map .owner").all_text_contents() == ["a"]


def test_the_copied_command_gives_the_same_answer(visit):
    _, result = run_copied_curl(visit(AWKWARD))
    assert list(result["lists"]) == AWKWARD_LISTS
    assert sorted(item["fields"]["title"] for item in result["items"]) == sorted(AWKWARD_TITLES)


def test_the_csv_holds_numbers_as_numbers_and_no_formula(visit):
    filename, rows = download(visit(AWKWARD.replace("list=2024", "list=2024&as=%3DA1")))
    assert filename == "flexsky.csv"
    rows.sort(key=lambda row: row["id"])
    markup, *_, lines = AWKWARD_TITLES
    assert [row["title"] for row in rows] == [markup, "'=1+1", "'@SUM(A1)", "' -2;'=3", lines]
    assert [row["'=A1"] for row in rows] == ["0", "1", "2", "-2", "-1"]
    assert [row["dominated_by"] for row in rows] == ["0", "1", "0", "0", "0"]  # p beats q


def test_long_integers_keep_every_digit(visit):
    page = visit("#list=stamp&as=id&v=1")
    assert column(page, 1) == [f"{LONG_INTEGER:,}", f"{LONG_INTEGER + 1:,}"]
    assert [int(row["id_2"]) for row in download(page)[1]] == [LONG_INTEGER, LONG_INTEGER + 1]


def test_a_partial_csv_says_so(visit):
    filename, rows = download(
        visit("#list=station&list=hall&k=2&strategy=lockstep&page_size=1&rows=12&v=1", "partial")
    )
    assert filename == "flexsky-partial.csv"
    assert {row["status"] for row in rows} == {"confirmed", "undecided"}


@pytest.fixture
def guarded_server():
    sources = {"hall": Source("hall", Rows(HALL), SourceOptions(order="asc"))}
    with serve_app(create_app(sources, tokens=["open-sesame"])) as url:
        yield url


def test_a_token_is_asked_for_and_never_copied(page, guarded_server):
    page.goto(f"{guarded_server}/#list=hall&k=1&v=1")
    page.get_by_label("Access token").fill("wrong")
    page.keyboard.press("Enter")
    page.wait_for_selector("#token-error:has-text('did not accept')")
    page.get_by_label("Access token").fill(" open-sesame ")
    page.keyboard.press("Enter")
    settle(page)
    page.reload()
    settle(page)
    assert names(page) == ["i"]

    command, result = run_copied_curl(page, FLEXSKY_TOKEN="open-sesame")
    assert result["status"] == "exact"
    assert "sesame" not in command + page.url
