import asyncio
import contextvars
import itertools
from contextlib import aclosing

import numpy as np
import pytest

from flexsky import Confirmed, Coordinator, Progress, QueryError, RankedList, Result, SourceError
from flexsky.connectors.base import PageRequest
from flexsky.connectors.generator import GeneratorConnector

STATION = list(zip("adhfecbig", [3, 4, 5, 6, 6, 7, 8, 8, 9], strict=True))
HALL = list(zip("igecbhadf", [1, 1.5, 2, 3, 6, 7, 8, 9, 9], strict=True))


def paged(rows, size=2, **settings):
    async def pages():
        for start in range(0, len(rows), size):
            yield rows[start : start + size]

    return RankedList(pages, **{"order": "asc"} | settings)


class Endless:
    """The list 0, 1, 2, …, which records what became of its generators."""

    def __init__(self):
        self.pulled = self.running = 0
        self.list = RankedList(self.pages, order="asc")

    async def pages(self):
        self.running += 1
        try:
            for start in itertools.count(0, 10):
                self.pulled += 1
                yield [(n, n) for n in range(start, start + 10)]
        finally:
            await asyncio.sleep(0)
            self.running -= 1


@pytest.mark.parametrize("size", [1, 4, 100])
@pytest.mark.parametrize("reading", [{}, {"strategy": "lockstep", "page_size": 2}])
async def test_the_papers_example_whatever_the_pages(size, reading):
    hotels = Coordinator({"station": paged(STATION, size), "hall": paged(HALL, size)})
    both = ["station", "hall"]
    skyline, narrowed = await asyncio.gather(
        hotels.query(both, k=1, **reading),
        hotels.query(both, k=2, constraints=["station >= hall"], **reading),
    )
    assert (sorted(skyline.ids), sorted(narrowed.ids)) == (list("aehi"), list("acdehi"))


async def test_a_stream_confirms_each_result_once():
    hotels = Coordinator({"station": paged(STATION), "hall": paged(HALL)})
    first, *between, last = [event async for event in hotels.stream(["station", "hall"], k=1)]
    assert (type(first), type(last)) == (Progress, Result)
    confirmed = [item.id for e in between if isinstance(e, Confirmed) for item in e.items]
    assert sorted(confirmed) == sorted(last.ids) == list("aehi")


async def test_generators_are_pulled_only_as_needed_and_then_closed():
    a, b = Endless(), Endless()
    result = await Coordinator({"a": a.list, "b": b.list}).query(["a"], k=3)
    assert result.ids == ["0", "1", "2"]
    assert (a.pulled, a.running, b.pulled) == (result.stats.requests, 0, 0)


async def test_leaving_a_stream_closes_the_generators():
    a = Endless()
    async with aclosing(Coordinator({"a": a.list}).stream(["a"], k=10**9)) as events:
        async for _ in events:
            if a.running:
                break
    assert a.pulled and not a.running


@pytest.mark.parametrize("budget", [{}, {"seconds": 0.05}])
async def test_a_generator_that_hangs_is_closed_on_cancellation_or_at_the_deadline(budget):
    started, closed = asyncio.Event(), []

    async def hangs():
        try:
            started.set()
            yield await asyncio.Event().wait()
        finally:
            closed.append(True)

    lists = Coordinator({"a": RankedList(hangs, order="asc")})
    task = asyncio.create_task(lists.query(["a"], budget=budget))
    await started.wait()
    if budget:
        assert (await task).stopped_by == "seconds"
    else:
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
    assert closed


async def test_a_cancelled_fetch_loses_no_page():
    release = asyncio.Event()

    async def pages():
        yield [("a", 1)]
        await release.wait()
        yield [("b", 2)]

    async with aclosing(GeneratorConnector(pages)) as connector:
        second = PageRequest(5, 1, (await connector.fetch(PageRequest(5))).next)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(connector.fetch(second), 0.01)
        release.set()
        await asyncio.sleep(0.01)
        assert (await connector.fetch(second)).ids == ["b"]


