"""Which lists are read on."""

import pytest

from tests.support.fakes import FakeList, as_sources, ask


@pytest.mark.parametrize("strategy", ["adaptive", "fsa"])
async def test_only_the_list_that_a_confirmed_rival_lacks_is_read_on(strategy):
    """`open` is known in full, and stays open for as long as `best` may tie with it in y."""
    others = range(100)
    rows = [("best", 0), ("open", 1), *((f"o{at}", 2 + at) for at in others)]
    tied = [("open", 1), *((f"o{at}", 1) for at in others), ("best", 1)]
    lists = {"x": rows, "y": tied, "z": rows}
    sources = as_sources({name: FakeList(own, bounds=(0, 200)) for name, own in lists.items()})
    result = await ask(sources, k=1, page_size=5, strategy=strategy)
    assert (result.status, result.ids) == ("exact", ["best"])
    assert [stats.depth for stats in result.stats.sources.values()] == [5, 102, 5]
