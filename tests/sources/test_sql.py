import re
import sqlite3
from decimal import Decimal

import pytest

from flexsky_sources.databases.sqlite import Sqlite
from flexsky_sources.databases.urls import sql_table_lists
from flexsky_sources.errors import DataError
from tests.sources.reading import rows_of


def lists(sql, table="t", warn=print, **options):
    return sql_table_lists(sql.url, table, warn=warn, **options)


def advice(sql, table="t", **options):
    warnings = []
    for each in lists(sql, table, warn=warnings.append, **options).values():
        each.close()
    return warnings


def fill(sql, values, type="DOUBLE PRECISION"):
    sql.execute(f"CREATE TABLE t (id INTEGER PRIMARY KEY, v {type})")
    sql.insert("t", enumerate(values, start=1))


def assert_pages_exactly(source, numbers):
    """Every value is there twice, so one-row pages end on each value, and within each tie."""
    rows = [(id, Decimal(number)) for id, number in enumerate(numbers * 2, start=1)]
    expected = sorted(rows, key=lambda row: row[::-1])
    assert source.rows("v", limit=1) == expected
    assert source.rows("v", limit=1, order="desc") == expected[::-1]


@pytest.mark.parametrize(
    ("type", "values"),
    [
        ("real", ["0.1", "0.10000001", "-0.3", "3.4e38", "1e-45", "16777216"]),
        ("float8", ["0.3", "0.30000000000000004", "5e-324", "-1.7976931348623157e308"]),
        ("numeric", ["0.1", "0.10000000000000000000001", "12.50", "-1e30"]),
        ("bigint", ["9007199254740993", "9007199254740992", "-9223372036854775808"]),
        ("money", ["12.50", "-1234567.89"]),
        ("information_schema.cardinal_number", ["3", "0"]),
    ],
)
def test_postgres_numbers_are_paged_and_sent_exactly(postgres, serve, type, values):
    fill(postgres, values * 2, type)
    assert_pages_exactly(serve(lists(postgres)), values)


@pytest.mark.parametrize(
    ("type", "numbers"),
    [
        ("boolean", {"true": "1", "false": "0"}),
        ("date", {"1970-01-03": "2", "1970-02-01": "31", "1969-12-31": "-1"}),
        ("timestamp", {"1970-01-02 00:00:00.000001": "86400.000001", "1970-01-02": "86400"}),
        ("timestamptz", {"1970-01-01 02:00+02": "0", "2026-01-02 00:00:00.5Z": "1767312000.5"}),
    ],
)
def test_postgres_dates_and_booleans_are_ranked(postgres, serve, type, numbers):
    fill(postgres, [*numbers] * 2, type)
    assert_pages_exactly(serve(lists(postgres)), [*numbers.values()])


def test_sqlite_integers_and_floats_are_paged_and_sent_exactly(sqlite, serve):
    values = [2**53 + 1, 2**53, 0.3, 0.1 + 0.2, -(2**63), 5e-324, 1e300]
    fill(sqlite, values * 2, "")
    assert_pages_exactly(serve(lists(sqlite)), [repr(value) for value in values])


@pytest.mark.parametrize("order", ["asc", "desc"])
@pytest.mark.parametrize(
    ("database", "type", "value"),
    [
        ("postgres", "real", "NaN"),
        ("postgres", "numeric", "NaN"),
        ("postgres", "float8", "-Infinity"),
        ("postgres", "numeric", "Infinity"),
        ("sqlite", "REAL", float("-inf")),
        ("sqlite", "REAL", "n/a"),
        ("sqlite", "INTEGER", ""),
        ("sqlite", "REAL", b"\x00"),
    ],
)
def test_a_value_that_is_no_number_is_named_at_once(request, serve, database, type, value, order):
    sql = request.getfixturevalue(database)
    fill(sql, [1, 2, value, 3], type)
    status, detail = serve(lists(sql)).refusal("v", order=order, limit=1)
    assert status == 409
    assert "'v', id 3" in detail


def test_a_numeric_id_is_named_as_a_page_writes_it(postgres, serve):
    postgres.execute("CREATE TABLE t (id numeric(10,2) PRIMARY KEY, v real)")
    postgres.insert("t", [(1, "NaN")])
    assert "id '1' has" in serve(lists(postgres)).refusal("v")[1]


@pytest.mark.parametrize("type", ["date", "timestamptz"])
def test_an_infinite_date_is_named_too(postgres, serve, type):
    fill(postgres, ["2026-01-01", "infinity"], type)
    assert "id 2" in serve(lists(postgres)).refusal("v", limit=1)[1]


