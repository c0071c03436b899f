"""What every back end promises. Each serves the same rows, as the list `score`."""

import random
from decimal import Decimal

import pytest

from flexsky_sources.backends.generated import generated_lists
from flexsky_sources.backends.table import table_lists
from flexsky_sources.databases.urls import sorted_set_lists, sql_table_lists
from flexsky_sources.errors import DataError
from flexsky_sources.generate import generate
from flexsky_sources.tables import read_table
from tests.sources.reading import rows_of

_random = random.Random(1)
SCORES = ["-2.5", "0", "0.1", "0.3", "0.30000000000000004", "7", "1700000000001", None]
ROWS = [
    (id, _random.choice(SCORES), _random.choice(["Milan", "L'Aquila & Co"]))
    for id in ["007", "7", "é/ü", "a b", "A", "a", *(f"h{number}" for number in range(34))]
]


class Case:
    """A way to open the lists afresh, and the values that `score` must hold."""

    def __init__(self, open_lists, values=None, name="score"):
        self.open, self.name = open_lists, name
        self.values = values or {id: Decimal(score) for id, score, _ in ROWS if score}


@pytest.fixture
def file_case(tmp_path):
    path = tmp_path / "rows.csv"
    lines = [f"{id},{score or ''},{city}\n" for id, score, city in ROWS]
    path.write_text("id,score,city\n" + "".join(lines), encoding="utf-8")
    return Case(lambda **options: table_lists(read_table(path), id="id", **options))


@pytest.fixture
def generated_case():
    column = generate("ant", 40, 2, 5)[:, 1].tolist()
    values = {id: Decimal(repr(value)) for id, value in enumerate(column, start=1)}
    return Case(lambda: generated_lists("ant", 40, 2, 5), values, "x2")


def sql_case(sql):
    sql.execute("CREATE TABLE t (id TEXT PRIMARY KEY, score DOUBLE PRECISION, city TEXT)")
    sql.insert("t", [(id, score and float(score), city) for id, score, city in ROWS])
    return Case(lambda **options: sql_table_lists(sql.url, "t", warn=print, **options))


@pytest.fixture
def sqlite_case(sqlite):
    return sql_case(sqlite)


@pytest.fixture
def postgres_case(postgres):
    return sql_case(postgres)


@pytest.fixture
def redis_case(redis_server, redis_client):
    redis_client.zadd("score", {id: score for id, score, _ in ROWS if score})
    return Case(lambda: sorted_set_lists(redis_server, ["score"]))


@pytest.fixture(params=["file", "generated", "sqlite", "postgres", "redis"])
def case(request):
    return request.getfixturevalue(f"{request.param}_case")


@pytest.fixture(params=["file", "sqlite", "postgres"])
def table_case(request):
    return request.getfixturevalue(f"{request.param}_case")


