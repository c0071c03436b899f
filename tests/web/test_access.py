"""The page by keyboard, on a phone, in the dark, and with nothing from other hosts."""

import re

import pytest

from tests.web.browser import query_sent_by, settle
from tests.web.lists import AWKWARD

THREE = "#list=mpg&list=hp&list=accel&k=2&spread=0.3&v=1"


def test_everything_comes_from_the_server_under_a_strict_policy(page, server):
    with page.expect_response(f"{server}/") as document:
        page.goto(server)
    settle(page)
    policy = document.value.headers["content-security-policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy
    loaded = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    assert {url.split("/")[2] for url in loaded} == {server.split("/")[2]}


def test_the_keyboard_alone_edits_the_question_and_walks_the_results(visit):
    page = visit("#list=station&list=hall&k=1&v=1", reload=True)

    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reached {selector}")

    tab_to("[aria-label='Weight of hall']")
    query = query_sent_by(page, lambda: page.keyboard.press("ArrowRight"))
    assert query["weights"] == {"station": 1, "hall": 1.1}
    settle(page)
    tab_to("tbody tr")
    page.keyboard.press("ArrowDown")
    assert page.get_attribute(".point.picked", "data-row") == "1"


def test_every_control_has_a_name(visit):
    page = visit("#list=mpg&point=9:1&point=40:0&list=hp&power=2&list=accel&scored=no&size=5&v=1")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    roles = r"^\s*- '?(?:button|slider|combobox|textbox|spinbutton|progressbar|img)\b(.*)"
    controls = re.findall(roles, page.locator("main").aria_snapshot(), re.MULTILINE)
    assert len(controls) > 30
    assert [rest for rest in controls if not rest.startswith(' "')] == []


@pytest.mark.parametrize("link", [THREE, AWKWARD], ids=["cars", "long names"])
def test_a_phone_needs_no_sideways_scrolling(page, visit, link):
    page.set_viewport_size({"width": 320, "height": 640})
    visit(link)
    page.click("#recap")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.locator("#plot svg").bounding_box()["width"] > 240


def luminance(colour):
    channels = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
    red, green, blue = (
        c / 12.92 if c < 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_stands_out_in_either_scheme(page, visit, scheme):
    page.emulate_media(color_scheme=scheme)
    visit(THREE)

    def style(selector, name):
        return luminance(page.eval_on_selector(selector, f"e => getComputedStyle(e).{name}"))

    assert (style("body", "backgroundColor") < 0.5) == (scheme == "dark")
    for text, behind in ("h1", "body"), ("thead .hint", "thead th"), ("#badge", "#badge"):
        darker, lighter = sorted([style(text, "color"), style(behind, "backgroundColor")])
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5  # WCAG AA
