from urllib.parse import quote

import pytest

from tests.web.browser import column, names, unfold

PAPER = "#list=station&list=hall&k=1&v=1"

AREAS = """areas => areas.map(area => {
    const box = area.getBBox();
    const points = [...(area.points ?? [])];
    const cross = (p, i) => p.x * points.at(i - 1).y - p.y * points.at(i - 1).x;
    const size = Math.abs(points.map(cross).reduce((a, b) => a + b, 0)) / 2;
    return [Number(area.dataset.row), size || box.width * box.height];
})"""


def shares_on_map(page):
    """The share of the map that each row, by its index in the result, covers."""
    areas = page.locator("#map .area").evaluate_all(AREAS)
    total = sum(size for _, size in areas)
    return {row: size / total for row, size in areas}


@pytest.mark.parametrize(
    ("chosen", "scale", "spread", "rule"),
    [
        (["mpg", "hp"], "range", "full", None),
        (["station", "short"], "raw", "full", None),
        (["station", "short"], "rank", "full", None),
        (["mpg", "hp", "accel"], "raw", "full", None),
        (["mpg", "hp", "accel"], "rank", "full", None),
        (["mpg", "hp", "weight"], "range", 0.3, "mpg >= hp"),
        (["mpg", "hp", "weight"], "range", "full", "mpg <= hp <= 1.001 * mpg"),
        (["mpg", "hp", "accel"], "range", "full", "hp = accel"),
    ],
)
def test_the_map_agrees_with_the_servers_shares(visit, ask, chosen, spread, rule, scale):
    lists = "".join(f"list={name}&scale={scale}&" for name in chosen)
    page = visit(f"#{lists}{f'rule={quote(rule)}&' if rule else ''}k=1&spread={spread}&v=1")
    items = ask(
        sources=chosen,
        k=1,
        scale=scale,
        weights=dict.fromkeys(chosen, 1),
        spread=spread,
        constraints=[rule] if rule else [],
        explain=True,
    )["items"]

    drawn = shares_on_map(page)
    seen = []
    for row, item in enumerate(items):
        twin = scale != "rank" and item["values"] in seen  # the first of equals is drawn
        assert drawn.get(row, 0) == pytest.approx(0 if twin else item["top_k_share"], abs=0.02)
        seen.append(item["values"])


def test_the_map_follows_the_servers_curves(visit, ask):
    page = visit("#list=mpg&point=9:1&point=25:0.2&point=47:0&list=hp&scale=log&power=2&k=1&v=1")
    curved = {"name": "mpg", "curve": [[9, 1], [25, 0.2], [47, 0]]}
    lists = [curved, {"name": "hp", "scale": "log", "power": 2}]
    items = ask(sources=lists, k=1, spread="full", explain=True)["items"]
    drawn = shares_on_map(page)
    assert len(drawn) > 2
    for row, share in drawn.items():
        assert share == pytest.approx(items[row]["top_k_share"], abs=0.02)


def test_two_lists_show_the_next_places_too(visit):
    page = visit("#list=station&list=hall&rule=station+>=+0.9&k=2&v=1")
    assert page.locator("#map .owner").all_text_contents()[:2] == ["a", "d"]
    assert "up to 10%" in page.text_content("#map svg")


def test_the_plot_places_results_in_the_sources_units(visit):
    page = unfold(visit(PAPER))
    ticks = {
        tick.text_content(): float(tick.get_attribute("x"))
        for tick in page.locator("#plot text[text-anchor=middle]:not(.name)").all()
    }
    for row, station in zip(page.locator("tbody tr").all(), column(page, 1), strict=True):
        point = page.locator(f".point[data-row='{row.get_attribute('data-row')}']")
        assert float(point.get_attribute("cx")) == pytest.approx(ticks[station])


def test_four_lists_have_a_choice_of_axes_and_no_map(visit):
    page = visit("#list=mpg&list=hp&list=accel&list=weight&k=1&spread=0.2&v=1")
    assert page.is_hidden("#map")
    page.get_by_label("Horizontal axis").select_option("weight")
    page.get_by_label("Vertical axis").select_option("weight")
    assert page.locator("#plot .title").all_text_contents() == ["weight", "mpg"]


def test_one_list_is_plotted_against_its_places(visit):
    page = visit("#list=hall&k=3&v=1")
    assert page.locator("#plot .title").all_text_contents() == ["hall", "place"]
    assert page.locator(".point").count() == len(names(page)) == 3


@pytest.mark.parametrize("view", ["tbody tr", ".point", ".area"])
def test_hovering_links_the_three_views(visit, view):
    page = visit(PAPER)
    row = page.locator("tbody tr", has=page.get_by_text("i", exact=True)).get_attribute("data-row")
    page.hover(f"{view}[data-row='{row}']")
    for linked in "tr", ".point", ".area":
        assert page.get_attribute(f"{linked}.picked", "data-row") == row
    page.hover("h1")
    assert page.locator(".picked").count() == 0
