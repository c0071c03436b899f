"""`size` gives the answer at the widest spread that has at most so many members."""

from random import Random

import pytest

from flexsky.coordinator.budget import Allowance, Spent
from flexsky.results import Confirmed
from tests.coordinator.questions import random_question
from tests.coordinator.tables import uniform
from tests.support.fakes import as_sources, ask, codes, message, stream, streamed, with_lookups


def points(**by_id):
    columns = zip("ab", zip(*by_id.values(), strict=True), strict=True)
    return as_sources(
        {name: sorted(zip(by_id, own, strict=True), key=lambda r: r[1]) for name, own in columns}
    )


@pytest.mark.parametrize(
    ("size", "spread", "expected"), [(1, 0.2, "m"), (2, 0.5, "mn"), (3, "full", "mno")]
)
async def test_the_spread_is_the_widest_that_fits(size, spread, expected):
    """n ties with m where a weighs 60%, and o where it weighs 25%."""
    result = await streamed(points(m=(2, 3), n=(0, 6), o=(5, 2), p=(9, 9)), size=size)
    assert (result.status, result.warnings) == ("exact", [])
    assert (result.region.spread, "".join(sorted(result.ids))) == (spread, expected)


@pytest.mark.parametrize(("k", "cure"), [(1, "raise size"), (2, "lower k")])
async def test_where_none_fits_the_answer_is_that_at_spread_zero(k, cure):
    result = await streamed(points(m=(0, 2), n=(2, 0), o=(3, 3)), size=1, k=k)
    assert (result.status, result.ids, result.region.spread) == ("exact", ["m", "n"], 0)
    assert f"spread 0%, which has 2. For a wider one, {cure}" in message(result, "size_not_met")


@pytest.mark.parametrize("b", [1.5, 3], ids=["at 25%", "at 100%"])
async def test_a_tie_on_the_narrowest_allowed_spread_does_not_end_the_search(b):
    query = {"weights": {"b": b}, "constraints": ["a >= b"], "size": 1}
    result = await ask(points(m=(0, 2), n=(1, 1), o=(2, 0)), **query)
    assert (result.ids, result.region.spread, result.warnings) == (["m"], "full", [])


async def test_full_may_fit_where_a_weight_of_zero_makes_every_other_spread_tie():
    result = await ask(points(m=(1, 1), n=(1, 2)), weights={"b": 0}, size=1)
    assert (result.ids, result.region.spread) == (["m"], "full")


async def test_what_was_confirmed_stays_when_the_time_runs_out(monkeypatch):
    confirmed = []

    def checkpoint(allowance):
        if confirmed:
            raise Spent("seconds")

    monkeypatch.setattr(Allowance, "checkpoint", checkpoint)
    async for event in stream(points(m=(2, 3), n=(0, 6), o=(5, 2)), size=2):
        confirmed += [item.id for item in event.items] if isinstance(event, Confirmed) else []
    assert (event.stopped_by, event.ids, confirmed) == ("seconds", ["m"], ["m"])


async def test_for_po_only_its_own_members_count():
    sources = points(m=(0, 4), n=(3, 3), o=(4, 0))
    result = await streamed(sources, size=2, operator="po")
    assert (sorted(result.ids), result.region.spread) == (["m", "o"], "full")
    assert (await ask(sources, size=2)).region.spread == 0.5


async def test_for_po_the_next_wider_spread_does_not_fit():
    random, spreads = Random("po"), [*(percent / 100 for percent in range(101)), "full"]
    for _ in range(10):
        question = random_question(random, 10, lookups=False)
        query = question.query | {"operator": "po", "constraints": []}
        size = query["k"] + 1
        result = await ask(question.sources(random), **query | {"spread": None, "size": size})
        same, *wider = [
            await ask(question.sources(random), **query | {"spread": spread})
            for spread in spreads[spreads.index(result.region.spread) :][:2]
        ]
        assert sorted(result.ids) == sorted(same.ids), question
        assert len(result.ids) <= size or "size_not_met" in codes(result), question
        assert all(len(each.ids) > size for each in wider), question


@pytest.mark.parametrize("lookups", [False, True])
@pytest.mark.parametrize(("lists", "k", "size"), [(2, 1, 2), (2, 5, 10), (3, 1, 6)])
async def test_it_reads_little_more_than_the_next_wider_spread_and_nothing_twice(
    lists, k, size, lookups
):
    def sources():
        ranked = uniform(20_000, lists)[1]
        return {name: with_lookups(name, rows, bounds=(0, 1)) for name, rows in ranked.items()}

    query, asked = {"k": k, "lookups": lookups}, sources()
    result = await ask(asked, **query, size=size)
    spread = result.region.spread
    same = await ask(sources(), **query, spread=spread)
    wider = await ask(sources(), **query, spread=round(spread + 0.01, 2))
    assert (result.status, sorted(result.ids)) == ("exact", sorted(same.ids))
    assert len(result.ids) <= size < len(wider.ids)
    assert result.stats.rows <= 1.5 * wider.stats.rows
    for source in asked.values():
        offsets = [request.offset for request in source.connector.requests]
        ids = [id_ for batch in source.lookups.requests for id_ in batch]
        assert (offsets, len(ids)) == (sorted(set(offsets)), len(set(ids)))
