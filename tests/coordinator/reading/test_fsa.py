"""`fsa` is Ciaccia and Martinenghi's FSA, to the row and to the look-up."""

from random import Random

import pytest

from tests.coordinator.cases import Case, in_order
from tests.coordinator.tables import top, uniform
from tests.support import oracle
from tests.support.fakes import FakeList, as_sources, ask, with_lookups


def literal_fsa(lists, corners, k, page_size):
    """`lists` holds costs by id, best first. Returns the depth, each list's look-ups, and ND_k."""
    seen, asked = {}, [[] for _ in lists]
    for depth in range(page_size, len(lists[0]) + page_size, page_size):
        tops = [list(costs)[:depth] for costs in lists]
        for id_ in set().union(*tops) - seen.keys():
            seen[id_] = [costs[id_] for costs in lists]
            for ids, shown in zip(asked, tops, strict=True):
                ids += [id_] * (id_ not in shown)
        last = [costs[shown[-1]] for costs, shown in zip(lists, tops, strict=True)]
        threshold = oracle.scores(last, corners)
        beating = [
            t for t in seen.values() if oracle.dominates(oracle.scores(t, corners), threshold)
        ]
        if len(beating) >= k:
            break
    return len(tops[0]), asked, oracle.nd_k(seen, corners, k)


def whole_lists(random):
    """FSA's setting: every list holds every object, and no value is at its range's bad end."""
    objects, distinct = random.randint(1, 30), random.choice([3, 10, 1000])
    lists = {}
    for name in "abc"[: random.choice([2, 2, 3])]:
        order = random.choice(["asc", "desc"])
        rows = [(id_, str(random.randrange(distinct))) for id_ in range(objects)]
        lists[name] = in_order(rows, order), order, "raw", (-1, distinct)
    query = {"sources": [*lists], "k": random.choice([1, 2, 4]), "missing": "worst"}
    return Case(lists, query | {"spread": random.choice([0, 0.2, 0.8, "full"])})


@pytest.mark.parametrize("seed", range(2))
async def test_fsa_reads_and_looks_up_what_the_literal_version_does(seed):
    random = Random(f"fsa {seed}")
    for _ in range(30):
        case, page_size = whole_lists(random), random.choice([1, 2, 5])
        costs = [oracle.list_costs(*each)[0] for each in case.lists.values()]
        depth, asked, ids = literal_fsa(costs, case.corners, case.query["k"], page_size)
        sources = {
            name: with_lookups(name, rows, bounds=bounds, order=order)
            for name, (rows, order, _, bounds) in case.lists.items()
        }
        result = await ask(sources, **case.query, strategy="fsa", page_size=page_size)
        assert (result.status, set(result.ids)) == ("exact", ids), case
        assert ids == case.truth
        for (name, source), own, wanted in zip(sources.items(), costs, asked, strict=True):
            sent = [id_ for batch in source.lookups.requests for id_ in batch]
            known = list(own)[:1] if wanted else []  # it rides in the first batch, as a trial
            assert sorted(sent) == sorted(wanted + known), case
            stats = result.stats.sources[name]
            assert (stats.depth, stats.lookups) == (depth, len(sent)), case


async def depth_of_fsa(**query):
    sources = {
        name: with_lookups(name, rows, bounds=(0, 1)) for name, rows in uniform(900)[1].items()
    }
    return (await ask(sources, **query, strategy="fsa", page_size=1)).stats.sources["x"].depth


async def test_for_one_weight_vector_it_stops_as_the_threshold_algorithm_does():
    table, lists = uniform(900)
    third_best = sorted(table.sum(axis=1))[2]
    thresholds = [x + y for (_, x), (_, y) in zip(*lists.values(), strict=True)]
    assert await depth_of_fsa(k=3, spread=0) == 1 + sum(each <= third_best for each in thresholds)


async def test_for_all_weights_it_stops_as_fagins_algorithm_does():
    places = uniform(900)[0].argsort(axis=0).argsort(axis=0) + 1
    assert await depth_of_fsa(k=3, spread="full") == sorted(places.max(axis=1))[2]


async def test_it_reads_on_in_a_list_that_offers_no_lookups():
    table, lists = uniform(900)
    sources = {"x": with_lookups("x", lists["x"], bounds=(0, 1))}
    sources |= as_sources({"y": FakeList(lists["y"], bounds=(0, 1))})
    result = await ask(sources, k=5, weights={"x": 1, "y": 1}, strategy="fsa", page_size=5)
    x, y = result.stats.sources.values()
    assert (result.status, sorted(result.ids)) == ("exact", sorted(top(table, 5)))
    assert (x.depth, y.lookups) == (x.growing_depth, 0)
    assert x.lookups > 0
