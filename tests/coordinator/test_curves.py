"""From value to cost: `range`, `curve`, `power`, `log`, `rank_constant` and `ties`."""

from decimal import Decimal

import pytest

from tests.support.fakes import FakeList, as_sources, ask, codes

ROWS = [("a", 1), ("b", 10), ("c", 10), ("d", 100)]


async def costs(shape, order="asc", **options):
    """Of a to d, and then of an id that the list lacks."""
    rows = FakeList(ROWS[:: 1 if order == "asc" else -1], bounds=(1, 100), order=order)
    sources = as_sources({"x": rows}, **options) | as_sources({"other": [("e", 0)]})
    result = await ask(sources, sources=[{"name": "x"} | shape, "other"], complete=True)
    return [item.costs["x"] for item in sorted(result.items, key=lambda item: item.id)]


@pytest.mark.parametrize(
    ("shape", "order", "expected"),
    [
        ({"range": [5, 25]}, "asc", [0, 0.25, 0.25, 1, 1]),
        ({"range": [5, 25]}, "desc", [1, 0.75, 0.75, 0, 1]),
        ({"range": [0, 200]}, "asc", [0.005, 0.05, 0.05, 0.5, 1]),
        ({"range": [5, 25], "power": 2}, "asc", [0, 0.0625, 0.0625, 1, 1]),
        ({"range": [5, 25], "power": 0.5}, "asc", [0, 0.5, 0.5, 1, 1]),
        ({"curve": [[5, -2], [15, 4], [185, 21]]}, "asc", [-2, 1, 1, 12.5, 21]),
        ({"curve": [[0, 7], [10, 2], [50, 2]]}, "desc", [6.5, 2, 2, 2, 7]),
        ({"scale": "log"}, "asc", [0, 0.5, 0.5, 1, 1]),
        ({"scale": "log", "range": [10, 1000]}, "desc", [1, 1, 1, 0.5, 1]),
        ({"scale": "rank", "rank_constant": 0}, "asc", [0, 1 / 2, 2 / 3, 3 / 4, 1]),
        ({"scale": "rank", "rank_constant": 1, "ties": "shared"}, "asc", [0, 1 / 3, 1 / 3, 0.6, 1]),
    ],
)
async def test_what_each_value_costs(shape, order, expected):
    assert await costs(shape, order) == pytest.approx(expected)


async def test_a_sources_settings_hold_until_the_query_says_otherwise():
    curve = ((Decimal(0), Decimal(0)), (Decimal(20), Decimal(1)))
    settings = {"curve": curve, "power": Decimal(2)}
    assert (await costs({}, **settings))[1] == 0.25
    assert (await costs({"power": 1}, **settings))[1] == 0.5
    assert (await costs({"scale": "raw"}, **settings))[1] == 10


async def best(lists, shape, **query):
    sources = as_sources(lists)
    refs = [{"name": name} | shape for name in lists]
    return await ask(sources, sources=refs, k=1, **{"spread": 0} | query)


@pytest.mark.parametrize("page_size", [1, None])
async def test_values_on_a_flat_part_tie(page_size):
    result = await best({"x": ROWS}, {"range": [80, 200]}, page_size=page_size)
    assert result.ids == ["a", "b", "c"]


@pytest.mark.parametrize(("power", "winner"), [(1, "lopsided"), (2, "even")])
async def test_one_power_for_all_lists_ranks_as_that_norm(power, winner):
    lists = {"x": [("lopsided", 0), ("even", 5)], "y": [("even", 5), ("lopsided", 9)]}
    assert (await best(lists, {"range": [0, 10], "power": power})).ids == [winner]


@pytest.mark.parametrize("shape", [{"scale": "log"}, {"power": 0.5}])
async def test_a_cost_that_need_not_be_rational_is_rounded_to_twelve_decimals(shape):
    rows = [("a", "2"), ("b", "2.00000000000001"), ("c", "2.00000000001")]
    assert (await best({"x": rows}, {"range": [1, 4]} | shape)).ids == ["a", "b"]


@pytest.mark.parametrize("page_size", [1, None])
async def test_shared_ties_take_the_order_of_rows_out_of_the_answer(page_size):
    lists = {
        "stars": FakeList([("worse", 5), ("x", 5), ("y", 5), ("better", 5)], order="desc"),
        "price": [("better", 10), ("worse", 11), ("x", 12), ("y", 13)],
    }
    shared = await best(lists, {"scale": "rank", "ties": "shared"}, page_size=page_size)
    assert (shared.ids, shared.warnings) == (["better"], [])
    unstated = await best(lists, {"scale": "rank"}, page_size=page_size)
    assert (unstated.ids, codes(unstated)) == (["worse"], ["tied_ranks"])


async def test_a_range_far_from_zero_keeps_its_ties():
    rows = list(zip("pqr", [1000000.1, 1000000.2, 1000000.3], strict=True))
    lists = {
        "a": FakeList(rows, bounds=(1000000.1, 1000000.3)),
        "b": FakeList([("r", 0.1), ("q", 0.2), ("p", 0.3)], bounds=(0.1, 0.3)),
    }
    assert (await best(lists, {"scale": "range"})).ids == ["p", "q", "r"]
    assert (await best(lists, {"scale": "range", "power": 2})).ids == ["q"]