@pytest.mark.parametrize("order", ["asc", "desc"])
def test_any_page_size_gives_each_row_once_and_in_order(case, serve, order):
    source = serve(case.open())
    whole = source.rows(case.name, order=order, limit=1000)
    assert dict(whole) == case.values
    assert [value for _, value in whole] == sorted(case.values.values(), reverse=order == "desc")
    for limit in 1, 3, len(whole) - 1, len(whole):
        pages = source.pages(case.name, order=order, limit=limit)
        assert [row for page in pages for row in rows_of(page)] == whole
        assert len(pages) == -(-len(whole) // limit)
        assert {page["order"] for page in pages} == {order}


@pytest.mark.parametrize("order", ["asc", "desc"])
def test_the_first_page_says_only_what_is_true(case, serve, order):
    page = serve(case.open(), max_limit=5).page(case.name, order=order, limit=100)
    ends = [min(case.values.values()), max(case.values.values())]
    assert page["range"] == ([0, 1] if case.name == "x2" else ends)
    assert page.get("total") in (None, len(case.values))
    assert len(page["ids"]) == page["max_limit"] == 5


def test_a_cursor_can_be_repeated_and_outlives_its_server(case, serve):
    before, after = serve(case.open()), serve(case.open())
    first = before.page(case.name, limit=4)
    second = before.page(case.name, limit=9, cursor=first["next"])
    assert before.page(case.name, limit=9, cursor=first["next"]) == second
    assert after.page(case.name, limit=9, cursor=first["next"]) == second
    assert rows_of(first) + rows_of(second) == before.rows(case.name)[:13]


def test_offsets_work_where_offered_and_are_refused_elsewhere(case, serve):
    source = serve(case.open())
    if source.page(case.name).get("offsets"):
        assert source.rows(case.name, offset=5) == source.rows(case.name)[5:]
        assert source.rows(case.name, offset=10**17) == []
    else:
        assert source.refusal(case.name, offset=5)[0] == 400


def test_a_made_up_cursor_is_refused(case, serve):
    source = serve(case.open())
    for cursor in "", "-1", "nonsense", "é", "9" * 30, "AAAAAA", "1; DROP TABLE t":
        status, detail = source.refusal(case.name, cursor=cursor)
        assert status == 400
        assert "cursor" in detail


def test_without_look_ups_nothing_finds_a_row_by_its_id(case, serve):
    source = serve(case.open())
    assert source.refusal(case.name, id="7")[0] == 400
    assert source.refusal(f"{case.name}/7")[0] == 404
    assert source.post(f"/lists/{case.name}", json={"ids": ["7"]}).status_code == 405
    assert "max_lookup" not in source.page(case.name)


@pytest.mark.parametrize("order", ["asc", "desc"])
def test_a_look_up_agrees_with_the_pages(case, serve, order):
    source = serve(case.open(), max_lookup=100)
    page = source.page(case.name, order=order)
    listed = {str(id): (value, at) for at, (id, value) in enumerate(rows_of(page), start=1)}
    strangers = [
        "",
        "07",
        "+7",
        "7.0",
        " 7",
        "7 ",
        "-0",
        "\u0667",
        "9" * 30,
        "H1",
        "a\x00",
        "' OR ''='",
    ]
    ids = [*strangers, *(id for id, _, _ in ROWS), *listed, "7"]
    reply = source.look_up(case.name, ids, page.get("snapshot"), order=order)
    values, positions = zip(*(listed.get(id, (None, None)) for id in ids), strict=True)
    assert (page["max_lookup"], reply["version"]) == (100, page["version"])
    assert reply["values"] == list(values)
    assert reply.get("positions") in (None, list(positions))
    assert source.look_up(case.name, [])["values"] == []
    assert source.look_up(case.name, [7])["values"] == [listed["7"][0]]


def test_a_look_up_obeys_filters_and_brings_fields(table_case, serve):
    source = serve(table_case.open(filters=["city"], fields=["city"]), max_lookup=100)
    reply = source.look_up("score", [id for id, _, _ in ROWS], city="Milan")
    expected = [Decimal(score) if score and city == "Milan" else None for _, score, city in ROWS]
    assert reply["values"] == expected
    assert reply["fields"] == {"city": [None if each is None else "Milan" for each in expected]}
    assert source.look_up("score", ["7"], city="Rome")["values"] == [None]
    if "positions" in reply:
        ids = [id for id, _ in source.rows("score", city="Milan")]
        assert source.look_up("score", ids[:3], city="Milan")["positions"] == [1, 2, 3]


def test_fields_travel_with_their_rows(table_case, serve):
    pages = serve(table_case.open(fields=["CITY "])).pages("score", limit=7)
    served = {
        id: city
        for page in pages
        for id, city in zip(page["ids"], page["fields"]["city"], strict=True)
    }
    assert served == {id: city for id, score, city in ROWS if score}


@pytest.mark.parametrize("city", ["Milan", "L'Aquila & Co"])
def test_a_filter_makes_a_list_of_its_own(table_case, serve, city):
    source = serve(table_case.open(filters=["city"]))
    chosen = {id for id, _, own in ROWS if own == city}
    expected = [(id, value) for id, value in source.rows("score", order="desc") if id in chosen]
    assert source.rows("score", city=city, order="desc", limit=2) == expected
    first = source.page("score", city=city, limit=1)
    assert first["range"] == [expected[-1][1], expected[0][1]]
    assert first.get("total") in (None, len(expected))


def test_a_filter_that_matches_nothing_gives_an_empty_list(table_case, serve):
    source = serve(table_case.open(filters=["city"], fields=["city"]))
    for city in "Rome", "milan", "Mil%", "' OR ''='":
        page = source.page("score", city=city)
        assert (page["ids"], page["next"], page["fields"]) == ([], None, {"city": []})
        assert "range" not in page


def test_a_filter_left_empty_keeps_every_row(table_case, serve):
    source = serve(table_case.open(filters=["city"]))
    assert dict(source.rows("score", city="")) == table_case.values


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"filters": ["ID"]}, "id column"),
        ({"columns": ["scoer"]}, "'score'"),
        ({"fields": ["citty"]}, "'city'"),
        ({"columns": ["city"]}, "city"),
    ],
)
def test_a_wrong_column_is_refused_at_the_start(table_case, options, message):
    with pytest.raises(DataError, match=message):
        table_case.open(**options)