async def test_a_generator_keeps_one_context_from_start_to_clean_up():
    variable, seen = contextvars.ContextVar("variable"), []

    async def pages():
        token = variable.set("set")
        try:
            for row in STATION:
                yield [row]
        finally:
            variable.reset(token)
            seen.append("reset")

    await Coordinator({"a": RankedList(pages, order="asc")}).query(["a"], k=3)
    assert seen == ["reset"]


async def test_a_generators_exception_is_the_cause_of_a_source_error():
    failure = KeyError("rows")

    async def fails():
        yield STATION[:2]
        raise failure

    other = Endless()
    lists = Coordinator({"bad": RankedList(fails, order="asc"), "other": other.list})
    with pytest.raises(SourceError, match=r"'bad'.*KeyError\('rows'\)") as caught:
        await lists.query(["bad", "other"])
    assert (caught.value.source, caught.value.__cause__, other.running) == ("bad", failure, 0)
    partial = await lists.query(["bad"], allow_partial=True)
    assert (partial.status, partial.stopped_by) == ("partial", "source_failed")


async def test_one_source_appears_twice_with_its_own_parameters():
    async def distance(to):
        yield {"station": STATION, "hall": HALL}[to]

    lists = Coordinator({"km": RankedList(distance, order="asc", params={"to": "station"})})
    result = await lists.query(["km", {"name": "km", "as": "hall", "params": {"to": "hall"}}], k=1)
    assert sorted(result.ids) == list("aehi")


async def test_rows_may_hold_fields_numpy_scalars_and_nulls():
    rows = [(np.int64(7), np.float32(0.3), {"name": "Eden"}), [8, "0.2"], (9, None)]
    result = await Coordinator({"a": paged(rows, order="desc", range=(0, 1))}).query(["a"])
    assert [(item.id, item.values["a"], item.fields.get("name")) for item in result.items] == [
        ("7", 0.3, "Eden"),
        ("8", 0.2, None),
    ]


async def test_an_end_short_of_the_total_is_not_called_exact():
    result = await Coordinator({"a": paged(STATION, total=20)}).query(["a"], k=15)
    assert (result.status, result.stopped_by) == ("partial", "source_cut")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("a", 2), ("b", 1)], "order"),
        ([("a", 1), ("a", 2)], "'a'"),
        ([("a", float("nan"))], "NaN"),
        (["ab"], r"a row is \(id, value\)"),
        ([{"id": "a", "value": 1}], r"a row is \(id, value\)"),
    ],
)
async def test_a_list_that_breaks_the_rules_is_named(rows, message):
    with pytest.raises(SourceError, match=message) as caught:
        await Coordinator({"bad": paged(rows)}).query(["bad"])
    assert caught.value.source == "bad"


async def test_a_list_cannot_be_read_backwards():
    with pytest.raises(QueryError, match="only in 'asc' order"):
        await Coordinator({"a": paged(STATION)}).query([{"name": "a", "order": "desc"}])


@pytest.mark.parametrize(
    "settings",
    [{"order": "up"}, {"scale": "logit"}, {"range": (2, 1)}, {"range": (0, np.inf)}, {"total": -1}],
)
def test_a_bad_setting_is_refused_at_once(settings):
    with pytest.raises(QueryError) as caught:
        paged(STATION, **settings)
    assert [caught.value.field] == list(settings)


def test_a_generator_in_the_wrong_place_gets_advice():
    pages = paged(STATION).pages
    with pytest.raises(QueryError, match="not its result"):
        RankedList(pages(), order="asc")
    with pytest.raises(QueryError, match="RankedList"):
        Coordinator({"a": pages})

    def blocking():
        yield STATION

    with pytest.raises(QueryError, match="async def"):
        RankedList(blocking, order="asc")


async def test_sources_have_names_and_one_needs_no_list():
    async def pages():
        yield [("a", 1), ("b", 2)]

    price = RankedList(pages, order="asc")
    assert (await Coordinator({"price": price}).query("price", k=1)).ids == ["a"]
    with pytest.raises(QueryError, match="Name each source"):
        Coordinator([price])
