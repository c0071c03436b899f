"""Lists over SQL expressions and views: they page whole, or fail with the reason."""

import http.client
import json
import math
import random
import time
from contextlib import aclosing, closing, contextmanager

import httpx
import psycopg
import pytest

from flexsky.connectors.native import NativeConnector
from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.coordinator.run import answer
from flexsky.errors import QueryError
from flexsky.fetching.source import Source, SourceOptions
from flexsky.query import parse_query
from flexsky_sources.errors import DataError
from tests.sources.test_sql import fill, lists
from tests.support.servers import wait_until
from tests.support.system import missing

_random = random.Random(2)
POINTS = {id: (_random.randrange(9), _random.randrange(9)) for id in range(1, 121)}
TEXTS = {
    id: " ".join(_random.choices(["red", "green", "sky", "sea", "1984"], k=3))
    for id in range(1, 61)
}


def assert_served(source, name, expected, **parameters):
    """Small pages in both orders, and look-ups, all give the expected value of each id."""
    rows = source.rows(name, limit=7, **parameters)
    assert {id: float(value) for id, value in rows} == pytest.approx(expected, abs=1e-6)
    assert rows == sorted(set(rows), key=lambda row: row[::-1])
    assert source.rows(name, limit=11, order="desc", **parameters) == rows[::-1]
    first = source.page(name, limit=1, **parameters)
    assert first["range"] == [rows[0][1], rows[-1][1]]
    found = source.look_up(name, list(range(130)), first["snapshot"], **parameters)
    assert found["values"] == [dict(rows).get(id) for id in range(130)]


@pytest.fixture
def places(sql):
    sql.execute("CREATE TABLE t (id INTEGER PRIMARY KEY, x INT, y INT, name TEXT)")
    sql.insert("t", [(id, x, y, "it's :x" if id % 2 else "b") for id, (x, y) in POINTS.items()])
    return sql


def test_a_distance_from_a_point(places, serve):
    distance = "km = sqrt(power(t.x - :x, 2) + power(y - :y, 2)) -- flat, unlike :earth"
    served = lists(places, computed=[distance], params=["x:number", "y:number=3"])
    source = serve(served, max_lookup=200)
    assert source.get("/lists").json()["lists"][0]["params"] == ["x", "y"]
    for given in {"x": 2.5}, {"x": -1, "y": 0}:
        point = given["x"], given.get("y", 3)
        assert_served(
            source, "km", {id: math.dist(at, point) for id, at in POINTS.items()}, **given
        )


def test_a_condition_and_filters_choose_the_rows(places, serve):
    served = lists(
        places,
        computed=[
            "v=x * :x + (SELECT count(*) FROM t WHERE id = 1) where name = 'it''s :x' OR y=9"
        ],
        filters=["y"],
    )
    expected = {id: x * 2 + 1 for id, (x, y) in POINTS.items() if id % 2 and y == 4}
    assert_served(serve(served, max_lookup=200), "v", expected, x=2, y=4)


def test_a_parameter_is_only_ever_a_value(places, serve):
    source = serve(lists(places, computed=["v=x WHERE name = :name"], params=["name:text"]))
    assert len(source.rows("v", name="it's :x")) == 60
    for name in "' OR ''='", "b'; DROP TABLE t; --", "name", "$1", "?1":
        assert source.rows("v", name=name) == []


@pytest.mark.parametrize("given", [{}, {"x": ""}, {"x": "east"}, {"x": "1e999"}, {"x": "1 OR 1"}])
def test_a_missing_or_unfit_parameter_is_refused(places, serve, given):
    status, detail = serve(lists(places, computed=["v=abs(x - :x)"])).refusal("v", **given)
    assert status == 400
    assert "'x'" in detail or given["x"] in detail


async def ask(service, defaults, **params):
    url = f"{service.base_url}lists/v"
    async with aclosing(Source("v", NativeConnector(url), SourceOptions(params=defaults))) as v:
        query = parse_query({"sources": [{"name": "v", "params": params}], "allow_partial": True})
        return await answer(query, {"v": v}, LOCAL_LIMITS)


async def test_an_unfit_parameter_is_the_fault_of_whoever_set_it(places, serve):
    service = serve(lists(places, computed=["v=abs(x - :x) + abs(y - :y)"]))
    with pytest.raises(QueryError, match=r"'v' cannot take the value of 'x':.*east") as caught:
        await ask(service, {"x": "0", "y": "0"}, x="east")
    assert caught.value.field.startswith("sources")
    result = await ask(service, {"x": "west", "y": "0"})
    assert result.status == "partial"
    assert any("west" in each.message for each in result.warnings)


