import pytest

from flexsky_sources.wire import integer_ids


def test_integer_ids_span_64_bits():
    numbers = [0, -7, 2**63 - 1, -(2**63)]
    assert integer_ids(list(map(str, numbers))) == numbers
    assert integer_ids([]) == []


@pytest.mark.parametrize(
    "text", ["007", "-0", " 7", "7,8", "7.0", "7e0", "", "null", "[7]", "\ud800", str(2**63)]
)
def test_a_text_that_no_page_writes_for_an_integer_is_none(text):
    assert integer_ids([text]) == [None]
    assert integer_ids(["5", text, "6"]) == [5, None, 6]
