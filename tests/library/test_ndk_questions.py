"""`ndk` beyond plain columns: joins, names, conditions, grades, groups and frames."""

import datetime as dt
import pickle
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from flexsky import QueryError, Result, SourceError, ndk

LIBRARIES = [dict, pd.DataFrame, pl.DataFrame, pa.table]
CUTS = ["Fair", "Good", "Ideal", "Best"]
SHOP = {
    "name": list("abcde"),
    "price": [100, 200, 300, 250, None],
    "cut": ["Fair", "Good", "Ideal", "Good", None],
    "depth": [61.4, 61.6, 63.0, 61.5, 59.0],
    "added": [dt.date(2026, month, 1) for month in range(1, 6)],
    "sold": [True, False, True, None, False],
}


def test_series_are_joined_by_their_index():
    table = {"cost": pd.Series({"x": 1, "y": 5}), "time": pd.Series({"y": 9, "x": 2})}
    result = ndk(table, minimize=["cost", "time"], k=1)
    assert [item.values for item in result.items] == [{"cost": 1, "time": 2}]
    assert result.select(table)["time"].to_dict() == result.select(table["time"]).to_dict()
    assert result.select(table["time"]).to_dict() == {"x": 2}


def test_a_label_that_a_series_lacks_is_absent_and_costs_no_digit():
    table = {"a": pd.Series({"y": 2**60 + 1, "x": 2**60}), "b": pd.Series({"z": 1, "y": 2, "x": 2})}
    result = ndk(table, minimize=["a", "b"], k=1)
    assert list(result.select(pd.DataFrame(table)).index) == ["x", "z"]
    assert [item.absent for item in result.items] == [[], ["a"]]
    with pytest.raises(QueryError, match="repeats a label"):
        ndk({"a": pd.Series([1, 2], [0, 0]), "b": pd.Series([1, 2])}, minimize="a")


@pytest.mark.parametrize("make", [dict, pd.DataFrame])
def test_a_tuple_that_names_a_column_is_one_name(make):
    loss, time = ("values", "loss"), ("values", "time")
    table = make({loss: [2, 1], time: [1, 2], ("trial", ""): ["p", "q"]})
    assert ndk(table, minimize=loss, id=("trial", ""), k=1).ids == ["q"]
    assert ndk(table, minimize=(loss, time), weights={time: 3}, k=1).indices == [0]


def test_a_list_of_weights_follows_a_plain_order():
    table = {"a": [0, 1], "b": [1, 0], "c": [0, 1]}
    assert ndk(table, minimize=["b", "a"], weights=[0.3, 0.7], k=1).indices == [0]
    assert ndk(table, minimize="a", maximize="c", weights=np.array([3, 7]), k=1).indices == [1]
    assert ndk(table, minimize=["b", "a"], weights=pd.Series({"a": 1, "b": 2}), k=1).indices == [1]
    for doubtful in ({"minimize": "c", "maximize": "a"}, {"minimize": {"a", "b"}}):
        with pytest.raises(QueryError, match="by name"):
            ndk(table, **doubtful, weights=[0.3, 0.7])


@pytest.mark.parametrize("make", LIBRARIES)
@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (["price >= 200", "cut in ('Good', 'Fair')"], "bd"),
        ("cut != 'Good'", "ac"),
        ("2026-02-01 < added <= 2026-04-01", "cd"),
        ("sold = false", "be"),
    ],
)
def test_a_condition_takes_any_column(make, where, expected):
    assert (
        "".join(sorted(ndk(make(SHOP), id="name", minimize="depth", where=where).ids)) == expected
    )


@pytest.mark.parametrize(
    ("column", "where"),
    [
        (np.array([0.1, 0.2], np.float32), "a <= 0.1"),
        ([2**60, 2**60 + 1], f"a < {2**60 + 1}"),
        (np.array([2**60, 2**60 + 1], "datetime64[ns]"), "a <= 2006-07-14 23:58:24.606846976"),
        ([dt.timedelta(hours=1), dt.timedelta(hours=3)], "a < 2h"),
        (
            pd.Series(pd.to_datetime(["2026-01-01", "2026-01-02"])).dt.tz_localize("Asia/Tokyo"),
            "a < 2026-01-02",
        ),
    ],
)
def test_a_condition_is_exact(column, where):
    assert ndk({"a": column}, minimize="a", where=where).indices == [0]


def arrow_category(cells):
    return pa.array(pd.Categorical(cells, CUTS, ordered=True))


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(SHOP["cut"], dtype=pd.CategoricalDtype(CUTS, ordered=True)),
        pl.Series(SHOP["cut"], dtype=pl.Enum(CUTS)),
        arrow_category(SHOP["cut"]),
        pa.chunked_array([arrow_category(SHOP["cut"][:2]), arrow_category(SHOP["cut"][2:])]),
        pd.Series(pd.arrays.ArrowExtensionArray(arrow_category(SHOP["cut"]))),
    ],
    ids=["pandas", "Polars", "Arrow", "Arrow chunks", "pandas over Arrow"],
)
def test_an_ordered_category_needs_no_list(column):
    expected = ndk(SHOP, grades={"cut": CUTS}).items
    assert [item.score[0] for item in expected] == pytest.approx([1 / 3, 2 / 3, 2 / 3, 1])
    table = SHOP | {"cut": column}
    assert ndk(table, maximize="cut").items == ndk(table, grades="cut").items == expected
    assert ndk(table, minimize="depth", where="cut > 'Good'").indices == [2]


