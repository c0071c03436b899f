"""Ids of every type are paged whole, and found again by just the text that a page gives them."""

import re

import pytest

from flexsky_sources.databases.postgres import Postgres
from flexsky_sources.databases.sql import sql_lists
from tests.sources.test_sql import advice, lists

STRANGERS = ["", "x", "007", "1.0", "1.00", " 1", "1e0", "1e999", "9" * 40, "\x00", '"{,\\', "NULL"]
UUID = "0000000a-0000-0000-0000-000000000000"


def assert_found_as_paged(source, ids):
    """All the values are tied at 5, so every page ends inside the tie."""
    assert [str(id) for id, _ in source.rows("v", limit=1)] == ids
    assert [str(id) for id, _ in source.rows("v", limit=1, order="desc")] == ids[::-1]
    asked = [*STRANGERS, *ids, *(id.upper() for id in ids), *(f"{id} " for id in ids)]
    assert source.look_up("v", asked)["values"] == [5 if id in ids else None for id in asked]


@pytest.mark.parametrize("server_version", [14_00_00, 18_00_00])
@pytest.mark.parametrize(
    ("type", "stored", "written"),
    [
        ("smallint", ["-1", "1", "7"], None),
        ("bigint", ["-9223372036854775808", "9223372036854775807"], None),
        ("numeric(10,2)", ["0", "1", "1.5", "100"], None),
        ("numeric", ["0.00000001", "1.0", "1e30"], ["0.00000001", "1", "1" + "0" * 30]),
        ("real", ["0.1", "1", "1e7"], ["0.1", "1", "10000000"]),
        ("float8", ["1e-07", "0.30000000000000004", "1"], None),
        ("varchar(2)", ["00", "a", "é"], None),
        ("char(3)", ["a", "b"], None),
        ("uuid", [UUID], None),
        ("date", ["2026-01-02", "2026-02-01"], None),
        ("inet", ["10.0.0.2/32", "10.0.0.10/32"], None),
        ("bytea", ["\\x00", "\\xff"], None),
        ("int[]", ["{1,2}", "{1,10}"], None),
        ('"Mood\'s"', ["sad", "glad"], None),
    ],
)
def test_postgres_ids(postgres, serve, type, stored, written, server_version):
    postgres.execute("""CREATE TYPE "Mood's" AS ENUM ('sad', 'glad')""")
    postgres.execute(f"CREATE TABLE t (id {type} PRIMARY KEY, v int)")
    postgres.insert("t", [(id, 5) for id in stored])
    database = Postgres(postgres.url)
    database._server_version = min(database._server_version, server_version)
    source = serve(sql_lists(database, "t", warn=print), max_lookup=99)
    assert_found_as_paged(source, written or stored)


@pytest.mark.parametrize(
    ("type", "stored", "written"),
    [
        ("INTEGER", [-1, 1, 7], ["-1", "1", "7"]),
        ("INT", [1, 7, "a"], ["1", "7", "a"]),
        ("TEXT COLLATE NOCASE", ["7", "a", "B"], ["7", "a", "B"]),
        ("REAL", [1e-7, 0.1, 1, 1e20], ["1e-07", "0.1", "1", "1" + "0" * 20]),
        ("", [1.0, 8, "7", b"\xff\x00"], ["1", "8", "7", "ff00"]),
    ],
)
def test_sqlite_ids(sqlite, serve, type, stored, written):
    sqlite.execute(f"CREATE TABLE t (id {type} PRIMARY KEY, v INT)")
    sqlite.insert("t", [(id, 5) for id in stored])
    assert_found_as_paged(serve(lists(sqlite), max_lookup=99), written)


@pytest.mark.parametrize("arms", [("numbers", "texts"), ("texts", "numbers")])
def test_a_sqlite_view_whose_arms_differ_in_type(sqlite, serve, arms):
    sqlite.execute("CREATE TABLE numbers (id INTEGER, v INT)")
    sqlite.execute("CREATE TABLE texts (id TEXT, v INT)")
    sqlite.insert("numbers", [(5, 5), (30, 5)])
    sqlite.insert("texts", [("10", 5), ("2", 5), ("a", 5)])
    sqlite.execute("CREATE VIEW u AS SELECT * FROM {} UNION ALL SELECT * FROM {}".format(*arms))
    sqlite.execute("CREATE VIEW t AS SELECT id, v FROM u")
    source = serve(lists(sqlite, id="id"), max_lookup=99)
    assert_found_as_paged(source, ["5", "30", "10", "2", "a"])


def test_sqlite_takes_more_ids_than_one_statement_can(sqlite, serve):
    sqlite.execute("CREATE TABLE t (id TEXT PRIMARY KEY, v INT)")
    sqlite.insert("t", [("0", 1), ("19999", 2)])
    reply = serve(lists(sqlite), max_lookup=20_000).look_up("v", list(range(20_000)))
    assert reply["values"] == [1, *[None] * 19_998, 2]


def test_ids_that_compare_as_equal_fail_with_the_reason(sql, serve):
    if "postgres" in sql.url.partition(":")[0]:
        sql.execute(
            "CREATE COLLATION nocase "
            "(provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
        )
    sql.execute("CREATE TABLE t (id TEXT COLLATE nocase, v INT)")
    sql.insert("t", [("a", 5), ("A", 5)])
    source = serve(lists(sql, id="id"))
    status, detail = source.refusal("v", cursor=source.page("v", limit=1)["next"])
    assert status == 409
    assert "compare as equal" in detail


def test_a_look_up_of_an_id_with_two_values_is_refused(sql, serve):
    sql.execute("CREATE TABLE t (id INT, v INT)")
    sql.insert("t", [(1, 5), (1, 6)])
    reply = serve(lists(sql, id="id"), max_lookup=9).post("/lists/v", json={"ids": [1]})
    assert reply.status_code == 409
    assert "'1' has two values" in reply.json()["detail"]


def test_the_advised_index_for_look_ups_ends_the_warning(sql):
    sql.execute("CREATE TABLE t (id TEXT, v INT)")
    sql.execute("CREATE INDEX by_v ON t (v, id)")
    assert advice(sql, id="id") == []
    [warning] = advice(sql, id="id", lookups=True)
    sql.execute(re.search("CREATE INDEX .*", warning)[0])
    assert advice(sql, id="id", lookups=True) == []


@pytest.mark.parametrize("key", ["id", "city, id"])
def test_a_primary_key_serves_look_ups(sql, key):
    sql.execute(f"CREATE TABLE t (id INTEGER, v INT, city TEXT, PRIMARY KEY ({key}))")
    assert not any("look-up" in each for each in advice(sql, filters=["city"], lookups=True))
