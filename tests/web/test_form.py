import pytest

from tests.support.servers import wait_until
from tests.web.browser import names, query_sent_by, settle, unfold

PAPER = "#list=station&list=hall&k=1&v=1"


def test_opens_on_the_servers_example(visit, ask):
    page = visit()
    items = ask(sources=["mpg", "hp"], k=3, spread=0.3)["items"]
    assert page.text_content("#headline") == f"{len(names(page))} contenders for your top 3"
    assert sorted(names(unfold(page))) == sorted(item["fields"]["name"] for item in items)
    assert page.text_content("#badge") == "Exact"


def test_each_control_reaches_the_query_and_the_address(visit):
    page = visit("#list=mpg&list=weight&k=1&spread=0.1&v=1")
    page.get_by_label("Remove weight").click()
    page.get_by_label("Add hp").click()
    page.get_by_label("Direction of hp").select_option("lower is better")
    page.get_by_label("Weight of mpg").fill("3")
    page.get_by_label("More about hp").click()
    page.get_by_label("yr for hp").fill("76")
    page.get_by_label("How sure").press("ArrowLeft")
    page.get_by_label("Contenders for my top").fill("2")
    page.get_by_label("Rule 1").fill("mpg >= hp")
    page.evaluate("document.querySelector('#options').open = true")
    page.get_by_label("Score hp by").select_option("rank")
    page.get_by_label("Anything that a list lacks").select_option("is left out")
    page.get_by_label("Read the lists").select_option("fsa")
    page.get_by_label("Look values up").select_option("never")
    page.get_by_label("Most rows").fill("5000")
    settle(page)

    assert page.locator(".list .share").all_text_contents() == ["75%", "25%"]
    assert query_sent_by(page, page.reload) == {
        "sources": ["mpg", {"name": "hp", "order": "asc", "scale": "rank", "params": {"yr": "76"}}],
        "k": 2,
        "weights": {"mpg": 3, "hp": 1},
        "spread": 0.15,
        "constraints": ["mpg >= hp"],
        "missing": "exclude",
        "explain": True,
        "strategy": "fsa",
        "lookups": False,
        "budget": {"rows": 5000},
    }


def test_a_source_with_parameters_can_be_added_twice(visit):
    page = visit("#list=mpg&k=1&v=1")
    page.get_by_label("More about mpg").click()
    query = query_sent_by(page, page.get_by_role("button", name="Add mpg again").click)
    assert query["sources"] == ["mpg", {"name": "mpg", "as": "mpg_2"}]
    settle(page)


def test_a_rule_narrows_the_answer(visit):
    page = unfold(visit(PAPER))
    assert sorted(names(page)) == ["a", "e", "h", "i"]
    assert page.get_by_label("Direction of hall").is_disabled()
    page.get_by_label("Rule 1").fill("station >= hall")
    settle(page)
    assert sorted(names(page)) == ["a", "e"]


def test_an_error_stands_beside_its_rule_until_it_is_mended(visit):
    page = visit("#list=station&list=hall&rule=hall+<=+1&rule=hall+<=+1&k=1&v=1")
    page.get_by_label("Rule 1").fill("")
    page.get_by_label("Rule 3").fill("station >= hal")
    settle(page, "failed")
    assert page.get_attribute("[aria-invalid]", "aria-label") == "Rule 3"
    assert "Did you mean 'hall'?" in page.text_content("[aria-invalid] + #field-error")
    assert page.is_hidden("#results")

    page.get_by_label("Rule 3").fill("station >= hall")
    settle(page)
    assert page.locator("[aria-invalid], #field-error").count() == 0


@pytest.mark.parametrize(
    ("link", "controls"),
    [
        ("#list=hall&k=0&v=1", "#k"),
        ("#list=hall&rows=0&v=1", "[name=rows]"),
        ("#list=hall&weight=0&v=1", "#lists [type=range]"),
        ("#list=hall&as=a.b&weight=-1&v=1", "#lists [type=range]"),
    ],
)
def test_errors_find_their_field(visit, link, controls):
    page = visit(link, "failed")
    assert page.get_attribute(controls, "aria-describedby") == "field-error"
    assert page.is_visible("#field-error")


def test_text_that_is_no_number_is_not_taken_for_a_blank(visit):
    page = visit(PAPER)
    page.locator("#k").press("e")
    settle(page, "failed")
    assert page.text_content("[data-field=k] #field-error") == "This is not a number."


def test_a_change_cancels_the_running_query(visit, held):
    page = visit("#list=station&list=held&k=2&strategy=lockstep&page_size=1&v=1", "running")
    wait_until(held.waiting.is_set, "the query to reach the held rows")
    page.get_by_label("Remove held").click()
    wait_until(held.cancelled.is_set, "the read to be cancelled")
    settle(page)
    assert names(page) == ["a", "d"]


def test_examples_about_different_things_do_not_mix(page, visit):
    examples = [
        {"title": "Cars", "query": {"sources": ["mpg", "hp"], "k": 1}},
        {"title": "Quick cars", "query": {"sources": ["hp", "accel"]}},
        {"title": "Hotels", "query": {"sources": ["station", "hall"], "spread": 0, "k": 1}},
    ]
    page.route(
        "**/sources",
        lambda route: route.fulfill(json=route.fetch().json() | {"examples": examples}),
    )
    visit()
    assert page.get_by_label("Add accel").count() == 1
    assert page.get_by_label("Add weight").count() == 1
    assert page.get_by_label("Add station").count() == 0

    query_sent_by(page, page.get_by_role("link", name="Hotels").click)
    settle(page)
    assert names(page) == ["e"]
    assert page.text_content("[aria-current]") == "Hotels"
    assert page.get_by_label("Add accel").count() == 0

    assert query_sent_by(page, page.go_back)["sources"] == ["mpg", "hp"]
    page.goto("about:blank")
