"""The coordinator's answers over the source service."""

import functools
import re
from collections import Counter
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path

import pytest

from flexsky.config import build_sources, load_config
from flexsky.coordinator.limits import Limits
from flexsky.coordinator.run import answer
from flexsky.query import Query
from flexsky_sources.app import create_app
from flexsky_sources.backends.generated import generated_lists
from flexsky_sources.backends.table import table_lists
from flexsky_sources.databases.urls import sorted_set_lists, sql_table_lists
from flexsky_sources.generate import generate
from flexsky_sources.tables import read_table
from tests.sources.fusion import fuse, ranking, top_with_ties, write_runs
from tests.support.servers import free_port, serve_app


@pytest.fixture
def configured(tmp_path):
    """Opens a coordinator's sources, given each one's URL and the settings that they share."""

    @asynccontextmanager
    async def open_sources(urls, settings=""):
        path = tmp_path / "flexsky.toml"
        tables = [f'[sources.{name}]\nurl = "{url}"\n{settings}\n' for name, url in urls.items()]
        path.write_text("".join(tables))
        sources = build_sources(load_config(path))
        try:
            yield sources
        finally:
            for source in sources.values():
                await source.aclose()

    return open_sources


async def test_equal_weights_on_the_rank_scale_are_reciprocal_rank_fusion(
    tmp_path, serve, configured
):
    runs = write_runs(tmp_path, queries=5, depth=150)
    urls = {p.stem: f"{serve(table_lists(read_table(p))).base_url}lists/score" for p in runs}
    async with configured(urls, 'scale = "rank"\nparams = { qid = "000" }') as sources:
        for qid, k in {"000": 1, "001": 5, "002": 10, "003": 40, "004": 500, "none": 3}.items():
            lists = [{"name": name, "params": {"qid": qid}} for name in urls]
            query = Query(sources=lists, k=k, spread=0, page_size=20)
            result = await answer(query, sources, Limits())
            fused = fuse(ranking(run.get(qid, {})) for run in runs.values())
            assert (result.status, set(result.ids)) == ("exact", top_with_ties(fused, k))


async def test_the_papers_example_over_sql_and_redis(
    sql, redis_server, redis_client, serve, configured
):
    sql.execute("CREATE TABLE hotels (id TEXT PRIMARY KEY, station REAL)")
    sql.insert("hotels", zip("adhfecbig", [3, 4, 5, 6, 6, 7, 8, 8, 9], strict=True))
    redis_client.zadd("hall", dict(zip("igecbhadf", [1, 1.5, 2, 3, 6, 7, 8, 9, 9], strict=True)))
    lists = sql_table_lists(sql.url, "hotels", warn=print) | sorted_set_lists(
        redis_server, ["hall"]
    )
    url = serve(lists).base_url
    async with configured({name: f"{url}lists/{name}" for name in lists}) as sources:
        query = Query(sources=[*lists], k=2, constraints=["station >= hall"], page_size=2)
        result = await answer(query, sources, Limits())
    assert (result.status, sorted(result.ids)) == ("exact", [*"acdehi"])


class Writer:
    """Swaps two objects' values in the list `v` after each reply, and keeps every state."""

    def __init__(self, put, values):
        self.put, self.states = put, [values]
        put(values)

    def __call__(self, attempt):
        values = dict(self.states[-1])
        ranked = sorted(values, key=values.get)
        best, worst = ranked[0], ranked[-1]
        values[best], values[worst] = values[worst], values[best]
        self.put({best: values[best], worst: values[worst]})
        self.states.append(values)


