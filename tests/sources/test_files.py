import gzip
from decimal import Decimal

import pytest

from flexsky_sources.backends.table import table_lists
from flexsky_sources.errors import DataError
from flexsky_sources.tables import read_table


@pytest.fixture
def lists(tmp_path):
    def from_text(text, **options):
        path = tmp_path / "data.csv"
        path.write_text(text, encoding="utf-8")
        return table_lists(read_table(path), **options)

    return from_text


def test_each_numeric_column_is_a_list_of_numbered_rows_with_ties_in_file_order(lists, serve):
    served = lists("name,price,stars\na,2,5\nb,1,NA\nc,2,4\nd,,5\n")
    assert list(served) == ["price", "stars"]
    source = serve(served)
    assert source.rows("price") == [(2, 1), (1, 2), (3, 2)]
    assert source.rows("stars", order="desc") == [(1, 5), (4, 5), (3, 4)]
    page = source.page("price", limit=1, offset=2)
    assert (page["total"], page["range"], page["offsets"]) == (3, [1, 2], True)


def test_values_are_sent_as_written(lists, serve):
    texts = ["0.1", "0.10000000000000000001", "9007199254740992", "9007199254740993"]
    page = serve(lists("v\n" + "\n".join(reversed(texts)))).page("v")
    assert page["values"] == [Decimal(text) for text in texts]
    assert page["range"] == [Decimal(texts[0]), Decimal(texts[-1])]


def test_the_version_follows_the_content(lists, serve):
    def version(row):
        served = lists(
            f"id,v,name,city\nz,0,z,z\n{row}\n", id="id", fields=["name"], filters=["city"]
        )
        return serve(served).page("v")["version"]

    rows = ["a,1,n,c", "b,1,n,c", "a,2,n,c", "a,1,m,c", "a,1,n,d", "a,1.00000000000000000001,n,c"]
    assert len({version(row) for row in rows}) == len(rows)
    assert version(rows[0]) == version(rows[0])


def test_any_column_name_makes_a_url(lists, serve):
    source = serve(lists("id,km/h ±5% #1?\na,3\n", id="id"))
    [entry] = source.get("/lists").json()["lists"]
    assert entry["name"] == "km/h ±5% #1?"
    assert source.get(entry["url"]).json()["ids"] == ["a"]


DISTANCES = "hotel,to,km\n007,beach,3\n7,beach,1\n007,station,2\n"


def test_an_id_may_repeat_from_one_filtered_list_to_the_next(lists, serve):
    source = serve(lists(DISTANCES, id="hotel", filters=["to"]))
    assert source.rows("km", to="beach") == [("7", 1), ("007", 3)]
    assert source.rows("km", to="station") == [("007", 2)]
    assert source.refusal("km") == (400, "These rows hold several lists. Choose one with ?to=…")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("7,beach,5", "'7' is in both line 3 and line 5"),
        (",beach,5", "no 'hotel', which is the id"),
    ],
)
def test_a_repeated_or_missing_id_spoils_only_its_own_list(lists, serve, row, message):
    source = serve(lists(f"{DISTANCES}{row}\n", id="hotel", filters=["to"]), max_lookup=5)
    assert source.rows("km", to="station") == [("007", 2)]
    status, detail = source.refusal("km", to="beach")
    assert status == 409
    assert message in detail
    assert source.post("/lists/km?to=beach", json={"ids": ["7"]}).json()["detail"] == detail


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("order,v\na,1\n", {"filters": ["order"]}, "part of paging"),
        ("id,name\n1,a\n2,b\n", {"id": "id"}, "nothing to rank"),
    ],
)
def test_a_table_that_makes_no_list_is_refused(lists, text, options, message):
    with pytest.raises(DataError, match=message):
        lists(text, **options)


def test_a_trec_run_is_ranked_by_score_with_ties_in_file_order(tmp_path, serve):
    lines = ["007 Q0 b 1 0.5 r", "7 Q0 b 1 9 r", "007 Q0 c 2 0.5 r", "007 Q0 a 3 0.5 r"]
    path = tmp_path / "bm25.run.gz"
    path.write_bytes(gzip.compress("\n".join([*lines, "007 Q0 d 4 2 r"]).encode()))
    served = table_lists(read_table(path))
    assert list(served) == ["score"]
    source = serve(served)
    assert [id for id, _ in source.rows("score", qid="007")] == ["d", "b", "c", "a"]
    assert source.rows("score", qid="7") == [("b", 9)]
    assert "?qid=" in source.refusal("score")[1]
