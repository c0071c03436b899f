"""One answer comes from one state of a list, or says that it does not."""

import pytest

from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.errors import SourceError
from flexsky.fetching.source import Source, SourceOptions
from flexsky.results import Confirmed
from tests.support.fakes import FakeList, FakeLookups, as_sources, ask, codes, stream

BEFORE = list(zip("pqrstu", range(1, 7), strict=True))
AFTER = [*BEFORE[1:], ("p", 9)]
TOP_THREE = {"k": 3, "page_size": 2}


class Rewritten(FakeList):
    """Is written to once, after its first page."""

    def __init__(self, later_rows, first, later):
        super().__init__(BEFORE, **first)
        self._later = later_rows, later

    async def fetch(self, request):
        page = await super().fetch(request)
        self.rows, self.description = self._later
        return page


class Busy(FakeList):
    """Has a new version for each request, and moves its first row to the bottom if `churning`."""

    churning = False

    async def fetch(self, request):
        self.description["version"] = str(len(self.requests))
        if self.churning and self.requests:
            self.rows = [*self.rows[1:], (self.rows[0][0], self.rows[-1][1] + 1)]
        return await super().fetch(request)


def starts(connector):
    return sum(request.offset == 0 for request in connector.requests)


@pytest.mark.parametrize(
    ("rows", "first", "later"),
    [(AFTER, {"version": "1"}, {"version": "2"}), (AFTER[:-1], {"total": 6}, {"total": 5})],
)
async def test_a_change_starts_the_query_again(rows, first, later):
    connector = Rewritten(rows, first, later)
    result = await ask(as_sources({"x": connector}), **TOP_THREE)
    assert (result.status, result.ids, result.warnings) == ("exact", ["q", "r", "s"], [])
    assert starts(connector) == 2


@pytest.mark.parametrize(
    ("rows", "later"),
    [([*BEFORE, ("v", 7)], {"total": 7}), (BEFORE[:-1], {"total": 5, "marks_rows": True})],
)
async def test_a_total_that_moves_without_skipping_a_row_does_not(rows, later):
    connector = Rewritten(rows, {"total": 6}, later)
    result = await ask(as_sources({"x": connector}), **TOP_THREE)
    assert (result.status, result.ids, starts(connector)) == ("exact", ["p", "q", "r"], 1)


async def test_a_change_after_a_confirmed_item_is_an_error():
    sources = as_sources({"x": Rewritten(AFTER, {"total": 6}, {"total": 5})})
    confirmed = []
    with pytest.raises(SourceError, match="Source 'x': its total fell from 6 to 5"):
        async for event in stream(sources, **TOP_THREE):
            confirmed += event.items if isinstance(event, Confirmed) else []
    assert [item.id for item in confirmed] == ["p", "q"]


async def test_a_list_that_keeps_changing_is_given_up_on():
    connector = Busy(BEFORE)
    with pytest.raises(SourceError, match="Source 'x': its version changed"):
        await ask(as_sources({"x": connector}), **TOP_THREE, allow_partial=True)
    assert starts(connector) == 4


async def test_every_start_draws_on_one_budget():
    connector = Busy(BEFORE)
    result = await ask(as_sources({"x": connector}), **TOP_THREE, budget={"requests": 3})
    assert (result.stopped_by, len(connector.requests)) == ("requests", 3)


async def test_a_live_list_under_steady_writes_answers_with_a_warning():
    connector = Busy(BEFORE, live=True)
    connector.churning = True
    result = await ask(as_sources({"x": connector}), **TOP_THREE)
    assert (result.status, result.stopped_by) == ("partial", "source_changed")
    assert (len(result.ids), result.unseen_may_qualify) == (3, True)
    assert (codes(result), starts(connector)) == (["source_changed"], 4)


async def test_a_live_list_that_comes_to_rest_answers_exactly():
    connector = Rewritten(AFTER, {"version": "1", "live": True}, {"version": "2", "live": True})
    result = await ask(as_sources({"x": connector}), **TOP_THREE)
    assert (result.status, result.ids, result.warnings) == ("exact", ["q", "r", "s"], [])


@pytest.mark.parametrize(("order", "sign"), [("asc", 1), ("desc", -1)])
async def test_rows_that_a_write_put_out_of_place_are_left_out(order, sign):
    rows = [("a", 1), ("b", 3), ("a", 3), ("c", 2), ("d", 3), ("e", 99), ("f", 5), ("g", 4)]
    signed = [(id_, sign * value) for id_, value in rows]
    connector = Busy(signed, live=True, order=order, bounds=sorted([0, sign * 5]), total=9)
    result = await ask(as_sources({"x": connector}), k=9, page_size=2)
    assert (result.ids, codes(result)) == (["a", "b", "d", "f"], ["source_changed"])


async def test_a_live_list_that_has_lost_its_first_row_is_not_asked_for_it_for_ever():
    lookups = FakeLookups(AFTER[:-1], version="new")
    pages = FakeList(BEFORE, version="old", live=True, max_lookup=1)
    sources = as_sources({"y": [(id_, -value) for id_, value in BEFORE[::-1]]})
    sources["x"] = Source("x", pages, SourceOptions(concurrency=1), lookups=lookups)
    result = await ask(sources, LOCAL_LIMITS, **TOP_THREE, strategy="fsa", budget={"rows": 200})
    assert result.stopped_by == "source_changed"
    assert len(lookups.requests) < 10
