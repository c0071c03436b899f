import json

import httpx
import pytest

from flexsky.api.app import create_app
from tests.support.servers import serve_app
from tests.web.browser import chromium, settle
from tests.web.lists import build_sources

EXAMPLE = {"sources": ["mpg", "hp"], "k": 3, "spread": 0.3}


# Not for the whole session: Playwright keeps an event loop running in this thread, where
# other folders' tests start their own.
@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def sources():
    return build_sources()


@pytest.fixture(scope="package")
def server(sources):
    with serve_app(create_app(sources, example=EXAMPLE)) as url:
        yield url


@pytest.fixture(scope="package")
def tab(browser):
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    context.set_default_timeout(60_000)
    return context.new_page()


@pytest.fixture
def page(tab):
    """The shared tab. A script error, a policy violation or an alert fails the test."""
    faults = []

    def on_console(message):
        # Chromium logs each 4xx and 5xx of the API, which some tests bring about.
        from_api = message.location["url"].endswith(("/ndk", "/sources"))
        if message.type in ("error", "warning") and not from_api:
            faults.append(message.text)

    def on_dialog(dialog):
        faults.append(dialog.message)
        dialog.dismiss()

    listeners = {
        "console": on_console,
        "pageerror": lambda e: faults.append(e),
        "dialog": on_dialog,
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size({"width": 1280, "height": 900})
    tab.emulate_media(color_scheme="light", reduced_motion="reduce")
    yield tab
    tab.unroute_all()
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


@pytest.fixture
def visit(page, server):
    """Open a link and wait for its answer. Loading the page anew is slow, so it is optional."""

    def visit(link="", state="exact", *, reload=False):
        url = f"{server}/{link}"
        if not link or not page.url.startswith(f"{server}/"):
            page.goto(url)
        elif reload or page.url == url:
            page.evaluate("url => history.replaceState(null, '', url)", url)
            page.reload()
        else:
            page.evaluate(
                """url => new Promise(done => {
                    addEventListener("hashchange", () => done(), {once: true});
                    location.href = url;
                })""",
                url,
            )
        settle(page, state)
        return page

    return visit


@pytest.fixture
def ask(server):
    """The API's own answer to a query."""
    with httpx.Client(base_url=server, trust_env=False, timeout=60) as client:
        yield lambda **query: client.post("/ndk", json=query).raise_for_status().json()


@pytest.fixture
def reply_with(page):
    """Answer the page's next query with this text, or with a stream of this one result."""

    def reply_with(body, status=200):
        text = body if isinstance(body, str) else f"event: result\ndata: {json.dumps(body)}\n\n"
        page.route("**/ndk", lambda route: route.fulfill(status=status, body=text), times=1)

    return reply_with


@pytest.fixture
def held(sources):
    connector = sources["held"].connector
    for flag in connector.released, connector.waiting, connector.cancelled:
        flag.clear()
    yield connector
    connector.released.set()
