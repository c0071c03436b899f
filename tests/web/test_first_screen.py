"""A newcomer sees a result without scrolling, and reads no word of the theory."""

import re

import pytest

from tests.support.servers import run_flexsky
from tests.web.browser import SCREENS, assert_first_result_in_sight, settle
from tests.web.lists import AWKWARD

THEORY = re.compile(r"\bND|\bPO|domina|corner|skyline|skyband")


def test_the_demo_shows_a_result_at_once(page):
    with run_flexsky("demo") as (url, _):
        page.goto(url)
        settle(page)
        assert_first_result_in_sight(page)
        page.goto("about:blank")


def test_long_names_warnings_and_advice_leave_room_for_a_result(page, visit, reply_with, ask):
    result = ask(sources=["mpg", "hp", "accel"], k=3, explain=True)
    result["warnings"] = [{"code": "wordy", "message": "A long warning. " * 12}] * 6
    reply_with(result)
    visit("#list=mpg&list=hp&list=accel&k=3&v=1")
    assert page.is_visible("#advice")
    assert page.text_content("#notices summary") == "6 warnings"
    assert_first_result_in_sight(page)
    assert_first_result_in_sight(visit(AWKWARD))


def test_the_theory_is_kept_for_its_own_panel(visit):
    page = visit("#list=mpg&list=hp&k=3&spread=0.3&v=1")
    assert not THEORY.search(page.text_content("header") + page.text_content("main"))
    page.get_by_role("button", name="How it works").click()
    method = page.get_by_role("dialog").inner_text()
    assert "F-dominates" in method
    assert "ND3 over a region with 2 corners" in method
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.id") == "explain-method"


@pytest.fixture
def phone(page):
    page.set_viewport_size(SCREENS["phone"])
    return page


def test_a_phone_folds_the_form_into_a_line(phone, visit):
    visit("#list=mpg&weight=3&list=weight&max=3000&k=2&v=1")
    recap = phone.inner_text("#recap-text").replace("\xa0", " ")
    assert recap == "mpg (higher) 75% · weight (lower) 25% · 1 filter"
    assert phone.is_hidden("#question")
    phone.click("#recap")
    phone.fill("#k", "1")
    settle(phone)
    phone.click("#skip")
    assert phone.is_hidden("#question")
    assert_first_result_in_sight(phone)


def test_a_phone_opens_the_form_at_an_error(phone, visit):
    visit("#list=mpg&list=hp&list=accel&list=weight&rows=0&v=1", "failed")
    box = phone.locator("#field-error").bounding_box()
    assert 0 <= box["y"] <= SCREENS["phone"]["height"] - box["height"]
