"""`RankedList(lookup=)`: a caller's own function finds values by id."""

import pandas as pd
import pytest

from flexsky import Coordinator, QueryError, RankedList, SourceError

PRICES = {1: 0, 2: 0.01, 3: 0.02, 4: 0.03}
WALKS = {3: 0, 2: 0.5, 1: 0.9}  # 4 has none


def pages_of(values):
    async def pages(**params):
        for row in values.items():
            yield [row]

    return pages


async def best(lookup, *, pages=None, prices=PRICES, k=4, **options):
    lists = {
        "price": RankedList(pages_of(prices), order="asc", range=(0, 1)),
        "walk": RankedList(pages, order="asc", range=(0, 1), lookup=lookup, **options),
    }
    query = {"spread": 0, "strategy": "fsa", "complete": True}
    return await Coordinator(lists).query([*lists], k=k, **query)


async def awaited(ids):
    return [WALKS.get(id_) for id_ in ids]


@pytest.mark.parametrize("pages", [None, pages_of(WALKS)], ids=["alone", "beside pages"])
@pytest.mark.parametrize(
    "lookup",
    [
        lambda ids: {id_: WALKS[id_] for id_ in ids if id_ in WALKS},
        lambda ids: WALKS,
        lambda ids: [WALKS.get(id_) for id_ in ids],
        lambda ids: map(WALKS.get, ids),
        lambda ids: [row for row in WALKS.items() if row[0] in ids],
        lambda ids: pd.Series(WALKS).loc[lambda walks: walks.index.isin(ids)],
        awaited,
    ],
    ids=["dict", "larger dict", "list", "iterator", "rows", "series", "async"],
)
async def test_each_form_of_reply_gives_each_id_its_own_value(lookup, pages):
    result = await best(lookup, pages=pages)
    assert result.status == "exact"
    assert [(item.id, item.values["walk"]) for item in result.items] == [
        ("3", 0),
        ("2", 0.5),
        ("1", 0.9),
        ("4", None),
    ]
    assert result.stats.sources["walk"].lookups > 0


async def test_it_gets_ids_as_the_pages_write_them_and_its_parameters():
    calls = []

    def lookup(ids, to):
        calls.append((ids, to))
        return {id_: (0.5, {"to": to}) for id_ in ids}

    result = await best(lookup, prices={"007": 0, "7": 1}, params={"to": "beach"}, max_lookup=1)
    assert calls == [(["007"], "beach"), (["7"], "beach")]
    assert result.items[0].fields == {"to": "beach"}


@pytest.mark.parametrize(
    ("lookup", "reason"),
    [
        (lambda ids: 1 / 0, "its lookup raised ZeroDivisionError"),
        (lambda ids: None, "its lookup returned None"),
        (lambda ids: {0.5}, "its lookup returned {0.5}"),
        (lambda ids: [0.5] * 9, "its lookup gave 9 values for"),
        (lambda ids: dict.fromkeys(ids, "far"), "'far'"),
        (lambda ids: dict.fromkeys(ids, 2), "outside its range of 0 to 1"),
    ],
)
async def test_a_bad_reply_is_an_error_that_names_the_list(lookup, reason):
    with pytest.raises(SourceError) as caught:
        await best(lookup)
    assert caught.value.source == "walk"
    assert reason in caught.value.detail


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"lookup": WALKS, "range": (0, 1)}, "lookup"),
        ({"lookup": awaited}, "pages"),
        ({"lookup": awaited, "range": (0, 1), "max_lookup": 0}, "max_lookup"),
    ],
)
def test_a_list_that_could_not_be_looked_up_is_refused_at_once(arguments, field):
    with pytest.raises(QueryError) as caught:
        RankedList(order="asc", **arguments)
    assert caught.value.field == field