def test_a_bad_value_written_during_a_read_is_named_too(sql, serve):
    fill(sql, [1, 2])
    source = serve(lists(sql, snapshot_seconds=0))
    cursor = source.page("v", limit=1)["next"]
    sql.insert("t", [(3, float("inf"))])
    assert "id 3" in source.refusal("v", cursor=cursor)[1]


def test_writes_to_other_rows_neither_skip_nor_repeat_a_row(sql, serve):
    fill(sql, [1, 2, 2, 2, 5, 6])
    source = serve(lists(sql, snapshot_seconds=0))
    first = source.page("v", limit=3)
    sql.execute("DELETE FROM t WHERE id IN (1, 3, 6)")
    sql.insert("t", [(7, 0), (8, 3)])
    assert rows_of(first) == [(1, 1), (2, 2), (3, 2)]
    assert source.rows("v", cursor=first["next"]) == [(4, 2), (8, 3), (5, 5)]
    assert "total" not in first


def test_a_cursor_belongs_to_its_list_order_and_filters(sql, serve):
    sql.execute("CREATE TABLE t (id INT PRIMARY KEY, v INT, w INT, city TEXT)")
    sql.insert("t", [(1, 1, 1, "a"), (2, 2, 2, "a")])
    source = serve(lists(sql, filters=["city"]))
    cursor = source.page("v", limit=1)["next"]
    assert source.refusal("w", cursor=cursor)[0] == 400
    assert source.refusal("v", cursor=cursor, order="desc")[0] == 400
    assert source.refusal("v", cursor=cursor, city="a")[0] == 400


def test_names_are_never_read_as_sql(sql, serve):
    table, column = 'a"; DROP TABLE t; --', "100% {net} $1 ?"
    quoted = '"a""; DROP TABLE t; --"'
    sql.execute(f'CREATE TABLE {quoted} ("select" INT PRIMARY KEY, "{column}" INT, "t" TEXT)')
    sql.insert(quoted, [(1, 5, "x"), (2, 4, "x"), (3, 3, "y")])
    source = serve(lists(sql, table, fields=["t"], filters=["t"]))
    [entry] = source.get("/lists").json()["lists"]
    assert source.rows(entry["url"].removeprefix("/lists/"), limit=1, t="x") == [(2, 4), (1, 5)]


@pytest.mark.parametrize("filters", [[], ["the city"]])
def test_the_advised_index_ends_the_warning(sql, filters):
    sql.execute('CREATE TABLE t (id TEXT PRIMARY KEY, "Price" REAL, "the city" TEXT)')
    sql.execute('CREATE INDEX without_the_id ON t ("Price")')
    sql.insert("t", [("a", 1, "x"), ("b", 1, "x")])
    [warning] = advice(sql, filters=filters)
    sql.execute(re.search("CREATE INDEX .*", warning)[0])
    assert advice(sql, filters=filters) == []


def test_a_view_needs_an_id_and_an_index_beneath_it(sql, serve):
    fill(sql, [1, 2, None])
    sql.execute("CREATE VIEW doubled AS SELECT id, v * 2 AS twice, id % 2 AS odd FROM t")
    with pytest.raises(DataError, match="--id"):
        lists(sql, "doubled")
    [warning] = advice(sql, "doubled", id="id", columns=["twice"])
    assert "CREATE INDEX" not in warning
    source = serve(lists(sql, "doubled", id="id", filters=["odd"]))
    assert source.rows("twice", odd="0") == [(2, 4)]


def test_a_filter_completes_a_composite_key(sql, serve):
    sql.execute("CREATE TABLE t (place TEXT, hotel INT, km REAL, PRIMARY KEY (place, hotel))")
    sql.insert("t", [("beach", 1, 3), ("beach", 2, 1), ("station", 1, 2)])
    assert serve(lists(sql, filters=["place"])).rows("km", place="beach") == [(2, 1), (1, 3)]


def test_a_row_without_an_id_is_no_object(sql, serve):
    sql.execute("CREATE TABLE t (id TEXT, v INT)")
    sql.insert("t", [(None, 0), ("a", 1), (None, 1), ("b", 1)])
    assert serve(lists(sql, id="id")).rows("v", limit=1) == [("a", 1), ("b", 1)]


def test_sqlite_ids_of_mixed_types(sqlite, serve):
    sqlite.execute("CREATE TABLE t (id PRIMARY KEY, v INT)")
    sqlite.insert("t", [(7.0, 1), ("007", 1), (b"\xff\x00", 1), (8, 1)])
    source = serve(lists(sqlite))
    for limit in 1, 10:
        assert [str(id) for id, _ in source.rows("v", limit=limit)] == ["7", "8", "007", "ff00"]