@pytest.mark.parametrize("q", ["it's", "red AND", '"red', "sky-blue", "*"])
async def test_text_that_full_text_search_refuses_is_the_fault_of_the_query(sqlite, serve, q):
    sqlite.execute("CREATE VIRTUAL TABLE docs USING fts5(body)")
    sqlite.insert("docs (rowid, body)", TEXTS.items())
    rank = "v=bm25(docs) WHERE docs MATCH :q"
    service = serve(lists(sqlite, "docs", id="rowid", computed=[rank], params=["q:text"]))
    with pytest.raises(QueryError, match="cannot take the value of 'q'"):
        await ask(service, {"q": "red"}, q=q)


def test_a_cursor_belongs_to_its_parameters(places, serve):
    source = serve(lists(places, computed=["v=abs(x - :x)"]))
    assert source.refusal("v", x=2, cursor=source.page("v", x=1, limit=1)["next"])[0] == 400


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"computed": ["x + y"]}, "NAME=EXPRESSION"),
        ({"computed": ["v=x + z"]}, r"'v' cannot be computed.*\bz\b"),
        ({"computed": ["v=x +"]}, "syntax error"),
        ({"computed": ["v=x) + (y"]}, "bracket"),
        ({"computed": ["v=sum(x)"]}, "aggregate"),
        ({"computed": ["v=x + :limit"]}, "part of paging"),
        ({"computed": ["v=x", "v=y"]}, "Two computed lists"),
        ({"computed": ["x=y"], "columns": ["x"]}, "Both a column"),
        ({"computed": ["v=x + :lat"], "params": ["latt=1"]}, "Did you mean 'lat'"),
        ({"computed": ["v=x + :lat"], "params": ["lat:float"]}, "NAME:number"),
        ({"computed": ["v=x + :lat"], "params": ["lat:number=north"]}, "must be a number"),
    ],
)
def test_a_wrong_definition_is_refused_at_the_start(places, options, message):
    with pytest.raises(DataError, match=message):
        lists(places, **options)


def test_a_full_text_rank_in_sqlite(sqlite, serve):
    sqlite.execute("CREATE VIRTUAL TABLE docs USING fts5(body)")
    sqlite.insert("docs (rowid, body)", TEXTS.items())
    rank = "rank=-bm25(docs) WHERE docs MATCH :q"
    served = lists(sqlite, "docs", id="rowid", computed=[rank], params=["q:text"])
    source = serve(served, max_lookup=200)
    for q in "red OR sea", "1984":
        expected = sqlite.execute("SELECT rowid, -bm25(docs) FROM docs WHERE docs MATCH ?", [q])
        assert_served(source, "rank", dict(expected), q=q)
    assert "syntax error" in source.refusal("rank", q="red AND")[1]


def test_a_full_text_rank_in_postgres(postgres, serve):
    postgres.execute("CREATE TABLE t (id int PRIMARY KEY, words tsvector)")
    for row in TEXTS.items():
        postgres.execute("INSERT INTO t VALUES ($1, to_tsvector($2))", row)
    rank, match = "ts_rank(words, websearch_to_tsquery(:q))", "words @@ websearch_to_tsquery(:q)"
    source = serve(lists(postgres, computed=[f"rank={rank} WHERE {match}"]), max_lookup=200)
    statement = f"SELECT id, {rank}::float8 FROM t WHERE {match}".replace(":q", "$1")
    expected = dict(postgres.execute(statement, ["red or sea"], binary=True).fetchall())
    assert_served(source, "rank", expected, q="red or sea")


@pytest.mark.parametrize(
    ("table", "options", "given"),
    [("t", {"computed": ["v=at <-> :to::vector"]}, {"to": "[1,2]"}), ("near", {"id": "id"}, {})],
)
def test_a_pgvector_distance_is_whole_beside_an_approximate_index(
    postgres, serve, table, options, given
):
    try:
        postgres.execute("CREATE EXTENSION vector")
    except psycopg.Error:
        missing("pgvector, which `make servers` installs")
    postgres.execute("CREATE TABLE t (id int PRIMARY KEY, at vector(2))")
    postgres.insert("t", [(id, str(list(at))) for id, at in POINTS.items()])
    postgres.execute("CREATE INDEX ON t USING hnsw (at vector_l2_ops)")
    postgres.execute("CREATE VIEW near AS SELECT id, at <-> '[1,2]' AS v FROM t")
    postgres.url += "%20-cenable_sort%3Doff%20-chnsw.ef_search%3D5"  # as if the table were large
    source = serve(lists(postgres, table, **options), max_lookup=200)
    assert_served(source, "v", {id: math.dist(at, (1, 2)) for id, at in POINTS.items()}, **given)


