"""A read sees one state of a database, or else its version says that it did not."""

import sqlite3
import time
from contextlib import closing

import pytest

from flexsky_sources.databases import snapshots, sqlite
from flexsky_sources.databases.redis import sets
from flexsky_sources.databases.snapshots import SnapshotShelf
from flexsky_sources.databases.urls import sorted_set_lists, sql_table_lists
from tests.sources.reading import rows_of
from tests.support.servers import wait_until

BEFORE = dict(zip("pqrstu", range(1, 7), strict=True))


class Store:
    """A database that holds `BEFORE` as the list `v`, and can be written to."""

    def __init__(self, open_lists, put):
        self.open, self.put = open_lists, put
        for id, value in BEFORE.items():
            put(id, value)


def sql_store(sql):
    def put(id, value):
        sql.execute(
            f"INSERT INTO t VALUES ('{id}', {value}) ON CONFLICT (id) DO UPDATE SET v = {value}"
        )

    sql.execute("CREATE TABLE t (id TEXT PRIMARY KEY, v INT)")
    return Store(lambda **options: sql_table_lists(sql.url, "t", warn=print, **options), put)


@pytest.fixture(params=["sqlite", "sqlite in WAL mode", "postgres", "redis"])
def store(request):
    if request.param == "redis":
        url, client = map(request.getfixturevalue, ["redis_server", "redis_client"])
        return Store(
            lambda **options: sorted_set_lists(url, ["v"], **options),
            lambda id, value: client.zadd("v", {id: value}),
        )
    sql = request.getfixturevalue(request.param.split()[0])
    if "sqlite" in request.param:
        sql.execute("PRAGMA busy_timeout = 0")  # so a write that had to wait would fail
    if "WAL" in request.param:
        sql.execute("PRAGMA journal_mode = wal")
    return sql_store(sql)


def test_a_read_keeps_its_state_while_a_new_one_sees_the_write(store, serve):
    source = serve(store.open(), max_lookup=9)
    first = source.page("v", limit=2)
    store.put("p", 9)
    store.put("u", 0)
    after = source.page("v")
    rest = source.pages("v", limit=1, cursor=first["next"])
    found = source.look_up("v", ["p", "u"], first["snapshot"])
    assert [row for page in [first, *rest] for row in rows_of(page)] == list(BEFORE.items())
    assert found["values"] == [1, 6]
    assert {reply["version"] for reply in [found, *rest]} == {first["version"]}
    assert dict(rows_of(after)) == BEFORE | {"p": 9, "u": 0}
    assert after["version"] != first["version"]
    assert source.look_up("v", ["p", "u"])["values"] == [9, 0]


def test_many_reads_each_keep_their_own_state(store, serve):
    source = serve(store.open())
    cursors = {}
    for value in range(10, 40):
        store.put("u", value)
        cursors[value] = source.page("v", limit=5)["next"]
    for value, cursor in cursors.items():
        assert source.rows("v", cursor=cursor) == [("u", value)]


@pytest.mark.parametrize("holds", ["nothing", "nothing so large"])
def test_without_a_snapshot_the_version_follows_every_write(store, serve, monkeypatch, holds):
    monkeypatch.setattr(sqlite, "LARGEST_COPY", 1)
    monkeypatch.setattr(sets, "LARGEST_COPY", 1)
    source = serve(store.open(snapshot_seconds=0 if holds == "nothing" else 60), max_lookup=9)
    versions = set()
    for value in range(10, 30):
        store.put("u", value)
        page, found = source.page("v", limit=1), source.look_up("v", ["u"])
        assert (found["values"], found["version"], page["live"]) == ([value], page["version"], True)
        versions.add(page["version"])
    assert len(versions) == 20


def test_a_cursor_goes_on_in_another_process_under_another_version(store, serve):
    first = serve(store.open()).page("v", limit=2)
    store.put("u", 9)
    rest = serve(store.open()).page("v", cursor=first["next"])
    assert rows_of(rest) == [("r", 3), ("s", 4), ("t", 5), ("u", 9)]
    assert rest["version"] != first["version"]


