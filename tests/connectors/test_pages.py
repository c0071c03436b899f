"""The page reader: exact values, clear errors, and nothing else whatever the bytes."""

import json
from decimal import Decimal

import httpx
import jmespath
import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexsky.config.building import build_source
from flexsky.config.sources import SourceSettings
from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.client import HttpReply
from flexsky.connectors.json_api.paginators import PAGINATORS
from flexsky.connectors.json_api.paths import JsonPath
from flexsky.connectors.native import read_page
from flexsky.connectors.values import read_fields, read_ids, read_values
from flexsky.errors import SourceError

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)


def json_api_reader(paginator):
    settings = {"url": "http://127.0.0.1/", "order": "asc", "items": "rows", "value": "v"}
    settings |= {"fields": {"f": "f", "g": "abs(f)"}, "total": "total", "paginator": paginator}
    connector = build_source("s", SourceSettings.model_validate(settings), 10**6).connector
    return lambda body: connector.read_page(
        PageRequest(10, offset=1), HttpReply("http://127.0.0.1/", httpx.Headers(), body)
    )


def native(literals, separator=","):
    ids = json.dumps([f"r{at}" for at in range(len(literals))])
    return read_page(f'{{"ids":{ids},"values":[{separator.join(literals)}],"next":null}}'.encode())


def json_api(literals, separator=",", read=json_api_reader("single_page")):  # noqa: B008
    rows = [f'{{"id":"r{at}","v":{text},"f":1}}' for at, text in enumerate(literals)]
    return read(f'{{"rows":[{separator.join(rows)}]}}'.encode())


def decimals(page):
    floats = enumerate(page.values.tolist())
    return [page.long_values.get(at, None if x != x else Decimal(repr(x))) for at, x in floats]


both_readers = pytest.mark.parametrize("read", [native, json_api])

literals = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.floats(-1e6, 1e6).map(lambda x: f"{x:.17g}"),
    st.integers(-(10**20), 10**20).map(str),
    st.from_regex(r"-?(0|[1-9][0-9]{0,18})\.[0-9]{1,22}([eE][+-]?[0-9]{1,2})?", fullmatch=True),
    st.sampled_from(["null", '"12.50"', '"9007199254740993"', "4.9e-324", "1.23456789e-320"]),
)


@both_readers
@quick
@given(written=st.lists(literals, max_size=4), separator=st.sampled_from([",", ", ", "\n,\t"]))
def test_a_value_is_the_decimal_as_written(read, written, separator):
    expected = [None if text == "null" else Decimal(text.strip('"')) for text in written]
    assert decimals(read(written, separator)) == expected


@both_readers
def test_only_what_a_float_would_change_is_a_long_value(read):
    page = read(["0.1", "1.50", "0.10000000000000000001", "9007199254740993", "1e22", '" 7 "'])
    assert page.long_values == {2: Decimal("0.10000000000000000001"), 3: Decimal(9007199254740993)}


@both_readers
@pytest.mark.parametrize(
    ("literal", "problem"),
    [
        ("NaN", "NaN"),
        ('"nan"', "NaN"),
        ("Infinity", "infinite"),
        ("-Infinity", "infinite"),
        ('"-inf"', "infinite"),
        ("1e999", "infinite"),
        ('"1e99999999999999999999999"', "infinite"),
        ("1e-999", "too small"),
        ("0." + "0" * 330 + "1", "too small"),
        ("0." + "1" * 100_000, "digits"),
        ("9" * 400, "too large"),
        ('"cheap"', "not a number"),
        ('"1_000"', "not a number"),
        ("[1]", "not a number"),
    ],
    ids=lambda text: text[:20],
)
def test_a_value_that_is_no_finite_number_names_its_id(read, literal, problem):
    with pytest.raises(SourceError, match=f"id 'r1'.*{problem}"):
        read(["0.30000000000000004", literal])


@both_readers
@pytest.mark.parametrize("literal", ["1" * 100_000, "1e-" + "9" * 30], ids=["digits", "exponent"])
def test_an_absurd_number_is_refused(read, literal):
    with pytest.raises(SourceError, match="too many digits"):
        read(["0.30000000000000004", literal])


@pytest.mark.parametrize("literal", ["true", '"12,50"'])
def test_the_source_protocol_has_only_plain_numbers(literal):
    with pytest.raises(SourceError, match=r"id 'r1'.*not a number"):
        native(["0.30000000000000004", literal])


@both_readers
def test_null_and_empty_text_are_absent(read):
    assert decimals(read(["null", '""', "0e999"])) == [None, None, 0]


def test_python_values_are_read_as_they_print():
    values, long_values = read_values([1, 2, 3], [np.float32(0.1), 2**53 + 1, Decimal("2.50")])
    assert values.tolist() == [0.1, 2**53, 2.5]
    assert long_values == {1: 2**53 + 1}
    with pytest.raises(SourceError, match="id '1' is NaN"):
        read_values([1], [float("nan")])


