"""`/docs` and the browser example, in Chromium."""

from pathlib import Path

import pytest
from playwright.sync_api import expect
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from tests.api.asking import coordinator
from tests.api.fakes import HALL, SKYLINE, STATION
from tests.api.nginx import documented_blocks, run_nginx
from tests.support.servers import serve_app, wait_until
from tests.web.browser import chromium

EXAMPLE = Path(__file__).parents[2] / "examples/browser"
PATIENCE = 60_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with browser.new_page() as page:
        page.set_default_timeout(PATIENCE)
        yield page


@pytest.fixture(scope="module")
def example():
    with serve_app(StaticFiles(directory=EXAMPLE, html=True)) as url:
        yield url


@pytest.mark.parametrize("tokens", [[], ["s3cret"]], ids=["open", "guarded"])
def test_the_docs_run_a_query_behind_a_sub_path_with_no_other_host(page, lists, tmp_path, tokens):
    requested, faults = [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    # Once as the guide has it, and once with a proxy that does not name its sub-path.
    location = (
        documented_blocks()[1] if tokens else "location /flexsky/ {proxy_pass http://flexsky/;}"
    )
    with (
        coordinator(lists, tokens=tokens) as client,
        run_nginx(tmp_path, [str(client.base_url)] * 2, location) as proxy,
    ):
        page.goto(f"{proxy}/flexsky/docs/")
        if tokens:
            for token, said in ("wrong", "wants a token"), ("s3cret", "did not accept"):
                expect(page.get_by_role("status")).to_contain_text(said)
                page.get_by_label("Token").fill(token)
                page.keyboard.press("Enter")
        page.locator(".opblock-post .opblock-summary-control").click()
        with page.expect_response(f"{proxy}/flexsky/ndk") as answered:
            page.get_by_role("button", name="Execute").click()
        assert answered.value.json()["status"] == "exact"
    assert {url for url in requested if not url.startswith((f"{proxy}/flexsky/", "data:"))} == set()
    assert [fault for fault in faults if "401" not in str(fault)] == []


def ask(page, example, client, query, token=""):
    page.goto(example)
    page.get_by_label("Server").fill(str(client.base_url))
    page.get_by_label("Token").fill(token)
    page.get_by_label("Query").fill(query)
    page.get_by_role("button", name="Ask").click()
    return page.get_by_role("status")


QUERY = '{"sources": ["station", "hall"], "k": 1, "page_size": 2}'


def test_the_example_shows_results_while_the_query_runs(page, example, service):
    def marked_up(rows):
        return [(f"<b>{id_}é", value) for id_, value in rows]

    hall = service.add(marked_up(HALL), hold_from=6)
    lists = {"station": service.add(marked_up(STATION)), "hall": hall}
    settings = {"tokens": ["s3cret"], "cors_origins": [example], "keep_alive_seconds": 0.01}
    with coordinator(lists, **settings) as client:
        status = ask(page, example, client, QUERY, "s3cret")
        expect(page.get_by_role("listitem").first).to_be_visible()
        expect(status).to_contain_text("Read")
        hall.hold_from = None
        expect(status).to_contain_text("4 results, exact")
    shown = [text.partition(":")[0] for text in page.get_by_role("listitem").all_text_contents()]
    assert sorted(shown) == [f"<b>{id_}é" for id_ in SKYLINE]


def test_the_example_stops_a_query_and_reports_each_failure(page, example, lists):
    hall = lists["hall"]
    with coordinator(lists, cors_origins=[example]) as client:
        hall.hold_from = 0
        expect(ask(page, example, client, QUERY)).to_contain_text("Read")
        wait_until(lambda: hall.waiting, "the query to reach its source")
        page.get_by_role("button", name="Stop").click()
        wait_until(lambda: hall.dropped, "the server to stop reading")

        hall.hold_from, hall.tamper = None, lambda page, offset: Response(status_code=404)
        expect(ask(page, example, client, QUERY)).to_contain_text("HTTP 404")
        expect(ask(page, example, client, '{"sources": ["hal"]}')).to_contain_text("'hall'?")
    with coordinator(lists) as client:
        expect(ask(page, example, client, QUERY)).to_contain_text(f"--cors {example}")
