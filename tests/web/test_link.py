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
    "#list=mpg&min=12.5&max=9007199254740993&power=2&point=10%3A1&point=40%3A0"
    "&list=hp&as=0-60&scale=log&min=60&low=50&high=200&list=accel&scale=rank&rank_constant=5"
    "&ties=shared&list=weight&scored=no&max=4000&all.yr=76&where=mpg+%21%3D+20&spread=0.1"
    "&limit=5&offset=5&strategy=fsa&lookups=no&v=1": {
        "sources": [
            {"name": "mpg", "curve": [[10, 1], [40, 0]], "power": 2},
            {"name": "hp", "as": "0-60", "scale": "log", "range": [50, 200]},
            {"name": "accel", "scale": "rank", "rank_constant": 5, "ties": "shared"},
            {"name": "weight", "scored": False},
        ],
        "where": [
            "mpg >= 12.5",
            "mpg <= 9007199254740993",
            "`0-60` >= 60",
            "weight <= 4000",
            "mpg != 20",
        ],
        "params": {"yr": "76"},
        "limit": 5,
        "offset": 5,
        "weights": {"mpg": 1, "0-60": 1, "accel": 1},
        "spread": 0.1,
        "complete": True,
        "strategy": "fsa",
        "lookups": False,
    },
    "#list=station&list=hall&spread=full&size=3&v=1": {
        "sources": ["station", "hall"],
        "size": 3,
        "weights": {"station": 1, "hall": 1},
        "explain": True,
    },
}


@pytest.mark.parametrize(
    ("link", "query"), SAVED.items(), ids=["shortest", "first keys", "later keys", "size"]
)
def test_saved_links_ask_what_they_always_did(page, visit, link, query):
    assert query_sent_by(page, lambda: visit(link)) == query


def test_an_edit_keeps_the_rest_of_a_link(visit):
    _, first, later, _ = SAVED
    page = visit(first)
    page.fill("#k", "3")
    settle(page)
    assert page.url.endswith(first.replace("&k=2&", "&k=3&"))
    visit(later).fill("#amount", "3")
    settle(page)
    assert page.url.endswith(later.replace("&limit=5&offset=5&", "&limit=3&"))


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
        ("#list=hall&point=1&v=1", "point cannot be “1”"),
        ("#list=hall&min=1+or+2&v=1", "min cannot be “1 or 2”"),
        ("#list=hall&size=3&limit=3&v=1", "both a size and a limit"),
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
