"""The recipes for Django REST Framework and GraphQL, against the real frameworks."""

import sys
from pathlib import Path

import pytest

from flexsky.connectors.base import SourceUnavailable
from flexsky.diagnose.probe import probe
from tests.connectors.json_api.real.hotels import PRICES, assert_serves
from tests.connectors.json_api.recipes import recipe
from tests.connectors.mock import read_all
from tests.support.servers import free_port, run_process, serve_app


@pytest.fixture(scope="module")
def drf(tmp_path_factory):
    port, database = free_port(), tmp_path_factory.mktemp("drf") / "travel.db"
    command = [sys.executable, "-m", "tests.connectors.json_api.real.apps.drf", str(port), database]
    with run_process(command, url := f"http://127.0.0.1:{port}", cwd=Path(__file__).parents[4]):
        yield url


@pytest.fixture(scope="module")
def strawberry():
    from tests.connectors.json_api.real.apps.relay import app

    with serve_app(app) as url:
        yield url


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"/hotels/": "/by_offset/", '"json_link"': '"offset"', 'limit_param = "page_size"': ""}
        | {"&page_size": "&limit"},
        {"/hotels/": "/by_cursor/", 'total = "count"': ""},
        {'"json_link"': '"page_number"', 'total = "count"': ""},
        {"?id__in={ids}&page_size=100": "{id}/"},
    ],
    ids=["as written", "offsets", "cursors", "page numbers", "one id at a time"],
)
async def test_drf(drf, configure, changes):
    await assert_serves(configure(recipe("drf", drf, changes))["drf"], PRICES)


async def test_a_filter_that_drf_ignores_is_an_error(drf, configure):
    source = configure(recipe("drf", drf, {"/hotels/": "/unfiltered/"}))["drf"]
    assert "was not asked for" in (await probe(source, 1)).faults[0]


async def test_graphql(strawberry, configure):
    await assert_serves(configure(recipe("graphql", strawberry))["graphql"], PRICES)


async def test_graphql_s_errors_come_with_status_200(strawberry, configure):
    text = recipe("graphql", strawberry, {"max_limit = 100": "max_limit = 101\nretries = 0"})
    with pytest.raises(SourceUnavailable, match="reports an error at errors"):
        await read_all(configure(text)["graphql"])