@pytest.mark.parametrize(
    ("raw", "ids"),
    [
        ([7, 8], [7, 8]),
        ([7, "007"], ["7", "007"]),
        ([1, 2**64], ["1", str(2**64)]),
        ([np.int64(7)], ["7"]),
    ],
)
def test_ids_are_all_integers_or_all_text(raw, ids):
    assert read_ids(raw) == ids


@pytest.mark.parametrize("bad", [True, 1.0, None, [1], {}, "\ud800"], ids=ascii)
def test_other_ids_are_refused(bad):
    with pytest.raises(SourceError, match="an id is"):
        read_ids([1, bad])


@pytest.mark.parametrize("text", ["@", "a", "a.b", '"a"[0]', "a[-1].b", "[0]", "a[0][1]", "a[:1]"])
def test_plain_paths_agree_with_jmespath(text):
    parts = [None, 1, "text", [], ["xy"], [[1, 2], {"b": 3}], {"b": 4}]
    for document in [*parts, *({"a": part} for part in parts)]:
        assert JsonPath(text).find(document) == jmespath.search(text, document)


def test_fields_become_plain_json():
    column = [float("nan"), Decimal("1.5"), "\ud800", {"a": (1, float("inf"))}]
    assert read_fields([1, 2, 3, 4], {"f": column}) == {
        "f": [None, 1.5, "\ufffd", {"a": [1, None]}]
    }


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        (b"", "empty"),
        (b"<html>", "HTML, not JSON"),
        (b'{"ids": [1], "values": [1], "next": nu', "not JSON"),
        (b'{"ids": ["\xff"], "values": [1], "next": null}', "not JSON"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[]", "not a page"),
        (b'{"ids": [], "values": []}', "missing required field `next`"),
        (b'{"ids": [1, 2], "values": [1], "next": null}', "2 ids but 1 values"),
        (b'{"ids": [1], "values": 1, "next": null}', "not an array"),
        (b'{"ids": [1], "values": [1], "next": null, "fields": {"a": []}}', "field 'a'"),
        (b'{"ids": [], "values": [], "next": null, "range": [2, 1]}', "lowest, highest"),
        (b'{"ids": [], "values": [], "next": null, "total": -1}', "total"),
        (b'{"ids": [], "values": [], "next": null, "order": "up"}', "order"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_a_malformed_page_says_what_is_wrong(body, problem):
    with pytest.raises(SourceError, match=problem):
        read_page(body)


NATIVE = {"ids": [1, "b"], "values": [0.5, "2"], "next": "c", "order": "asc", "range": [0, 2.5]}
NATIVE |= {"total": 9, "version": "v", "max_limit": 5, "offsets": True, "fields": {"f": [1, "x"]}}
API = {"rows": [{"id": 1, "v": 0.5, "f": 1, "sort": [1]}], "total": 9, "next": "/x", "more": True}
OPTIONS = {
    "cursor": {"cursor_path": "next", "has_more_path": "more"},
    "page_number": {"base_page": 1, "total_path": "total"},
}
READERS = [json_api_reader({"type": name, **OPTIONS.get(name, {})}) for name in PAGINATORS]

anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=3,
)


@st.composite
def damaged(draw, document):
    """The document with one part replaced, and then perhaps some bytes."""

    def damage(part):
        if not isinstance(part, dict | list) or draw(st.integers(0, 5)) == 5:
            return draw(anything)
        key = draw(st.sampled_from(list(part) if isinstance(part, dict) else range(len(part))))
        part = part.copy()
        part[key] = damage(part[key])
        return part

    body = json.dumps(damage(document)).encode()
    if draw(st.booleans()):
        at = draw(st.integers(0, len(body)))
        body = body[:at] + draw(st.binary(max_size=2)) + body[at + draw(st.integers(0, 2)) :]
    return body


def assert_sound_or_refused(read, body):
    try:
        page = read(body)
    except SourceError as error:
        assert len(error.detail.encode()) < 2000
        return
    assert len(page.values) == len(page.ids)
    assert not np.isinf(page.values).any()
    assert set(map(type, page.ids)) in ({int}, {str}, set())
    assert all(len(column) == len(page.ids) for column in page.fields.values())
    hash(page.next)
    msgspec.json.encode([page.ids, page.fields, page.version])


@settings(quick, max_examples=300)
@given(damaged(NATIVE))
def test_fuzzed_native_pages(body):
    assert_sound_or_refused(read_page, body)


@settings(quick, max_examples=200)
@given(damaged(API))
def test_fuzzed_json_api_pages(body):
    for read in READERS:
        assert_sound_or_refused(read, body)
