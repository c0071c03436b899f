"""`limit` and `offset` page through one proven order."""

import pytest

from tests.coordinator.tables import top, uniform
from tests.support.fakes import FakeList, as_sources, ask, streamed, with_lookups


def four_that_tie_at_the_centre():
    """With three lists and a spread, the mean of the corners is not the centre."""
    points = {"10": (1, 1, 1), "9": (1, 1, 1), "a": (0, 1, 7), "b": (1, 0, 4), "last": (9, 9, 9)}
    columns = zip("xyz", zip(*points.values(), strict=True), strict=True)
    return as_sources(
        {name: sorted(zip(points, own, strict=True), key=lambda r: r[1]) for name, own in columns}
    )


async def pages(sources, **query):
    found, offset = [], 0
    while offset is not None:
        result = await streamed(sources, **query, offset=offset)
        assert result.status == "exact"
        found.append(result.ids)
        offset = result.next_offset
    return found


@pytest.mark.parametrize("page_size", [1, None])
async def test_the_centre_decides_then_the_mean_of_the_corners_then_the_id_as_text(page_size):
    query = {"weights": {"x": 6, "y": 3, "z": 1}, "spread": "full", "page_size": page_size}
    found = await pages(four_that_tie_at_the_centre(), **query, limit=2)
    assert found == [["10", "9"], ["b", "a"], ["last"]]


async def test_with_a_k_the_pages_are_those_of_nd_k():
    query = {"weights": {"x": 6, "y": 3, "z": 1}, "spread": "full", "k": 1}
    found = await pages(four_that_tie_at_the_centre(), **query, limit=2)
    assert found == [["10", "9"], ["b", "a"], []]


@pytest.mark.parametrize("lookups", [False, True])
async def test_pages_asked_for_one_at_a_time_add_up(lookups):
    table, lists = uniform(5_000)
    sources = {name: with_lookups(name, rows, bounds=(0, 1)) for name, rows in lists.items()}
    query = {"spread": 0.5, "limit": 7, "lookups": lookups}
    results = [await streamed(sources, **query, offset=offset) for offset in (0, 7, 14)]
    assert [id_ for result in results for id_ in result.ids] == top(table, 21)
    assert [result.next_offset for result in results] == [7, 14, 21]
    assert results[0].stats.rows < 2_000


async def test_past_the_end_a_page_is_empty():
    result = await ask(four_that_tie_at_the_centre(), limit=3, offset=50)
    assert (result.status, result.items, result.next_offset) == ("exact", [], None)


async def test_a_partial_page_holds_what_is_certain_and_is_to_be_asked_for_again():
    sources = as_sources({"x": FakeList([(id_, id_) for id_ in range(9)])}, max_rows=4)
    result = await streamed(sources, limit=4, offset=2)
    assert (result.status, result.ids, result.next_offset) == ("partial", ["2"], 2)
    assert [item.id for item in result.possible] == ["3"]  # an unread id may tie and come first
