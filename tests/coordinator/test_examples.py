"""Small cases with known answers, many of which other tools get wrong."""

import pytest

from flexsky.results import Confirmed
from tests.support.fakes import FakeList, as_sources, ask, stream

STATION = list(zip("adhfecbig", [3, 4, 5, 6, 6, 7, 8, 8, 9], strict=True))
HALL = list(zip("igecbhadf", [1, 1.5, 2, 3, 6, 7, 8, 9, 9], strict=True))


def hotels():
    return as_sources({"station": STATION, "hall": HALL})


def columns(points, descending=()):
    """One list for each coordinate of the points."""
    lists = {}
    for index, values in enumerate(zip(*points.values(), strict=True)):
        order = "desc" if index in descending else "asc"
        rows = sorted(zip(points, values, strict=True), key=lambda row: row[1])
        lists[f"x{index}"] = FakeList(rows[:: -1 if order == "desc" else 1], order=order)
    return as_sources(lists)


@pytest.mark.parametrize("strategy", ["lockstep", "adaptive"])
@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"k": 1}, "aehi"),
        ({"k": 2}, "acdeghi"),
        ({"k": 1, "constraints": ["station >= hall"]}, "ae"),
        ({"k": 2, "constraints": ["station >= hall"]}, "acdehi"),
        ({"k": 1, "spread": 0}, "e"),
        ({"k": 2, "weights": {"hall": 1}}, "ei"),
        ({"k": 1, "operator": "po"}, "aei"),
        ({"k": 2, "operator": "po", "constraints": ["station >= hall"]}, "adei"),
    ],
)
async def test_the_papers_example(query, expected, strategy):
    for page_size in [None, *range(1, 11)]:
        result = await ask(hotels(), **query, strategy=strategy, page_size=page_size)
        assert (result.status, "".join(sorted(result.ids))) == ("exact", expected)


@pytest.mark.parametrize(
    ("points", "descending", "query", "expected"),
    [
        ({"a": (1, 1), "b": (1, 1), "c": (2, 2)}, (), {"k": 2}, "ab"),
        ({"a": (0.1, 0.2), "b": (0.3, 0)}, (), {"k": 1, "spread": 0}, "ab"),
        ({"b": (0.1, 0.2), "a": (0.3, 0)}, (), {"k": 1, "spread": 0}, "ab"),
        ({"a": (1, 5, 1, 5), "b": (2, 6, 1, 5)}, (1, 3), {"k": 1}, "ab"),
        ({"a": (1700000000002, 1), "b": (1700000000001, 1)}, (), {"k": 1, "spread": 0}, "b"),
        ({"a": (2**53 + 1, 1), "b": (2**53, 1)}, (), {"k": 1}, "b"),
        ({"a": (1, 2), "b": (2, 3), "c": (3, 4)}, (), {"k": 50}, "abc"),
    ],
)
@pytest.mark.parametrize("page_size", [1, None])
async def test_ties_and_near_ties(points, descending, query, expected, page_size):
    result = await ask(columns(points, descending), **query, page_size=page_size)
    assert "".join(result.ids) == expected


async def test_exact_ties_show_one_score():
    result = await ask(columns({"a": (0.1, 0.2), "b": (0.3, 0)}), k=1, spread=0)
    assert [item.score for item in result.items] == [(0.15, 0.15), (0.15, 0.15)]


@pytest.mark.parametrize("scale", ["raw", "range", "rank"])
async def test_an_empty_list_leaves_the_others_to_decide(scale):
    sources = as_sources({"station": FakeList(STATION, bounds=(3, 9)), "none": []})
    result = await ask(sources, k=2, spread=0.1, scale=scale)
    assert (result.status, result.ids) == ("exact", ["a", "d"])
    assert [warning.code for warning in result.warnings] == ["empty_list"]
    assert (result.items[0].values, result.items[0].absent) == (
        {"station": 3, "none": None},
        ["none"],
    )


async def test_empty_lists_give_an_exact_empty_answer():
    result = await ask(as_sources({"a": [], "b": []}), explain=True)
    assert (result.status, result.items, result.unseen_may_qualify) == ("exact", [], False)


async def test_an_integer_and_its_text_are_one_id_but_leading_zeros_count():
    sources = as_sources({"a": [(7, 1), (8, 2)], "b": [("007", 1), ("7", 2), ("8", 3)]})
    result = await ask(sources, k=9)
    assert {item.id: item.absent for item in result.items} == {"7": [], "8": [], "007": ["a"]}


