from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexsky.api.body import decode_query
from flexsky.errors import QueryError
from tests.api.asking import PAPER, ids, problem

LISTS = b'"sources": ["station", "hall"]'


def test_weights_and_spread_keep_every_digit_and_the_rest_are_floats():
    digits = "0.1000000000000000000000001"
    query = decode_query(
        f"""{{"sources": [{{"name": "a", "params": {{"near": {digits}}}}}],
        "weights": {{"a": {digits}}}, "spread": {digits}, "budget": {{"seconds": {digits}}}}}
        """.encode()
    )
    assert query.weights["a"] == query.spread == Decimal(digits)
    assert query.budget.seconds == query.sources[0].params["near"] == 0.1


def test_curves_keep_every_digit_and_parameters_their_form():
    digits = "0.1000000000000000000000001"
    query = decode_query(
        f"""{{"params": {{"near": 2.0}}, "limit": 5.0, "sources": [
        {{"name": "a", "range": [{digits}, 1], "power": {digits}, "rank_constant": 6e1}},
        {{"name": "b", "curve": [[0, 0], [1, {digits}]], "params": {{"range": 1.0}}}}]}}""".encode()
    )
    a, b = query.sources
    assert a.range[0] == a.power == b.curve[1][1] == Decimal(digits)
    assert (query.limit, a.rank_constant) == (5, 60)
    assert repr([query.params, b.params]) == "[{'near': 2.0}, {'range': 1.0}]"


def test_a_whole_number_is_an_integer_however_it_is_written():
    query = decode_query(b'{%s, "k": 2.0, "budget": {"rows": 1e6, "seconds": 3.0}}' % LISTS)
    assert (query.k, query.budget.rows, query.budget.seconds) == (2, 1_000_000, 3)


def test_a_digit_beyond_a_floats_reach_breaks_a_tie(paper):
    def best(hall):
        body = b'{%s, "k": 1, "weights": {"station": 1, "hall": %s}}' % (LISTS, hall)
        return ids(paper.post("/ndk", content=body).json())

    assert best(b"2") == ["e", "i"]
    assert best(b"2.00000000000000000001") == ["i"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_query_saved_by_any_editor_is_read(encoding):
    assert decode_query('{"sources": ["é😀"]}\r\n'.encode(encoding)).sources[0].name == "é😀"


BAD_BODIES = {
    "empty": (b"", "is empty", None),
    "cut short": (b'{"sources":\n ["hall"', "line 2, column 9", None),
    "a form": (b"sources=hall", "not JSON", None),
    "not UTF-8": (b'{"sources": ["caf\xe9"]}', "byte 18", None),
    "an array": (b"[1.5]", "is an object", None),
    "a bare number": (b"1.5", "is an object", None),
    "a key twice": (b'{%s, "k": 1, "k": 2}' % LISTS, "twice", "k"),
    "a weight twice": (b'{%s, "weights": {"a": 1, "a": 2}}' % LISTS, "twice", "weights.a"),
    "very deep": (b"[" * 60_000, "nested", None),
    "deep": (b'{"k": %s}' % (b"[" * 500 + b"]" * 500), "nested", "k"),
    "NaN": (b'{%s, "weights": {"hall": NaN}}' % LISTS, "finite", "weights.hall"),
    "infinity": (b'{%s, "spread": Infinity}' % LISTS, "finite", "spread"),
    "overflow": (b'{%s, "budget": {"seconds": 1e999}}' % LISTS, "finite", "budget.seconds"),
    "a huge exponent": (b'{%s, "spread": 1e999999999}' % LISTS, "digits", "spread"),
    "a larger one": (b'{%s, "spread": 1e%s}' % (LISTS, b"9" * 30), "digits", None),
    "a huge integer": (b'{%s, "k": %s}' % (LISTS, b"9" * 5000), "digits", None),
    "a lone surrogate": (rb'{"sources": ["\ud800"]}', "surrogate", "sources.0"),
    "one in a key": (rb'{"\udc00": 1}', "surrogate", None),
    "one in bytes": (b'{"sources": ["\xed\xa0\x80"]}', "surrogate", "sources.0"),
    "a misspelt field": (b'{%s, "sprad": 0.1}' % LISTS, "'spread'", "sprad"),
    "a tiny k": (b'{%s, "k": 1e-999999999}' % LISTS, "integer", "k"),
    "a fractional k": (b'{%s, "k": 1.5}' % LISTS, "integer", "k"),
}


@pytest.mark.parametrize(("body", "cause", "field"), BAD_BODIES.values(), ids=BAD_BODIES)
def test_a_bad_body_names_its_cause_and_place(paper, body, cause, field):
    document = problem(paper.post("/ndk", content=body), 422)
    assert cause in document["detail"]
    assert document.get("field") == field


@pytest.mark.parametrize(
    "constraint",
    ["(" * 5000 + "hall" + ")" * 5000 + " > 0", "hall > 1e999999999", "hall / 0 > station"],
    ids=["nesting", "exponent", "zero"],
)
def test_a_monstrous_constraint_is_an_ordinary_refusal(paper, constraint):
    response = paper.post("/ndk", json=PAPER | {"constraints": [constraint]})
    assert problem(response, 422)["field"] == "constraints.0"


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 70), st.binary(max_size=6))
def test_a_damaged_body_is_a_query_or_a_query_error(at, damage):
    body = b'{"sources": [{"name": "a", "params": {"b": 1.5}}], "weights": {"a": 0.25}}'
    try:
        query = decode_query(body[:at] + damage + body[at + 1 :])
    except QueryError as error:
        assert error.detail.encode()
    else:
        assert len(query.sources) == 1
