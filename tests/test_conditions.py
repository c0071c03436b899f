"""A condition is read as written, or refused with the reason."""

import pytest

from flexsky.conditions import MOST_CHARACTERS, MOST_CHOICES, parse_condition
from flexsky.errors import QueryError

NAMES = {"price", "2023 sales", "R&D", "check in", "7"}


def read(text):
    condition = parse_condition(text, "where.3", NAMES.__contains__)
    comparisons = [
        [relation, *(value.text for value in values)] for relation, values in condition.comparisons
    ]
    return [condition.name, *comparisons]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("price <= 150", ["price", ["<=", "150"]]),
        ("price<-5", ["price", ["<", "-5"]]),
        (" price ≥ 1e3 ", ["price", [">=", "1e3"]]),
        ("150 >= price", ["price", ["<=", "150"]]),
        ("150 > prize", ["prize", ["<", "150"]]),
        ("3 <= price < 5", ["price", [">=", "3"], ["<", "5"]]),
        ("5 > price >= 3", ["price", ["<", "5"], [">=", "3"]]),
        ("price = 2", ["price", ["in", "2"]]),
        ("2 != price", ["price", ["not in", "2"]]),
        ("price in (2, 3)", ["price", ["in", "2", "3"]]),
        ("price NOT IN [2,]", ["price", ["not in", "2"]]),
        ("2023 sales > 7", ["2023 sales", [">", "7"]]),
        ("1 < R&D < 2", ["R&D", [">", "1"], ["<", "2"]]),
        ("check in in (1)", ["check in", ["in", "1"]]),
        ("`a <= b` > 1", ["a <= b", [">", "1"]]),
        ("cut in ('a, b)', \"<c>\", 'it''s')", ["cut", ["in", "a, b)", "<c>", "it's"]]),
        ("owner's = 'x in (y) or z'", ["owner's", ["in", "x in (y) or z"]]),
    ],
)
def test_what_a_condition_says(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "Write a condition as in"),
        ("price", "Write a condition as in"),
        ("1 < 2 < price < 3", "Write a condition as in"),
        ("price <", "A name or a value is missing"),
        ("price in ()", "A name or a value is missing"),
        ("price in (1,, 2)", "A name or a value is missing"),
        ("price in (1, 2", "must end with the bracket"),
        ("price in (1) or price in (2)", "must end with the bracket"),
        ("price < 1 or price > 2", "Give each condition by itself"),
        ("price > 1 && price < 2", "Give each condition by itself"),
        ("3 < price > 5", "must rise or fall throughout"),
        ("3 = price = 3", "must rise or fall throughout"),
        ("cut = 'Ideal", "do not enclose one name or value"),
    ],
)
def test_a_bad_condition_is_quoted_with_the_reason(text, reason):
    with pytest.raises(QueryError) as caught:
        read(text)
    assert caught.value.field == "where.3"
    assert text in caught.value.detail
    assert reason in caught.value.detail


def test_the_limits_are_where_they_are_stated():
    assert len(read(f"price in ({'1,' * MOST_CHOICES})")[1]) == 1 + MOST_CHOICES
    with pytest.raises(QueryError, match="more than 1,000 values"):
        read(f"price in ({'1,' * MOST_CHOICES}1)")

    longest = "price < 1".ljust(MOST_CHARACTERS)
    assert read(longest) == ["price", ["<", "1"]]
    with pytest.raises(QueryError, match="longer than 10,000 characters") as caught:
        read(longest + " ")
    assert len(caught.value.detail) < 300