@pytest.mark.parametrize(
    ("column", "ideal"),
    [
        ([0.1, 0.5, 0.6], 0.3),
        (np.array([0.1, 0.5, 0.6], np.float32), Decimal("0.3")),
        ([0.1234567890123456, 0.4765432109876544, 0.6], "0.3"),
        ([2**60 - 1, 2**60 + 1, 2**60 + 2], 2**60),
        ([dt.date(2026, 1, day) for day in (1, 3, 4)], dt.date(2026, 1, 2)),
        ([dt.timedelta(hours=hours) for hours in (1, 3, 4)], dt.timedelta(hours=2)),
    ],
)
def test_equal_distances_tie(column, ideal):
    assert sorted(ndk({"a": column}, near={"a": ideal}, k=1).indices) == [0, 1]


@pytest.mark.parametrize("make", LIBRARIES)
def test_groups_are_keyed_by_the_columns_values(make):
    result = ndk(make(SHOP), id="name", minimize="depth", group="cut", k=1)
    groups = {cut: each.ids for cut, each in result.groups.items()}
    assert groups == {"Fair": ["a"], "Good": ["d"], "Ideal": ["c"], None: ["e"]}
    assert np.asarray(result.select(make(SHOP))["name"]).tolist() == result.ids == list("adce")
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(("make", "kind"), [(dict, pd.DataFrame), (pl.DataFrame, pl.DataFrame)])
def test_a_frame_shows_values_as_the_table_has_them(make, kind):
    keywords = {"maximize": "added", "grades": {"cut": CUTS}, "near": {"depth": 61.5}}
    frame = ndk(make(SHOP), id="name", **keywords, where="name = 'b'").to_frame()
    assert type(frame) is kind
    assert list(frame.columns) == ["name", "added", "cut", "depth", "score_low", "score_high"]
    assert [frame[name][0] for name in frame.columns[:4]] == ["b", SHOP["added"][1], "Good", 61.6]


def test_any_result_gives_a_frame_that_hides_no_column():
    table = {"id": [2**60 + 1, None], "score_low": [2, 1]}
    result = ndk(table, minimize=["id", "score_low"], explain=True)
    plain = Result(**{name: getattr(result, name) for name in Result.__match_args__})
    for frame in (plain.to_frame(), plain.to_frame("polars")):
        assert list(frame.columns[:5]) == ["id_", "id", "score_low", "score_low_", "score_high"]
        assert (frame["id"].max(), frame["best_rank"].min()) == (2**60 + 1, 1)


def test_a_notebook_gets_a_table_in_which_text_stays_text():
    table = {"name": ["<script>x</script>"], "<b>": [1], "c": [1]}
    page = ndk(table, id="name", minimize=["<b>", "c"], spread=0)._repr_html_()
    assert "<td>&lt;script&gt;x&lt;/script&gt;</td><td>1</td>" in page
    assert "<b>" not in page
    long = ndk(np.arange(200).reshape(100, 2), minimize=0, maximize=1)._repr_html_()
    assert (long.count("<tr>"), "size=10" in long) == (61, True)


def test_outliers_get_a_warning_that_names_the_keywords():
    table = {"length": [*range(80, 140), 5220], "stars": [1, 2] * 30 + [3]}
    (warning,) = ndk(table, minimize="length", maximize="stars", spread=0.1).warnings
    assert warning.code == "squeezed_scale"
    assert warning.message.endswith("Try range={'length': [80, 139]} or log='length'.")


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"grades": {"cut": CUTS[:2]}}, SourceError, r"Row 3 .* holds 'Ideal'"),
        ({"grades": "cut"}, QueryError, "List the grades"),
        ({"maximize": "cut"}, SourceError, "grades="),
        ({"near": ["depth"]}, QueryError, "is a dict"),
        ({"near": {"depth": float("nan")}}, QueryError, "finite"),
        ({"minimize": "price", "where": [3]}, QueryError, "is text"),
        ({"minimize": "price", "where": np.array([True] * 5)}, QueryError, "is text"),
        ({"minimize": "price", "where": "added > soon"}, QueryError, "not a date"),
        ({"minimize": "price", "group": "cutt"}, QueryError, "Did you mean 'cut'"),
        ({"minimize": "price", "group": ["cut", "depth"]}, QueryError, "takes one column"),
        ({"minimize": "price", "log": "depth"}, QueryError, "'log' names 'depth'"),
        ({"minimize": "price", "range": {"price": 5}}, QueryError, "range.*'price'"),
        ({"minimize": "price", "weights": [1, 2]}, QueryError, "2 weights for 1"),
    ],
)
def test_a_bad_question_says_what_to_change(keywords, error, message):
    with pytest.raises(error, match=message):
        ndk(SHOP, **keywords)


FORKING = """
import multiprocessing, numpy as np, polars as pl, flexsky

rows = np.random.default_rng(0).random((3000, 4))
table = pl.DataFrame(rows, schema=list("abcd")).with_columns(
    pl.Series("cut", ["x", None, "y"] * 1000, pl.Enum(["x", "y"])),
    pl.Series("town", ["p", "q", None] * 1000),
    pl.Series("n", [1, 2, None] * 1000),
)

def ask(_):
    keywords = {"maximize": ["cut", "n"], "where": "town != 'p'", "group": "n"}
    return flexsky.ndk(table, minimize=list("abcd"), k=9, **keywords).ids

expected = ask(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.map_async(ask, [0]).get(30) == [expected]
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_it_answers_in_a_forked_child():
    subprocess.run([sys.executable, "-c", FORKING], check=True, timeout=60)


def test_a_grade_that_is_a_list_is_refused():
    with pytest.raises(QueryError, match="is not a value"):
        ndk({"cut": ["Fair", "Good"]}, grades={"cut": [["Fair", "Good"]]})
