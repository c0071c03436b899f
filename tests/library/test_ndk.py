import datetime as dt
import decimal
from decimal import Decimal
from importlib.resources import files

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import flexsky
from flexsky import QueryError, SourceError, ndk

HOTELS = {
    "name": list("abcdefghi"),
    "station": [3, 8, 7, 4, 6, 6, 9, 5, 8],
    "hall": [8, 6, 3, 9, 2, 9, 1.5, 7, 1],
}
BOTH = ["station", "hall"]
LIBRARIES = [dict, pd.DataFrame, pl.DataFrame, pa.table]


def structured(columns):
    return np.rec.fromarrays(list(columns.values()), names=list(columns))


def hotels():
    return HOTELS | {"hall": [float(value) for value in HOTELS["hall"]]}


@pytest.mark.parametrize("make", [*LIBRARIES, structured])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"k": 1}, "aehi"),
        ({"k": 2}, "acdeghi"),
        ({"k": 1, "constraints": ["station >= hall"]}, "ae"),
        ({"k": 2, "spread": 0}, "ei"),
        ({"k": 1, "operator": "po"}, "aei"),
    ],
)
def test_the_papers_example_in_every_kind_of_table(make, options, expected):
    table = make(hotels())
    result = ndk(table, minimize=BOTH, id="name", scale="raw", **options)
    assert isinstance(result, flexsky.Result)
    assert (result.status, "".join(sorted(result.ids))) == ("exact", expected)
    chosen = result.select(table)
    assert type(chosen) is type(table)
    assert np.asarray(chosen["name"]).tolist() == result.ids


def test_the_cars():
    cars = pd.read_csv(files("flexsky.demo") / "cars.csv")
    assert len(ndk(cars, maximize=["mpg", "hp"], k=1).items) == 14
    result = ndk(
        cars, minimize="accel", maximize=["mpg", "hp"], k=3, weights={"mpg": 2}, spread=0.2
    )
    assert sorted(map(int, result.ids)) == [7, 8, 116, 308, 321, 328, 331]
    assert result.select(cars)["mpg"].to_list() == [item.values["mpg"] for item in result.items]


def test_a_matrix_names_its_columns_by_position():
    matrix = np.array([HOTELS["station"], HOTELS["hall"]]).T
    result = ndk(matrix, minimize=range(2), k=np.int64(1), weights={0: 9}, scale="raw")
    assert (result.ids, result.indices) == (["1"], [0])
    assert result.select(matrix).tolist() == [[3, 8]]
    assert result.select(HOTELS["name"]) == ["a"]
    narrowed = ndk(matrix, minimize=[0, 1], k=1, constraints=["`0` >= `1`"], scale="raw")
    assert narrowed.indices == [0, 4]


@pytest.mark.parametrize("index", [[7, 7, 7], [2, 1, 0], list("xyz")])
def test_select_ignores_what_the_pandas_index_says(index):
    frame = pd.DataFrame({"a": [1, 3, 2]}, index=index)
    result = ndk(frame, minimize="a", k=2)
    pd.testing.assert_frame_equal(result.select(frame), frame.iloc[[0, 2]])
    assert result.select(frame["a"]).tolist() == [1, 2]


def test_select_refuses_a_table_of_another_length():
    with pytest.raises(QueryError, match="9 rows, not 2"):
        ndk(HOTELS, minimize=BOTH).select({"name": ["a", "b"]})


@pytest.mark.parametrize("make", LIBRARIES)
def test_an_empty_table_has_an_exact_empty_answer(make):
    table = make({"a": np.array([]), "b": np.array([])})
    result = ndk(table, minimize=["a", "b"])
    assert (result.status, result.items, len(result.select(table)["a"])) == ("exact", [], 0)


BIG = 2**60
NANOS = np.array([BIG + 1, "NaT", BIG, BIG + 2], dtype="datetime64[ns]")
FINE = [Decimal("1.00000000000000000002"), None, Decimal("1.00000000000000000001"), Decimal(2)]
DAYS = [dt.date(2020, 1, 2), None, dt.date(2020, 1, 1), dt.date(2021, 1, 1)]
WHOLE = [BIG + 1, None, BIG, BIG + 2]
EAST = dt.timezone(dt.timedelta(hours=5))
COLUMNS = {
    "ints": WHOLE,
    "ints beside floats": [BIG + 1, float("nan"), BIG, 1e19],
    "beyond 64 bits": [2**70 + 1, pd.NA, 2**70, 2**70 + 2],
    "masked": np.ma.array([BIG + 1, 0, BIG, BIG + 2], mask=[0, 1, 0, 0]),
    "pandas Int64": pd.array(WHOLE, dtype="Int64"),
    "pandas over Arrow": pd.Series(WHOLE, dtype="int64[pyarrow]"),
    "Polars Int64": pl.Series(WHOLE),
    "Polars Int128": pl.Series(WHOLE, dtype=pl.Int128),
    "Arrow uint64": pa.array([2**64 - 2, None, 2**64 - 3, 2**64 - 1], pa.uint64()),
    "Arrow chunks": pa.chunked_array([WHOLE[:2], WHOLE[2:]]),
    "Decimals": FINE,
    "Polars Decimal": pl.Series(FINE),
    "Arrow decimal": pa.array(FINE),
    "NumPy ns": NANOS,
    "NumPy durations": NANOS - np.datetime64(0, "ns"),
    "NumPy months": np.array(["2020-02", "NaT", "2020-01", "2020-03"], dtype="datetime64[M]"),
    "pandas ns": pd.Series(NANOS),
    "pandas ns with a zone": pd.Series(NANOS).dt.tz_localize("Asia/Tokyo"),
    "pandas Timestamps": pd.Series(NANOS).tolist(),
    "Polars ns": pl.Series(NANOS),
    "Arrow ns": pa.array(NANOS),
    "dates": DAYS,
    "Polars Date": pl.Series(DAYS),
    "zones": [dt.datetime(2020, 1, 1, 1), None, dt.datetime(2020, 1, 1, 5, tzinfo=EAST), None],
    "durations": [dt.timedelta(0, 0, 2), None, dt.timedelta(0, 0, 1), dt.timedelta(1)],
    "booleans": [True, None, False, None],
    "Polars Boolean": pl.Series([True, None, False, None]),
    "Polars NaN": pl.Series([2, float("nan"), 1, None], dtype=pl.Float32),
}


@pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
def test_every_digit_counts_and_null_is_absent(column):
    with decimal.localcontext(prec=5):
        assert ndk({"a": column}, minimize="a", k=1).indices == [2]
        assert ndk({"a": column}, minimize="a", k=2).indices == [2, 0]
        result = ndk({"a": column, "b": [1, 0, 1, 1]}, minimize=["a", "b"], k=1)
    assert {item.id: item.absent for item in result.items} == {"2": ["a"], "3": []}


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_a_float_is_its_shortest_decimal(dtype):
    table = np.array([[0.1, 0.2], [0.3, 0]], dtype=dtype)
    result = ndk(table, minimize=[0, 1], k=1, spread=0, scale="raw")
    assert {item.id: item.values["0"] for item in result.items} == {"1": 0.1, "2": 0.3}


def test_dates_count_days_and_times_seconds():
    table = {"day": [dt.date(1970, 1, 3)], "time": np.array([1500], dtype="datetime64[ms]")}
    assert ndk(table, minimize=["day", "time"]).items[0].values == {"day": 2, "time": 1.5}


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([1.0, float("inf")], "holds inf"),
        (pl.Series([None, -np.inf]), "holds -inf"),
        ([1, Decimal("Infinity")], "holds Infinity"),
        ([1, 10**400], "only finite"),
        ([1, "n/a"], "holds 'n/a', not a number"),
        (pd.Series([None, "3"]), "holds '3', not a number"),
        ([1, dt.date(2020, 1, 1)], "holds a date, where the rows above hold numbers"),
    ],
)
def test_a_bad_value_names_its_row_and_column(column, message):
    with pytest.raises(SourceError, match=r"Row 2 \(index 1\) of the column 'a'") as caught:
        ndk({"a": column}, minimize="a")
    assert message in caught.value.detail
    assert caught.value.source == "a"


@pytest.mark.parametrize(
    ("ids", "message"),
    [([7, "7"], "repeats the id '7' of row 1"), (["x", None], "no id"), ([1.0, np.nan], "no id")],
)
def test_a_bad_id_names_its_row(ids, message):
    with pytest.raises(SourceError, match=f"Row 2 .*{message}"):
        ndk({"a": [1, 2], "id": ids}, minimize="a", id="id")


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (HOTELS, {}, "Name a column"),
        (HOTELS, {"maximize": "staton"}, "Did you mean 'station'"),
        (HOTELS, {"minimize": "hall", "weights": {"hal": 2}}, "Did you mean 'hall'"),
        (HOTELS, {"minimize": "hall", "maximize": "hall"}, "'hall' is named twice"),
        (HOTELS, {"minimize": "hall", "k": 0}, "'k'"),
        ({"a": [1], "b": [1, 2]}, {"minimize": ["a", "b"]}, "'a' has 1, 'b' has 2"),
        ({"a": 1}, {"minimize": "a"}, "not a sequence"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), {"minimize": "a"}, "2 columns named 'a'"),
        (pl.LazyFrame({"a": [1]}), {"minimize": "a"}, "collect"),
        (np.zeros(3), {"minimize": 0}, "rows and columns"),
        ([{"a": 1}], {"minimize": "a"}, "list is not a table"),
    ],
)
def test_a_bad_call_says_what_to_change(table, options, message):
    with pytest.raises(QueryError, match=message):
        ndk(table, **options)


def test_the_callers_array_is_left_as_it_was():
    table = np.array([[2.0, np.nan], [1.0, 3.0]], order="F")
    table.flags.writeable = False
    assert ndk(table, minimize=0, maximize=1, k=1).indices == [1]


async def test_it_works_under_a_running_event_loop():
    assert ndk(HOTELS, minimize="hall", id="name", k=1).ids == ["i"]


def test_one_constraint_needs_no_list():
    result = ndk(HOTELS, id="name", minimize=BOTH, scale="raw", k=1, constraints="station >= hall")
    assert sorted(result.ids) == ["a", "e"]


def test_a_column_that_became_the_index_is_pointed_out():
    with pytest.raises(QueryError, match="reset_index"):
        ndk(pd.DataFrame(HOTELS).set_index("name"), id="name", minimize=BOTH)
