"""The literal links here stand for links that people have saved: never edit one."""

import pytest

from tests.web.browser import names, query_sent_by, settle

SAVED = {
    "#list=station&list=hall&v=1": {
        "sources": ["station", "hall"],
        "k": 10,
        "weights": {"station": 1, "hall": 1},
        "spread": "full",
        "explain": True,
    },
    "#list=mpg&as=thrift+%26+co&order=asc&scale=raw&weight=12.25&param.yr=76&list=hp"
    "&rule=hp+%3C%3D+2%2A0.4&rule=hp+%2B+0+%3E+0&k=2&spread=0.123&missing=exclude&operator=po"
    "&explain=no&strategy=lockstep&allow_partial=yes&page_size=500&rows=9000&requests=90"
    "&seconds=50.5&v=1": {
        "sources": [
            {
                "name": "mpg",
                "as": "thrift & co",
                "order": "asc",
                "scale": "raw",
                "params": {"yr": "76"},
            },
            "hp",
        ],
        "k": 2,
        "weights": {"thrift & co": 12.25, "hp": 1},
        "spread": 0.123,
        "constraints": ["hp <= 2*0.4", "hp + 0 > 0"],
        "missing": "exclude",
        "operator": "po",
        "strategy": "lockstep",
        "page_size": 500,
        "budget": {"rows": 9000, "requests": 90, "seconds": 50.5},
        "allow_partial": True,
    },
}


@pytest.mark.parametrize(("link", "query"), SAVED.items(), ids=["shortest", "every key"])
def test_saved_links_ask_what_they_always_did(page, visit, link, query):
    assert query_sent_by(page, lambda: visit(link)) == query


def test_an_edit_keeps_the_rest_of_a_link(visit):
    link = max(SAVED, key=len)
    page = visit(link)
    page.fill("#k", "3")
    settle(page)
    assert page.url.endswith(link.replace("&k=2&", "&k=3&"))


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("#list=station&list=hall&k=1", "its end is missing"),
        ("#nonsense", "its end is missing"),
        ("#list=hall&v=2", "only version 1"),
        ("#list=%E0%A4&v=1", "not properly encoded"),
        ("#list=hall&k=many&v=1", "k cannot be “many”"),
        ("#list=hall&weight=1e999&v=1", "weight cannot be"),
        ("#list=hall&order=up&v=1", "order cannot be “up”"),
        ("#list=hall&constructor=1&v=1", "“constructor” means nothing"),
        ("#weight=2&list=hall&v=1", "before any list"),
        ("#k=1&v=1", "names no list"),
        ("#list=<b>gone</b>&v=1", "no list called “<b>gone</b>”"),
    ],
)
def test_a_damaged_link_says_why_and_shows_the_example(visit, link, cause):
    page = visit(link)
    assert cause in page.inner_text("#page-problem")
    assert page.locator(".list strong").all_text_contents() == ["mpg", "hp"]
    assert names(page)
