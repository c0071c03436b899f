"""Each warning shows when it would teach something, and not otherwise."""

import pytest

from flexsky.results import Notice
from tests.support.fakes import FakeList, as_sources, ask, codes, message, with_lookups


def rising(ids):
    return [(id_, at) for at, id_ in enumerate(ids)]


ABC = rising("abc")


@pytest.mark.parametrize(
    ("constraint", "owner"),
    [("x >= 1", "x"), ("y = 1", "y"), ("x + y <= 0", "z"), ("x >= 0.99", None), ("x <= 0", None)],
)
async def test_a_constraint_that_gives_one_list_all_the_weight(constraint, owner):
    result = await ask(as_sources(dict.fromkeys("xyz", ABC)), constraints=[constraint])
    assert codes(result) == (["sole_weight"] if owner else [])
    if owner:
        assert f"gives {owner!r} all the weight" in message(result, "sole_weight")
        assert "--where" in message(result, "sole_weight")


async def test_one_list_has_all_the_weight_anyway():
    assert codes(await ask(as_sources({"x": ABC}), constraints=["x >= 1"])) == []


@pytest.mark.parametrize(("spread", "expected"), [(1, []), (1.5, ["wide_spread"])])
async def test_a_spread_above_one(spread, expected):
    assert codes(await ask(as_sources({"x": ABC}), spread=spread)) == expected


@pytest.mark.parametrize(
    ("params", "hint"), [({}, ""), ({"city": "Mlan"}, " Check its parameters.")]
)
async def test_a_list_without_values(params, hint):
    result = await ask(as_sources({"x": ABC, "y": [("a", None)]}, params=params))
    assert message(result, "empty_list") == f"List 'y' has no values.{hint}"


async def test_a_list_that_a_filter_empties_is_not_an_empty_list():
    result = await ask(as_sources({"x": ABC}), where=["x < 0"])
    assert (result.status, result.items, result.warnings) == ("exact", [], [])


async def test_a_sources_own_notice_is_passed_on_once():
    sources = as_sources({"x": FakeList(ABC, notices=[Notice("odd", "It is odd.")])})
    result = await ask(sources, page_size=1)
    assert result.warnings == [Notice("odd", "List 'x': It is odd.")]


async def test_lists_that_share_no_id():
    result = await ask(as_sources({"x": rising([1, 2]), "y": rising(["1.00", "2.00"])}))
    assert "such as '1' and the other '1.00'" in message(result, "no_shared_ids")


async def test_one_list_of_three_that_shares_no_id():
    result = await ask(as_sources({"x": ABC, "y": ABC, "z": rising("ABC")}))
    assert message(result, "no_shared_ids").startswith("List 'z' shares no id")


async def test_a_filter_that_shares_no_id():
    sources = as_sources({"x": ABC, "y": rising("ABC")})
    result = await ask(sources, sources=["x"], where=["y >= 0"])
    assert (result.items, codes(result)) == ([], ["no_shared_ids"])


async def test_lookups_that_find_none_of_the_other_lists_ids():
    lists = {name: rising(f"{name}{at}" for at in range(50_000)) for name in "xy"}
    sources = {name: with_lookups(name, rows, bounds=(0, 50_000)) for name, rows in lists.items()}
    result = await ask(sources, strategy="fsa", budget={"rows": 500})
    assert codes(result) == ["no_shared_ids"]


@pytest.mark.parametrize("other", [rising("cde"), []])
async def test_one_shared_id_or_an_empty_list_is_no_cause(other):
    assert "no_shared_ids" not in codes(await ask(as_sources({"x": ABC, "y": other})))


async def test_nor_are_tops_that_were_too_short_to_meet():
    ids = range(1_000)
    lists = {"x": FakeList(rising(ids), total=1_000), "y": FakeList(rising(ids[::-1]), total=1_000)}
    assert codes(await ask(as_sources(lists), budget={"rows": 20}, page_size=10)) == []


@pytest.mark.parametrize(
    ("spelling", "warnings"), [("{}", []), ("{}.00", ["no_shared_ids"]), ("0{}", ["no_shared_ids"])]
)
async def test_long_tops_that_never_met_are_opposed_if_their_ids_look_alike(spelling, warnings):
    ids = range(1, 1_001)
    opposed = [spelling.format(id_) for id_ in ids[::-1]]
    lists = {"x": FakeList(rising(ids), total=1_000), "y": FakeList(rising(opposed), total=1_000)}
    assert codes(await ask(as_sources(lists), budget={"rows": 400}, page_size=200)) == warnings


def early_winner(x_fields, y_fields):
    """0 wins on x alone, and is last in y."""
    x = FakeList([(0, 0), *((id_, 90) for id_ in range(1, 9))], bounds=(0, 90), fields=x_fields)
    y = FakeList(rising([1, 2, 3, 4, 5, 6, 7, 8, 0]), bounds=(0, 9), fields=y_fields)
    return as_sources({"x": x, "y": y})


NAME = {"name": ["n"] * 2}
EARLY = {"k": 1, "spread": 0, "page_size": 2}


async def test_a_result_that_lacks_a_lists_fields():
    text = message(await ask(early_winner({}, NAME), **EARLY), "fields_missing")
    assert "1 of the results were proven before list 'y' showed them" in text
    assert "('name')" in text


@pytest.mark.parametrize(
    ("fields", "query"), [(({}, {}), {}), ((NAME, NAME), {}), (({}, NAME), {"complete": True})]
)
async def test_no_fields_are_missing_if_there_are_none_or_they_came_anyway(fields, query):
    assert codes(await ask(early_winner(*fields), **EARLY, **query)) == []


def opposed(size=3_000, **options):
    lists = {"x": rising(range(size)), "y": rising([size - 1, *range(1, size - 1), 0])}
    return as_sources(lists, **options)


async def test_lookups_would_help_where_a_few_objects_took_a_whole_list():
    result = await ask(opposed(), k=1, complete=True)
    assert message(result, "lookups_would_help").startswith("Most of 'x' and 'y' had to be read")


@pytest.mark.parametrize(
    ("setup", "query"),
    [
        ({"size": 1_500}, {}),
        ({"in_process": True}, {}),
        ({"max_rows": 2_999}, {}),
        ({}, {"lookups": False}),
        ({}, {"strategy": "lockstep"}),
        ({}, {"scale": "rank"}),
        ({}, {"k": 100}),
    ],
)
async def test_but_not_where_they_would_not_or_were_turned_down(setup, query):
    result = await ask(opposed(**setup), **{"k": 1, "complete": True} | query)
    assert "lookups_would_help" not in codes(result)