def test_postgres_uuid_ids_and_a_qualified_table(postgres, serve):
    ids = [f"0000000{digit}-0000-0000-0000-000000000000" for digit in "19a"]
    postgres.execute("CREATE TABLE t (id uuid PRIMARY KEY, v int)")
    postgres.insert("t", [(id, 1) for id in ids])
    [(schema,)] = postgres.execute("SELECT current_schema()")
    assert serve(lists(postgres, f"{schema}.t")).rows("v", limit=1) == [(id, 1) for id in ids]


@pytest.mark.parametrize("text", ["soon", "1e99", "a\x00b"])
def test_postgres_refuses_a_filter_of_the_wrong_type(postgres, serve, text):
    postgres.execute("CREATE TABLE t (id int PRIMARY KEY, v int, year int)")
    assert serve(lists(postgres, filters=["year"])).refusal("v", year=text)[0] == 400


def test_postgres_filters_and_fields_of_any_type(postgres, serve):
    postgres.execute("CREATE TABLE t (id char(3) PRIMARY KEY, v int, sold date, open bool)")
    postgres.insert("t", [(id, 1, "2026-04-03", id != "b") for id in "abc"])
    source = serve(lists(postgres, fields=["sold"], filters=["open"]))
    assert source.rows("v", open="true", limit=1) == [("a", 1), ("c", 1)]
    assert source.page("v", open="false")["fields"] == {"sold": ["2026-04-03"]}


@pytest.mark.parametrize(("table", "message"), [(None, "--table. Choose from 't'"), ("tt", "'t'")])
def test_a_missing_table_gets_the_choices(sql, table, message):
    fill(sql, [])
    with pytest.raises(DataError, match=message):
        lists(sql, table)


def test_a_dropped_column_is_an_error_and_not_a_string(sql, serve):
    fill(sql, [1])
    source = serve(lists(sql))
    sql.execute("ALTER TABLE t DROP COLUMN v")
    status, detail = source.refusal("v")
    assert status == 409
    assert "column" in detail


def test_a_postgres_view_cannot_write(postgres, serve):
    fill(postgres, [1])
    postgres.execute("CREATE SEQUENCE s; CREATE VIEW w AS SELECT id, nextval('s') AS v FROM t")
    assert "read-only" in serve(lists(postgres, "w", id="id")).refusal("v")[1]


def test_a_lost_postgres_connection_costs_one_retry(postgres, serve):
    fill(postgres, [1, 2])
    source = serve(lists(postgres))
    cursor = source.page("v", limit=1)["next"]
    postgres.execute(
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
        "WHERE application_name = 'flexsky source'"
    )
    assert source.refusal("v", cursor=cursor)[0] == 503
    assert source.rows("v", cursor=cursor) == [(2, 2)]


def test_sqlite_is_opened_read_only_and_never_created(tmp_path):
    path = tmp_path / "shop.db"
    with pytest.raises(DataError, match="no file"):
        Sqlite(path)
    path.touch()
    with pytest.raises(DataError, match="readonly"), Sqlite(path).transaction() as run:
        run("CREATE TABLE t (a)", ())
    path.write_text("name,price\n" * 100)
    with pytest.raises(DataError, match="not a database"):
        Sqlite(path).describe("t")


ALL_TIED = """
    WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 5000)
    INSERT INTO t SELECT id, 1 FROM n"""


@pytest.mark.parametrize("order", ["asc", "desc"])
def test_sqlite_does_the_same_work_at_any_depth_of_a_tie(sqlite, serve, monkeypatch, order):
    fill(sqlite, [])
    sqlite.execute(ALL_TIED)
    sqlite.execute("CREATE INDEX by_v ON t (v, id)")
    source = serve(lists(sqlite, snapshot_seconds=0))
    cursors = [source.page("v", order=order, limit=depth)["next"] for depth in (10, 4900)]
    steps, connect = [], sqlite3.connect

    def counting(*args, **options):
        connection = connect(*args, **options)
        connection.set_progress_handler(lambda: steps.append(1), 1)
        return connection

    monkeypatch.setattr(sqlite3, "connect", counting)
    source.page("v", order=order, limit=10, cursor=cursors[0])
    shallow = len(steps)
    source.page("v", order=order, limit=10, cursor=cursors[1])
    assert len(steps) == 2 * shallow < 2000
