"""A JSON API may write a value as a file may, so long as that has one meaning."""

import pytest

from flexsky.errors import SourceError
from tests.connectors.apis import APIS
from tests.connectors.mock import read_all

DAY = 86_400


@pytest.fixture
def read(source):
    async def read(written, page_size=None):
        rows = [{"id": f"r{n}", "v": each} for n, each in enumerate(written)]
        s = await source(APIS["offset"].handler(rows), APIS["offset"].settings)
        result, found = await read_all(s, page_size=page_size, missing="exclude")
        assert result.status == "exact"
        return list(found.values())

    return read


@pytest.mark.parametrize("page_size", [None, 1])
@pytest.mark.parametrize(
    ("written", "values"),
    [
        (["(3.5)", "1.234", "12,50", "1,234.5", "1.234,75"], [-3.5, 1.234, 12.5, 1234.5, 1234.75]),
        ([0, "N/A", 4, "$12", "$1,200.50", "-"], [0, 4, 12, 1200.5]),
        (["5%", "12.5 %"], [0.05, 0.125]),
        (["50m", "70m"], [50, 70]),
        (["58m", "1h 5m", "PT2H"], [3480, 3900, 7200]),
        ([False, True], [0, 1]),
        (["1970-01-03", "13/01/1970", "3 Feb 1970"], [2, 12, 33]),
        (["1970-01-02", "1970-01-02T00:01:00"], [DAY, DAY + 60]),
    ],
    ids=str,
)
async def test_each_spelling_with_one_meaning(read, written, values, page_size):
    assert await read(written, page_size) == values


@pytest.mark.parametrize("page_size", [None, 1])
@pytest.mark.parametrize(
    ("written", "problem"),
    [
        (["12.5", "1,234"], "could have decimals or thousands"),
        (["13/01/2026", "03/04/2026"], "could have the day or the month first"),
        (["$5", "NaN"], "NaN"),
        (["2 kg", "500 g"], "one kind and unit"),
        (["$5", "€6"], "one kind and unit"),
        ([3, "5k"], "one kind and unit"),
        (["5", "2026-01-01"], "one kind and unit"),
    ],
    ids=str,
)
async def test_a_doubtful_value_names_its_id(read, written, problem, page_size):
    with pytest.raises(SourceError, match=problem) as caught:
        await read(written, page_size)
    assert "'r1'" in caught.value.detail