@pytest.mark.parametrize("order", ["asc", "desc"])
@pytest.mark.parametrize(
    ("database", "value"),
    [
        ("sqlite", "v - julianday('now')"),
        ("sqlite", "v + random() / 1e30"),
        ("postgres", "v - extract(epoch FROM now())"),
        ("postgres", "v + random()"),
    ],
)
def test_values_that_change_with_no_write_fail_with_the_reason(
    request, serve, database, value, order
):
    sql = request.getfixturevalue(database)
    fill(sql, [1] * 6)
    sql.execute(f"CREATE VIEW w AS SELECT id, {value} AS v FROM t")
    source = serve(lists(sql, "w", id="id"), max_lookup=9)
    first = source.page("v", limit=2, order=order)
    time.sleep(0.002)
    status, detail = source.refusal("v", cursor=first["next"], order=order)
    assert status == 409
    assert "the clock" in detail
    body = {"ids": [3], "snapshot": first["snapshot"]}
    assert source.post(f"/lists/v?order={order}", json=body).json()["detail"] == detail


@pytest.mark.parametrize(
    "view",
    [
        "SELECT id, v / 3.0 AS v FROM t",
        "SELECT id, CAST(v / 7 AS REAL) AS v FROM t",
        "SELECT id, round(v / 2) AS v FROM t ORDER BY id DESC LIMIT 17",
        "SELECT id % 7 AS id, avg(v) AS v FROM t GROUP BY 1",
        "SELECT id, rank() OVER (ORDER BY v) AS v FROM t",
        "SELECT id, CASE WHEN id % 2 = 0 THEN id % 3 WHEN id > 4 THEN v END AS v FROM t",
        "SELECT id, v FROM t UNION SELECT id + 50, v / 2 FROM t",
        "SELECT a.id, a.v - b.v AS v FROM t a LEFT JOIN t b ON b.id = a.id + 3",
    ],
)
def test_views_of_every_kind_page_whole(sql, serve, view):
    fill(sql, [number % 4 / 10 for number in range(20)])
    sql.execute(f"CREATE VIEW w AS {view}")
    rows = sql.execute("SELECT id, round(CAST(CAST(v AS FLOAT8) * 1e9 AS NUMERIC)) FROM w")
    expected = {id: float(v) / 1e9 for id, v in rows if v is not None}
    assert_served(serve(lists(sql, "w", id="id"), max_lookup=200), "v", expected)


def test_a_postgres_statement_ends_with_its_request(postgres, serve):
    fill(postgres, [1])
    source = serve(lists(postgres, computed=["v=(SELECT 1 FROM pg_sleep(:nap))"]), max_lookup=9)
    sleeping = "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    for body in None, {"ids": [1]}:
        with source_left_waiting(source, "/lists/v?nap=600", body):
            wait_until(lambda: postgres.execute(sleeping).rowcount, "the statement to start")
        wait_until(lambda: not postgres.execute(sleeping).rowcount, "the statement to end")
    assert source.rows("v", nap=0) == [(1, 1)]


def test_a_sqlite_statement_ends_with_its_request(sqlite, serve):
    fill(sqlite, [1, 2])
    count = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < :n)"
    source = serve(lists(sqlite, computed=[f"v=({count} SELECT max(i) FROM n)"]))
    cursor = source.page("v", n=1, limit=1)["next"]
    with pytest.raises(httpx.ReadTimeout):
        source.get("/lists/v?n=1e15", timeout=0.3)
    sqlite.execute("DELETE FROM t")
    # This needs the snapshot in which the endless statement ran.
    assert source.rows("v", n=1, cursor=cursor) == [(2, 1)]


@contextmanager
def source_left_waiting(source, path, body):
    """Send a request, and hang up at the end of the block."""
    url = source.base_url.join(path.removeprefix("/"))
    with closing(http.client.HTTPConnection(url.host, url.port)) as connection:
        connection.request(
            "POST" if body else "GET", url.raw_path.decode(), body and json.dumps(body)
        )
        yield
