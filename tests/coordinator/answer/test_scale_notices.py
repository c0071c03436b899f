"""Warnings about scales show when a scale misleads, and not otherwise."""

import pytest

from tests.support.fakes import FakeList, as_sources, ask, codes, message

EVEN = [(id_, id_ + 1) for id_ in range(200)]


def ranged(rows, order="asc"):
    values = [value for _, value in rows]
    return FakeList(rows, bounds=(min(values), max(values)), total=len(rows), order=order)


async def beside_an_even_list(rows, shape=(), order="asc", **query):
    sources = as_sources({"length": ranged(rows, order), "votes": ranged(EVEN)})
    lists = [{"name": "length", **dict(shape)}, "votes"]
    return await ask(sources, sources=lists, **{"scale": "range", "spread": 0.1} | query)


WITH_AN_EPIC = [*EVEN[:-1], (199, 52_200)]


@pytest.mark.parametrize(("order", "step"), [("asc", 1), ("desc", -1)])
async def test_an_outlier_at_either_end_squeezes_a_range_scale(order, step):
    text = message(await beside_an_even_list(WITH_AN_EPIC[::step], order=order), "squeezed_scale")
    assert "squeeze 98% of list 'length' into 0.4% of its scale" in text
    assert "--range" in text


@pytest.mark.parametrize(
    ("rows", "shape", "query"),
    [
        (EVEN, {}, {}),
        (WITH_AN_EPIC[-50:], {}, {}),
        ([*((id_, 0) for id_ in range(199)), (199, 1)], {}, {}),  # a flag, not an outlier
        (WITH_AN_EPIC, {"range": [1, 200]}, {}),
        (WITH_AN_EPIC, {"scale": "log"}, {}),
        (WITH_AN_EPIC, {}, {"spread": "full"}),  # no two lists are ever added
    ],
)
async def test_no_squeeze_is_reported_where_none_harms(rows, shape, query):
    assert codes(await beside_an_even_list(rows, shape, **query)) == []


@pytest.mark.parametrize(("factor", "warned"), [(10, False), (11, True)])
async def test_raw_lists_of_very_different_spans(factor, warned):
    result = await beside_an_even_list([(i, v * factor) for i, v in EVEN], scale="raw")
    assert codes(result) == ["mixed_units"] * warned
    assert not warned or "so 'length' counts for far more" in message(result, "mixed_units")


@pytest.mark.parametrize(
    ("values", "shape", "warned"),
    [
        ([1, 1, 2], {}, True),
        ([1, 2, 2], {}, False),  # the tie is not the result's
        ([1, 1, 2], {"ties": "position"}, False),
        ([1, 1, 2], {"ties": "shared"}, False),
        ([1, 1, 2], {"scale": "raw"}, False),
    ],
)
async def test_a_result_whose_position_hangs_on_a_tie(values, shape, warned):
    sources = as_sources({"x": list(enumerate(values))})
    result = await ask(sources, sources=[{"name": "x", "scale": "rank"} | shape], k=1)
    assert codes(result) == ["tied_ranks"] * warned
