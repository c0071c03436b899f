"""A look-up is checked as a page is, and the two must agree."""

from dataclasses import replace

import pytest

from flexsky.errors import SourceError
from tests.support.fakes import FakeList, FakeLookups, as_sources, ask, lookup_only, with_lookups

X = list(zip("hgfedcba", range(1, 9), strict=True))
Y = list(zip("abcdefgh", range(1, 9), strict=True))
LONG = "2.00000000000000000001"


async def refusal(lookups, rows=Y, **query):
    """Two rows a round, so `g` and `h` are looked up in y at once, and `a` as a trial."""
    sources = as_sources({"x": FakeList(X, bounds=(0, 10))})
    sources["y"] = with_lookups("y", rows, lookups=lookups, bounds=(0, 10))
    sources["y"].connector.description["version"] = "old"
    with pytest.raises(SourceError) as caught:
        await ask(sources, strategy="fsa", page_size=2, k=99, allow_partial=True, **query)
    assert caught.value.source == "y"
    assert caught.value.detail.startswith("Source 'y'")
    return caught.value.detail


def saying(**values):
    return FakeLookups(list((dict(Y) | values).items()))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"h": "many"}, "'many'"),
        ({"h": "NaN"}, "the value of id 'h' is NaN"),
        ({"h": 11}, "gives id 'h' the value 11, outside its range of 0 to 10"),
        ({"h": "10.00000000000000000001"}, "outside its range"),
        ({"h": 1.5}, "gives id 'h' the value 1.5, but its pages have come to 2 without it"),
        ({"h": "1.99999999999999999999"}, "but its pages have come to 2 without it"),
        ({"h": 3}, "gives id 'h' the value 3, but its pages have come to 4 without it"),
        ({"a": 1.5}, "a page gave id 'a' 1, and a look-up gives it 1.5"),
        ({"a": "1.00000000000000000001"}, "a look-up gives it 1.00000000000000000001"),
        ({"a": None}, "a page gave id 'a' 1, and a look-up gives it no value"),
        ({"h": 9}, "a look-up gave id 'h' 9, and a page gives it 8"),
        ({"h": None}, "a look-up gave id 'h' no value, and a page gives it 8"),
    ],
)
async def test_a_value_that_cannot_be_is_an_error(values, expected):
    assert expected in await refusal(saying(**values))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (Y[:-1], "gives id 'h' the value 8, but the list has ended without it"),
        ([*Y[:-1], ("h", None)], "a look-up gave id 'h' 8, and a page gives it no value"),
        ([Y[0], ("b", LONG), *Y[2:]], f"the value 2, but its pages have come to {LONG}"),
    ],
)
async def test_so_is_a_value_that_the_pages_do_not_bear_out(rows, expected):
    assert expected in await refusal(saying(h=2) if LONG in expected else saying(), rows)


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ({"h": 2}, "position 2, where its pages have another id"),
        ({"a": 3}, "a page gave id 'a' position 1, and a look-up gives it position 3"),
        ({"g": 8, "h": 7}, "a look-up gave id 'g' position 8, and a page gives it position 7"),
    ],
)
async def test_so_is_a_position_on_the_rank_scale(places, expected):
    lookups = FakeLookups(Y, positions=True)
    lookups.places |= places
    assert expected in await refusal(lookups, scale="rank")


@pytest.mark.parametrize("caps", [None, (None, None)])
async def test_lookups_that_find_nothing_at_all_are_caught(caps):
    detail = await refusal(FakeLookups([], caps=caps))
    assert "a page gave id 'a' 1, and a look-up gives it no value" in detail


async def test_a_reply_of_the_wrong_length_is_an_error():
    class Short(FakeLookups):
        async def look_up(self, request):
            return await super().look_up(replace(request, ids=request.ids[1:]))

    assert "failed at a look-up: it gave 2 values for 3 ids" in await refusal(Short(Y))


async def test_a_lookup_from_another_version_is_an_error():
    detail = await refusal(FakeLookups(Y, version="new"))
    assert "its version changed from 'old' to 'new' in a look-up" in detail


async def test_a_source_without_pages_keeps_to_its_range():
    sources = as_sources({"x": X}) | {"y": lookup_only("y", FakeLookups(Y), bounds=(2, 8))}
    with pytest.raises(SourceError, match="Source 'y': a look-up gives id 'a' the value 1, outs"):
        await ask(sources)


async def test_in_a_descending_list_better_is_larger():
    sources = as_sources({"x": Y}) | {"y": with_lookups("y", Y[::-1], order="desc")}
    sources["y"].lookups.values["a"] = 7.5
    with pytest.raises(SourceError, match=r"the value 7\.5, but its pages have come to 7 without"):
        await ask(sources, strategy="fsa", page_size=2)


async def test_an_unseen_id_may_tie_with_the_threshold():
    tied = [(id_, 10) for id_, _ in Y]
    sources = as_sources({"x": X}) | {"y": with_lookups("y", tied, bounds=(10, 10))}
    result = await ask(sources, strategy="fsa", page_size=2, k=1)
    assert (result.status, result.ids, result.items[0].values["y"]) == ("exact", ["h"], 10)
