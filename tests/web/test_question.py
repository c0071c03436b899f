"""Filters, pages, sizes, curves and look-ups, from the controls to the rows."""

import pytest

from tests.web.browser import column, names, query_sent_by, settle

CARS = "#list=mpg&list=hp&k=3&spread=0.3&v=1"


def titles(result):
    return [item["fields"]["name"] for item in result["items"]]


def test_a_filter_holds_whether_or_not_its_list_is_scored(visit, ask):
    page = visit(CARS)
    page.get_by_label("hp at least").fill("100")
    page.click("#unfiltered summary")
    page.get_by_label("Filter by weight").click()
    page.get_by_label("weight at most").fill("3000.5")
    settle(page)
    assert "list=hp&min=100&list=weight&scored=no&max=3000.5&" in page.url
    where = ["hp >= 100", "weight <= 3000.5"]
    result = ask(sources=["mpg", "hp"], where=where, k=3, spread=0.3, operator="po")
    assert sorted(names(page)) == sorted(titles(result))
    assert all(float(weight.replace(",", "")) <= 3000.5 for weight in column(page, 3))
    assert page.locator(".list .share").all_text_contents() == ["50%", "50%"]
    assert page.locator("#map svg").count() == 1

    page.get_by_label("hp at most").fill("99")
    settle(page)
    assert page.text_content("#meaning") == "Nothing passes all the filters."


def test_a_parameter_reaches_every_list(visit, ask):
    page = visit(CARS)
    query = query_sent_by(page, lambda: page.get_by_label("yr", exact=True).fill("76"))
    assert (query["sources"], query["params"]) == (["mpg", "hp"], {"yr": "76"})
    settle(page)
    both = [{"name": name, "params": {"yr": "76"}} for name in ("mpg", "hp")]
    assert sorted(names(page)) == sorted(titles(ask(sources=both, k=3, spread=0.3, operator="po")))


def test_pages_follow_each_other_in_the_proven_order(visit, ask):
    page = visit("#list=station&list=hall&k=1&spread=0.2&v=1")
    page.get_by_label("Show", exact=True).select_option("limit")
    page.get_by_label("How many to show").fill("5")
    settle(page)
    first = names(page)
    assert page.is_hidden("#previous-page")
    page.get_by_role("button", name="Next 5").click()
    settle(page)
    whole = ask(sources=["station", "hall"], spread=0.2, limit=9)["items"]
    assert first + names(page) == [item["id"] for item in whole]
    assert page.text_content("#headline") == "Places 6 to 9"
    assert page.locator(".place-number").all_text_contents() == ["6", "7", "8", "9"]
    assert page.is_hidden("#next-page")
    assert page.is_hidden("#map")

    query = query_sent_by(page, lambda: page.get_by_label("Weight of hall").fill("2"))
    assert (query["limit"], "offset" in query) == (5, False)


def test_a_long_answer_says_why_and_offers_six(visit, ask):
    page = visit("#list=mpg&list=hp&list=accel&k=3&v=1")
    assert "because any weights are allowed" in page.inner_text("#advice")
    page.get_by_role("button", name="Just show me six").click()
    settle(page)
    result = ask(sources=["mpg", "hp", "accel"], k=3, size=6)
    assert sorted(names(page)) == sorted(titles(result))
    for place in "#meaning", "#sureness-text":
        assert f"off by up to {result['region']['spread']:.0%}" in page.text_content(place)
    assert page.is_hidden("#advice")
    assert page.is_disabled("#sureness")