def test_a_made_up_snapshot_is_refused(store, serve):
    reply = serve(store.open(), max_lookup=9).post("/lists/v", json={"ids": [], "snapshot": "1'"})
    assert reply.status_code == 400
    assert "snapshot" in reply.json()["detail"]


def test_a_sqlite_file_can_be_replaced_whole(sqlite, serve, tmp_path):
    source = serve(sql_store(sqlite).open())
    first = source.page("v", limit=5)
    with closing(sqlite3.connect(tmp_path / "new.db")) as new:
        new.executescript("CREATE TABLE t (id, v); INSERT INTO t VALUES ('z', 7)")
    (tmp_path / "new.db").replace(sqlite.url.removeprefix("sqlite:///"))
    assert source.rows("v") == [("z", 7)]
    assert source.rows("v", cursor=first["next"]) == [("u", 6)]


def test_a_write_while_the_watch_on_redis_is_cut_off_is_not_missed(
    redis_server, redis_client, serve
):
    redis_client.zadd("v", BEFORE)
    source = serve(sorted_set_lists(redis_server, ["v"]))
    source.page("v")
    redis_client.client_kill_filter(_type="normal", skipme=True)
    redis_client.zadd("v", {"p": 0})
    assert source.rows("v")[0] == ("p", 0)


@pytest.mark.parametrize(
    "replacement",
    [
        "TRUNCATE t; INSERT INTO t VALUES ('z', 7)",
        "CREATE TABLE n AS SELECT 'z' AS id, 7 AS v; DROP TABLE t; ALTER TABLE n RENAME TO t",
        "ALTER TABLE t RENAME TO old_t; CREATE TABLE t AS SELECT 'z' AS id, 7 AS v",
    ],
)
def test_postgres_replacing_a_table_neither_waits_nor_passes_for_its_end(
    postgres, serve, replacement
):
    source = serve(sql_store(postgres).open())
    first = source.page("v", limit=2)
    postgres.execute(f"SET lock_timeout = '5s'; {replacement}")
    assert source.refusal("v", cursor=first["next"])[0] == 503
    rest = source.page("v", cursor=first["next"])
    assert rows_of(rest) == [("z", 7)]
    assert rest["version"] != first["version"]


HOLDERS = """
    SELECT pid FROM pg_stat_activity
    WHERE application_name = 'flexsky source' AND state = 'idle in transaction'"""


def test_postgres_holds_many_states_on_one_connection_and_then_lets_go(postgres, serve):
    store = sql_store(postgres)
    lists = store.open()
    source = serve(lists)
    for value in range(5):
        store.put("p", value)
        source.page("v")
    assert len(postgres.execute(HOLDERS).fetchall()) == 1
    lists["v"].close()
    serve(store.open(snapshot_seconds=0.05)).page("v")
    wait_until(lambda: not postgres.execute(HOLDERS).fetchall(), "the snapshots to end")


def test_postgres_ending_the_idle_transaction_fails_no_page(postgres, serve):
    store = sql_store(postgres)
    source = serve(store.open())
    first = source.page("v", limit=5)
    postgres.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM ({HOLDERS}) holders")
    store.put("u", 9)
    rest = source.page("v", cursor=first["next"])
    assert rows_of(rest) == [("u", 9)]
    assert rest["version"] != first["version"]


class Held:
    share = 0.4

    def __init__(self, version):
        self.version, self.released = version, False

    def release(self):
        assert not self.released
        self.released = True


def test_the_least_recently_used_snapshot_makes_room_but_never_under_its_reader():
    a, b, c, d = held = [Held(version) for version in "abcd"]
    shelf = SnapshotShelf(iter(held).__next__, seconds=60)
    for version in None, None, "a", None:
        with shelf.borrow(version):
            time.sleep(0.001)
    assert [each.released for each in (a, b, c)] == [False, True, False]
    with shelf.borrow("b") as present:
        shelf.clear()
        assert (present, a.released, c.released, d.released) == (d, True, True, False)
    assert d.released


def test_an_idle_snapshot_is_released(monkeypatch):
    monkeypatch.setattr(snapshots, "IDLE_SECONDS", 0)
    with SnapshotShelf(lambda: Held("a"), seconds=600).borrow(None) as held:
        assert not held.released
    wait_until(lambda: held.released, "the snapshot to be released")
