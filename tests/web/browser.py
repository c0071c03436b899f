"""The system's Chromium, talking to nothing but the page under test."""

import csv
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.system import require_program

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--disable-gpu",  # emulating one costs more than the tests do
]

SCREENS = {"desk": {"width": 1440, "height": 900}, "phone": {"width": 390, "height": 844}}

# Playwright's own waits poll up to half a second apart, which adds up over a suite.
APPEARANCE = """selector => new Promise((found, fail) => {
    setTimeout(() => fail(new Error(`${selector} never appeared`)), 60000);
    const look = () => (document.querySelector(selector) ? found() : setTimeout(look, 5));
    look();
})"""


@contextmanager
def chromium():
    program = require_program("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def settle(page, state="exact"):
    """Wait until the answer to the latest change is on the page."""
    page.evaluate(APPEARANCE, f"#answer[data-state={state}]:not(.stale)")


def unfold(page):
    """Show the near misses too, if there are any."""
    page.evaluate("document.querySelector('#fold[aria-expanded=false]:not([hidden])')?.click()")
    return page


def assert_first_result_in_sight(page):
    for screen in SCREENS.values():
        page.set_viewport_size(screen)
        box = page.locator("tbody tr").first.bounding_box()
        assert page.evaluate("scrollY") + box["y"] + box["height"] <= screen["height"]
        assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"]


def download(page):
    with page.expect_download() as started:
        page.click("#download")
    with started.value.path().open(encoding="utf-8-sig", newline="") as file:
        return started.value.suggested_filename, list(csv.DictReader(file))


def names(page):
    return page.locator("tbody bdi").all_text_contents()


def column(page, index):
    return page.locator(f"tbody tr > :nth-child({index + 1})").all_text_contents()


def query_sent_by(page, action):
    with page.expect_request("**/ndk") as sent:
        action()
    return sent.value.post_data_json