def test_each_way_of_scoring_sends_only_its_own_settings(visit):
    page = visit("#list=mpg&list=hp&k=1&v=1")
    assert page.get_by_label("Score mpg by").is_hidden()
    page.get_by_label("More about mpg").click()
    panel, sent = page.get_by_role("group", name="mpg"), []

    def note(route):
        sent.append(route.request.post_data_json)
        route.continue_()

    page.route("**/ndk", note)

    def scored_by(scale, **fields):
        panel.get_by_label("Score mpg by").select_option(scale)
        for label, text in fields.items():
            panel.get_by_label(label).fill(text)
        settle(page)
        return sent[-1]["sources"][0]  # a slow typist's half-made queries come before it

    shaped = scored_by("log", Lowest="15", Highest="30", Power="2")
    assert shaped == {"name": "mpg", "scale": "log", "range": [15, 30], "power": 2}
    ranked = scored_by("rank", Power="", constant="5")
    assert ranked == {"name": "mpg", "scale": "rank", "rank_constant": 5}
    points = {"Value of point 1": "10", "Value of point 2": "30", "Penalty of point 2": "0.2"}
    curved = scored_by("curve", **points, **{"Value of point 3": "40", "Penalty of point 3": "0"})
    assert curved == {"name": "mpg", "curve": [[10, 1], [30, 0.2], [40, 0]]}


@pytest.mark.parametrize(
    ("link", "control"),
    [
        ("list=mpg&min=1&list=hp&max=1e99", "[aria-label='hp at most']"),
        ("list=mpg&min=1&where=mgp+>+3", "[aria-label='Condition 1']"),
        ("list=mpg&all.year=76", "[aria-label=year]"),
        ("list=mpg&low=30&high=20", "[aria-label^='Lowest value of mpg']"),
        ("list=mpg&point=10:0&point=30:1", "[aria-label^='Value of point 1']"),
        ("list=mpg&list=hp&power=99", "[data-field='sources.1.power'] input"),
        ("list=mpg&list=reviews&scale=log", "[data-field='sources.1.scale'] select"),
        ("list=mpg&size=0", "#amount"),
        ("list=mpg&limit=5&offset=-1", "#amount"),
    ],
)
def test_a_refusal_stands_at_its_control(visit, link, control):
    page = visit(f"#{link}&v=1", "failed")
    assert page.get_attribute(control, "aria-describedby") == "field-error"
    assert page.is_visible("#field-error")


def test_look_ups_are_counted_for_each_list(visit, ask):
    page = visit("#list=station&list=reviews&k=1&spread=0&strategy=fsa&page_size=2&v=1")
    query = {"k": 1, "spread": 0, "strategy": "fsa", "page_size": 2, "explain": True}
    stats = ask(sources=["station", "reviews"], **query)["stats"]
    assert stats["lookups"] > 0
    assert f"reviewsby id only{stats['lookups']} looked up" in page.text_content("#depths")
    assert f"with {stats['lookups']} look-ups" in page.text_content("#effort")
    assert page.text_content("#economy") == f"Read {stats['rows']} rows"
    assert page.get_by_label("Remove station").is_disabled()


def test_look_ups_show_while_the_lists_are_read(visit, held):
    page = visit("#list=held&list=reviews&k=8&strategy=fsa&page_size=1&v=1", "running")
    page.wait_for_function(
        "() => /[1-9] looked up/.test(document.querySelector('#depths').textContent)"
    )
    assert page.text_content("#badge") == "Running"


def test_an_example_opens_with_all_that_it_asks(page, visit):
    example = {
        "sources": [
            {"name": "mpg", "curve": [[10, 1], [40, 0]], "power": 2},
            {"name": "hp", "scale": "rank", "rank_constant": 5, "ties": "shared"},
            {"name": "weight", "scored": False},
        ],
        "where": ["weight <= 3000", "hp != 100"],
        "params": {"yr": "76"},
        "size": 4,
        "strategy": "fsa",
        "lookups": False,
    }
    page.route(
        "**/sources", lambda route: route.fulfill(json=route.fetch().json() | {"example": example})
    )
    assert query_sent_by(page, visit) == example | {"weights": {"mpg": 1, "hp": 1}, "explain": True}
    assert page.get_by_label("weight at most").input_value() == "3000"
    assert page.get_by_label("Condition 1").is_visible()
    page.goto("about:blank")
