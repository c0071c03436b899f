from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexsky.errors import QueryError
from flexsky.weights.constraints import parse_constraint
from flexsky.weights.region import build_region


def rows(text, names="abc"):
    return parse_constraint(text, list(names), "constraints.3")


def refusal(text, names="abc"):
    with pytest.raises(QueryError) as caught:
        rows(text, names)
    assert caught.value.field == "constraints.3"
    return caught.value.detail


@pytest.mark.parametrize(
    "text",
    [
        *["a >= 2*b", "a>2b", "a ≥ 2 b", "a => b*2", "2×b ≤ a", "2b =< a", "b < a/2", "b <= .5a"],
        *["a - 2b >= 0", "a − b >= b", "50% a >= b", "50%*a >= b", "(1/2)a >= b", "`a` >= 2`b`"],
        *["a + 2c >= 2(b + c)", "-a <= -2.0b", "--a >= +2e0*b", "a >= 20E-1 b", "\ta\xa0>=\n2.*b "],
        *["a + 1 >= 2b + 1", "a >= (3 - 1) * (b + c - c)", "0.1a + 0.2a >= 0.6b"],
    ],
)
def test_ways_to_say_one_thing(text):
    assert rows(text) == [(1, -2, 0)]


def test_constants_equalities_and_chains():
    assert rows("a + b <= 0.6") == rows("a + b <= 60%") == [(-2, -2, 3)]
    assert rows("a = b") == rows("a == b") == [(1, -1, 0), (-1, 1, 0)]
    assert rows("a > b > c") == [(1, -1, 0), (0, 1, -1)]
    assert rows("0.2 <= a <= 1/3") == [(4, -1, -1), (-2, 1, 1)]
    assert rows("a >= a") == [(0, 0, 0)]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("größe >= 2价格", ["größe", "价格"]),
        ("कीमत >= 2*दूरी", ["कीमत", "दूरी"]),
        ("caf\u00e9 >= 2b", ["cafe\u0301", "b"]),
        ("Sepal.Length >= 2x_1", ["Sepal.Length", "x_1"]),
        ("`price (€)` >= 2 `0-60`", ["price (€)", "0-60"]),
        ("`it``s` >= 2*`2019`", ["it`s", "2019"]),
        ("A >= 2a", ["A", "a"]),
        ("and >= 2 or", ["and", "or"]),
        ("a >= 2e", ["a", "e"]),
        ("a >= 2eggs", ["a", "eggs"]),
    ],
)
def test_names(text, names):
    assert rows(text, names) == [(1, -2)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("c + a*b >= 0.1", "'a*b' is not linear"),
        ("c <= (a + 1)(b + 1)", "'(a + 1)(b + 1)' is not linear"),
        ("a/b >= 2", "'a/b' is not linear. Write a ratio"),
        ("a >= 1/b", "'1/b' is not linear"),
        ("c + a/0 >= b", "'a/0' divides by zero"),
        ("a/(b - b) >= 1", "'a/(b - b)' divides by zero"),
        ("a^2 >= b", "'^' at character 2: powers"),
        ("a >= 9**9**9", "'**' at character 7: powers"),
        ("a >= 1e999999999", "the exponent of '1e999999999'"),
        ("a >= 1e-61", "the exponent of '1e-61'"),
        ("a >= 1e" + "9" * 4_500, "the exponent of"),
        ("a >= 0." + "1" * 4_500, "more than 60 digits"),
        ("a >= " + "1e60*" * 900 + "b", "'1e60*1e60*1e60' needs more than 120 digits"),
        ("a*1e60*1e60 >= b/1e60", "together need more than 120 digits"),
        ("(" * 2_000 + "a" + ")" * 2_000 + " >= b", "nested more than 32 deep"),
        ("a + " * 2_000 + "a >= b", "longer than 5,000 characters"),
        ("a" + " > b" * 101, "more than 100 comparisons"),
        ("", "expected a list's name or a number at the end"),
        ("a >=", "expected a list's name or a number at the end"),
        ("a + b", "compares nothing"),
        ("2 >= 1", "names no list"),
        ("(a >= b)", "'>=' at character 4: expected ')'"),
        ("a b >= c", "'b' at character 3: expected an operator"),
        ("a >= 1 000 b", "'000' at character 8"),
        ("a >> b", "'>' at character 4"),
        ("a != b", "use >=, <= or ="),
        ("a >= 0,5", "write decimals with a point"),
        ("a >= 0.2 and b >= 0.1", "give each constraint separately"),
        ("a >= `b", "never closed"),
        ("a >= 2²", "no list is named '²'"),
        ("a >= nan", "no list is named 'nan'"),
        ("__import__('os').getcwd() >= a", "no list is named '__import__'"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals_quote_the_part_at_fault(text, words):
    detail = refusal(text)
    assert words in detail
    assert len(detail) < 300


def test_unknown_names_get_a_hint():
    assert "named 'prise'. Did you mean 'price'?" in refusal("prise > 0.1", ["price", "b"])
    assert "Did you mean 'price'?" in refusal("PRICE > 0.1", ["price", "b"])
    assert "back-quotes: `fuel use`" in refusal("fuel use > b", ["fuel use", "b"])
    assert "back-quotes: `fuel use`" in refusal("fuel use > fuel", ["fuel use", "fuel"])
    assert "back-quotes: `0-60`" in refusal("0-60 > 0.1", ["0-60", "b"])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("2e+3b >= 1", "be"),
        ("b >= 2e1", ["b", "e1"]),
        ("b >= 0-60", ["b", "0-60"]),
        ("b <= 2019", ["b", "2019"]),
        ("b >= 2b", ["b", "2b"]),
        ("a-b >= 0.1", ["a", "b", "a-b"]),
    ],
)
def test_text_with_two_readings_is_refused(text, names):
    assert "could" in refusal(text, names)


