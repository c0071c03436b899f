import pytest
from playwright.sync_api import expect

from tests.web.browser import column, download, names, settle, unfold
from tests.web.lists import MARKUP

PAPER = "#list=station&list=hall&k=1&v=1"


def test_the_table_explains_the_papers_example(visit):
    page = unfold(visit(PAPER, reload=True))
    places = dict(zip(names(page), column(page, 4), strict=True))
    assert places.pop("h") == "never first"
    assert sorted(places) == ["a", "e", "i"]
    assert all(place.startswith("1st station") for place in places.values())
    # i wins up to a station weight of 1/3, and a from 2/3.
    shares = dict(zip(names(page), column(page, 3), strict=True))
    assert shares == {"a": "33%", "e": "33%", "i": "33%", "h": "0%"}


def test_rows_that_never_make_the_top_are_folded_away(visit):
    page = visit(PAPER)
    assert page.text_content("#headline") == "3 contenders for first place"
    assert sorted(names(page)) == ["a", "e", "i"]
    assert sorted(row["id"] for row in download(page)[1]) == ["a", "e", "h", "i"]
    page.get_by_role("button", name="1 near miss that never makes first", expanded=False).click()
    assert names(page)[3:] == ["h"]
    assert page.text_content("tr:focus bdi") == "h"


def test_the_allowed_weights_are_given_as_shares(visit):
    def allowed(link):
        return visit(link).text_content("#allowed").replace("\xa0", " ")

    lists = "#list=station&weight=3&list=hall"
    assert allowed(f"{lists}&spread=0.2&v=1") == (
        "Weights allowed: station 70% to 80% · hall 20% to 30%"
    )
    assert allowed(f"{lists}&spread=0&v=1") == "Weights: station 75% · hall 25%"


def test_columns_sort_best_first_and_then_the_other_way(visit):
    page = unfold(visit(PAPER))
    header = page.locator("thead").get_by_role("button", name="station")
    header.click()
    assert names(page) == ["a", "e", "i", "h"]  # a near miss stays last
    page.keyboard.press("Enter")
    assert names(page) == ["i", "e", "a", "h"]
    assert page.text_content("[aria-sort=descending]").startswith("station")
    page.goto("about:blank")  # the sorting would outlast this test


def test_progress_and_confirmed_results_show_while_the_lists_are_read(visit, held):
    page = visit("#list=station&list=held&k=2&strategy=lockstep&page_size=1&v=1", "running")
    expect(page.locator("tbody bdi", has_text="e")).to_be_visible(timeout=60_000)
    assert page.text_content("#badge") == "Running"
    assert "still open" in page.text_content("#effort")
    depth = page.get_by_label("Rows read of held")
    expect(depth).to_have_attribute("value", str(held.depth), timeout=60_000)
    assert depth.get_attribute("max") == "9"
    assert page.is_disabled("#download")
    early = set(names(page))

    held.released.set()
    settle(page)
    assert early < set(names(unfold(page))) == set("acdeghi")


def test_one_line_says_how_little_was_read(visit, ask):
    link = "#list=x1&list=x2&k=3&spread=0.1&strategy=lockstep&{}v=1"
    for choice, explain in ("", True), ("explain=no&", False):
        page = visit(link.format(choice))
        query = {"sources": ["x1", "x2"], "k": 3, "spread": 0.1, "strategy": "lockstep"}
        rows = ask(**query, explain=explain)["stats"]["rows"]
        assert page.text_content("#economy").endswith(f"of the rows: {rows:,} of 40,000")
        assert ("explanations" in page.text_content("#effort")) == explain
    assert visit(PAPER).text_content("#economy") == "Read all 18 rows"


def test_a_partial_answer_is_marked_everywhere(visit):
    page = visit("#list=x1&list=x2&k=1&spread=0.5&rows=20&v=1", "partial")
    assert page.text_content("#badge") == "Partial answer"
    assert "limit on rows" in page.text_content("#meaning")
    assert "not yet read may also belong" in page.text_content("#meaning")
    assert page.locator("tbody .badge").all_text_contents() == ["undecided"] * len(names(page))
    assert " to " in column(page, 1)[0] + column(page, 2)[0]
    assert page.locator("#map svg").count() == 0


def test_thousands_of_results_come_a_page_at_a_time(visit):
    page = visit("#list=up&list=down&k=1&explain=no&v=1")
    assert page.text_content("#headline") == "3,000 contenders for first place"
    assert page.locator(".point").count() == 3000
    assert len(names(page)) == 50
    page.click("#more")
    assert len(names(page)) == 100


def test_an_answer_too_large_to_explain_is_still_shown(page, visit, ask, reply_with):
    result = ask(sources=["station", "hall"], k=1, complete=True)
    result["warnings"] = [{"code": "explain_too_large", "message": "Too many to explain."}]
    reply_with(result)
    visit(PAPER)
    assert page.text_content("#warnings") == "Too many to explain."
    assert page.locator("thead th").count() == 3
    assert page.locator("#map .area").count() == 3


def test_no_results(visit):
    page = visit("#list=empty&v=1")
    assert page.text_content("#headline") == "No results"
    assert page.is_hidden("#charts")


def test_a_failed_source_is_named(visit):
    page = visit("#list=station&list=broken&v=1", "failed")
    assert page.text_content("#headline") == "The source broken failed"
    assert MARKUP in page.text_content("#meaning")


@pytest.mark.parametrize(
    ("status", "body", "message"),
    [
        (200, 'event: confirmed\ndata: {"items": []}\n\n', "ended before the answer"),
        (200, 'event: result\ndata: {"status": "exact"}\n', "ended before the answer"),
        (504, "<html>Gateway Timeout</html>", "status 504"),
        (503, '{"detail": "The server is full."}', "The server is full."),
    ],
)
def test_a_reply_without_a_result_is_a_failure_that_can_be_retried(
    page, visit, reply_with, status, body, message
):
    reply_with(body, status)
    visit(f"#list=hall&k={len(body)}&v=1", "failed")
    assert message in page.text_content("#meaning")
    page.click("#retry")
    settle(page)


def test_events_are_the_same_however_the_bytes_arrive(visit):
    stream = ": ping\n\nevent: a\r\ndata: é\u2028€\r\ndata:2\r\n\r\nevent:b\rdata\r\rdata: cut"
    chunkings = visit(PAPER).evaluate(
        """async (text) => {
            const { readEvents } = await import("./static/events.js");
            const bytes = new TextEncoder().encode(text);
            const chunked = (size) => new ReadableStream({
                start(stream) {
                    for (let at = 0; at < bytes.length; at += size) {
                        stream.enqueue(bytes.slice(at, at + size));
                    }
                    stream.close();
                },
            });
            const read = (n) => Array.fromAsync(readEvents(chunked(n + 1)));
            return Promise.all([...bytes.keys()].map(read));
        }""",
        stream,
    )
    expected = [{"name": "a", "data": "é\u2028€\n2"}, {"name": "b", "data": ""}]
    assert chunkings == [expected] * len(stream.encode())