@pytest.fixture(params=["sqlite", "postgres", "redis"])
def written_list(request):
    """A way to open the list `v`, and its `Writer`."""
    values = {f"o{number}": number for number in range(12)}
    if request.param == "redis":
        url, client = map(request.getfixturevalue, ["redis_server", "redis_client"])
        writer = Writer(functools.partial(client.zadd, "v"), values)
        return functools.partial(sorted_set_lists, url, ["v"]), writer
    sql = request.getfixturevalue(request.param)
    sql.execute("CREATE TABLE t (id TEXT PRIMARY KEY, v INT)")

    def put(changes):
        rows = ", ".join(map(str, changes.items()))
        sql.execute(f"INSERT INTO t VALUES {rows} ON CONFLICT (id) DO UPDATE SET v = excluded.v")

    return functools.partial(sql_table_lists, sql.url, "t", warn=print), Writer(put, values)


@pytest.mark.parametrize("max_lookup", [None, 3])
@pytest.mark.parametrize("snapshot_seconds", [60, 0])
async def test_steady_writes_give_one_state_exactly_or_else_a_warning(
    written_list, serve, configured, tmp_path, snapshot_seconds, max_lookup
):
    open_lists, writer = written_list
    other = {f"o{number}": number * 7 % 12 for number in range(12)}
    path = tmp_path / "other.csv"
    path.write_text("id,w\n" + "".join(f"{id},{w}\n" for id, w in other.items()))
    lists = open_lists(snapshot_seconds=snapshot_seconds) | table_lists(read_table(path), id="id")
    url = serve(lists, max_limit=2, max_lookup=max_lookup).base_url
    async with configured({name: f"{url}lists/{name}" for name in lists}) as sources:
        sources["v"].observer = writer
        query = Query(sources=["v", "w"], k=3, spread=0, strategy="fsa", page_size=2)
        result = await answer(query, sources, Limits())
    assert len(writer.states) > 2
    if snapshot_seconds:
        sums = Counter({id: -v - other[id] for id, v in writer.states[0].items()})
        assert (result.status, set(result.ids)) == ("exact", top_with_ties(sums, 3))
        assert bool(result.stats.sources["v"].lookups) == bool(max_lookup)
    else:
        assert result.status == "partial"
        assert any("changed" in notice.message for notice in result.warnings)


async def query_across_a_restart(configured, seed_after):
    """Ask for a top 5, and restart the source once a page of each list has come."""
    port = free_port()
    urls = {name: f"http://127.0.0.1:{port}/lists/{name}" for name in ("x1", "x2")}
    query = Query(sources=[*urls], k=5, spread=0, page_size=10, strategy="lockstep")
    servers, attempts = ExitStack(), []

    def start(seed):
        servers.enter_context(serve_app(create_app(generated_lists("uni", 2000, 2, seed)), port))

    def observe(attempt):
        attempts.append(attempt)
        if len(attempts) == 2:
            servers.close()
        elif attempt.failed and sum(each.failed for each in attempts) == 1:
            start(seed_after)

    with servers:
        start(seed=0)
        async with configured(urls) as sources:
            for source in sources.values():
                source.observer = observe
            return await answer(query, sources, Limits())


async def test_a_restart_with_the_same_data_does_not_fail_a_query(configured):
    result = await query_across_a_restart(configured, seed_after=0)
    best = generate("uni", 2000, 2, 0).sum(axis=1).argsort()[:5] + 1
    assert (result.status, {int(id) for id in result.ids}) == ("exact", set(best))
    assert sum(stats.retries for stats in result.stats.sources.values()) > 0


async def test_after_a_restart_with_other_data_a_query_starts_again(configured):
    result = await query_across_a_restart(configured, seed_after=1)
    best = generate("uni", 2000, 2, 1).sum(axis=1).argsort()[:5] + 1
    assert (result.status, {int(id) for id in result.ids}) == ("exact", set(best))


async def test_the_source_in_the_docs_speaks_the_protocol(configured):
    page = (Path(__file__).parents[2] / "docs/reference/protocol.md").read_text(encoding="utf-8")
    module = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], module)
    with serve_app(module["app"]) as url:
        async with configured({"station": f"{url}/station"}) as sources:
            result = await answer(Query(sources=["station"], k=7, page_size=2), sources, Limits())
    assert (result.status, sorted(result.ids)) == ("exact", [*"abcdefhi"])