def test_each_reading_can_be_asked_for():
    assert rows("`a-b` >= a - b", ["a", "b", "a-b"]) == [(-1, 1, 1)]
    assert rows("`0` >= 0.5", ["0", "1", "5"]) == [(1, -1, -1)]
    assert rows("`0` >= 2*`1`", ["0", "1", "2"]) == [(1, -2, 0)]


def expression(random, weights, depth):
    """Some linear text, and its value at `weights`."""
    if not depth:
        return random.choice([*weights.items(), ("0.25", Fraction(1, 4)), ("5%", Fraction(1, 20))])
    (a, x), (b, y) = (expression(random, weights, random.randrange(depth)) for _ in range(2))
    return random.choice(
        [
            (f"{a} + {b}", x + y),
            (f"{a} - ({b})", x - y),
            (f"-({a}) / 4 * 3", -x / 4 * 3),
            (f"1.5({a}) + {b}", x * 3 / 2 + y),
        ]
    )


def test_rows_agree_with_arithmetic():
    random = Random(0)
    for _ in range(300):
        counts = [random.randint(1, 4) for _ in "abc"]
        weights = {name: Fraction(n, sum(counts)) for name, n in zip("abc", counts, strict=True)}
        (left, x), (right, y) = (expression(random, weights, 3) for _ in range(2))
        [row] = rows(f"a + {left} >= {right} + a")
        slack = sum(map(int.__mul__, row, counts))
        assert (slack > 0, slack == 0) == (x > y, x == y), (left, right)


PIECES = [*"abe+-*/()<>=%.` 0129", ">=", ">= b", "2a", "1e60", "1e-60", "0.5", "\0", "\ud800", "٣"]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_region_or_a_query_error(text):
    for constraint in (text, f"a >= {text}"):
        try:
            region = build_region(["a", "b", "e"], constraints=[constraint], max_corners=100)
        except QueryError as error:
            assert error.field == "constraints.0"
            assert error.detail.isprintable()
        else:
            assert all(sum(corner) == 1 and min(corner) >= 0 for corner in region.corners)