async def test_a_null_value_is_an_absent_one():
    sources = as_sources(
        {"a": [("x", None), ("y", 1), ("z", 2)], "b": [("x", 0), ("z", 1), ("y", 2)]}
    )
    assert sorted((await ask(sources, k=1)).ids) == ["x", "y"]
    assert sorted((await ask(sources, k=1, missing="exclude")).ids) == ["y", "z"]


def early_winner():
    """`top` wins on price alone, and is last in stars."""
    others = range(1, 50)
    price = FakeList([("top", 0), *((str(i), 900 + i) for i in others)], bounds=(0, 1000))
    rows = [*((str(i), 5) for i in others), ("top", 2)]
    names = {"name": ["n"] * 2}
    return as_sources(
        {"price": price, "stars": FakeList(rows, order="desc", bounds=(1, 5), fields=names)}
    )


async def test_an_unread_value_has_bounds_in_the_sources_units():
    result = await ask(early_winner(), k=1, spread=0, page_size=2)
    [item] = result.items
    assert (item.id, item.values, item.bounds) == (
        "top",
        {"price": 0, "stars": None},
        {"stars": (1, 5)},
    )
    assert (item.score, item.fields, result.stats.rows) == ((-2.5, -0.5), {}, 4)
    assert [warning.code for warning in result.warnings] == ["mixed_units", "fields_missing"]


async def test_complete_reads_on_but_only_where_a_value_is_missing():
    result = await ask(early_winner(), k=1, spread=0, page_size=2, complete=True)
    [item] = result.items
    assert (item.values, item.bounds, item.fields) == ({"price": 0, "stars": 2}, {}, {"name": "n"})
    assert [stats.depth for stats in result.stats.sources.values()] == [2, 50]


@pytest.mark.parametrize("query", [{"spread": "full"}, {"spread": 0, "scale": "range"}])
async def test_units_that_do_not_matter_draw_no_warning(query):
    assert (await ask(early_winner(), **query)).warnings == []


async def test_a_spread_that_looks_like_a_percentage_draws_a_warning():
    assert [warning.code for warning in (await ask(hotels(), spread=10)).warnings] == [
        "wide_spread"
    ]


@pytest.mark.parametrize(
    ("constraint", "codes"),
    [
        ("hall <= 5", ["idle_constraint"]),
        ("hall <= 0.5", []),
        ("hall >= 0", []),
        ("hall = hall", []),
    ],
)
async def test_a_constraint_that_looks_like_a_filter_draws_a_warning(constraint, codes):
    result = await ask(hotels(), constraints=[constraint])
    assert [warning.code for warning in result.warnings] == codes


async def test_an_object_is_confirmed_while_still_growing():
    events = [event async for event in stream(hotels(), k=1, strategy="lockstep", page_size=1)]
    first = next(event for event in events if isinstance(event, Confirmed))
    assert sorted(item.id for item in first.items) == ["a", "i"]
    assert first.items[0].bounds == {"hall": (1.5, None)}
    assert events[-1].stats.sources["hall"].growing_depth == 5


async def test_po_confirms_only_its_own_members():
    events = [event async for event in stream(hotels(), k=1, operator="po", page_size=1)]
    confirmed = [
        item.id for event in events if isinstance(event, Confirmed) for item in event.items
    ]
    assert sorted(confirmed) == ["a", "e", "i"]


async def test_an_unfinished_po_query_calls_nothing_certain():
    result = await ask(hotels(), k=1, operator="po", page_size=1, budget={"rows": 8})
    assert (result.status, result.items, result.possible_total) == ("partial", [], 8)


async def test_explanations_reach_the_items():
    items = {item.id: item for item in (await ask(hotels(), k=1, explain=True)).items}
    assert (items["h"].dominated_by, items["h"].best_rank, items["h"].top_k_share) == (0, None, 0)
    assert items["a"].best_rank == 1
    assert items["a"].best_weights["station"] > 2 / 3


async def test_the_rank_scale_gives_positions():
    [item] = (await ask(hotels(), k=1, spread=0, scale="rank", complete=True)).items
    assert (item.id, item.positions) == ("a", {"station": 1, "hall": 7})
