"""A flexsky.toml that was written for version 0.1 opens whole, and its sources still read."""

import re
import tomllib
from pathlib import Path

import pytest

from flexsky.config import build_sources, load_config
from flexsky.connectors.json_api.paths import JsonPath
from tests.connectors.apis import make_rows
from tests.connectors.mock import MockServer, read_all

RELEASED = Path(__file__).parent / "flexsky_0_1.toml"
TEXT = RELEASED.read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def secrets(monkeypatch):
    for name in re.findall(r"\$\{(\w+)\}", TEXT):
        monkeypatch.setenv(name, "hush")


def assert_holds(settings, table):
    for name, written in table.items():
        read = getattr(settings, name)
        if name == "paginator":
            assert_holds(read, {"type": written} if isinstance(written, str) else written)
        elif name == "fields":
            assert {key: path.text for key, path in read.items()} == written
        else:
            assert (read.text if isinstance(read, JsonPath) else read) == written


def test_every_setting_is_read_as_written():
    config, document = load_config(RELEASED), tomllib.loads(re.sub(r"\$\{\w+\}", "hush", TEXT))
    assert_holds(config.server, document["server"])
    assert list(build_sources(config)) == list(document["sources"])
    for name, table in document["sources"].items():
        assert_holds(config.sources[name], table)


async def test_a_source_of_that_time_reads_its_whole_list(tmp_path):
    rows = [{"id": row["id"], "price": row["v"]} for row in make_rows(130)]

    def postgrest(request):
        return rows[int(request.query["offset"]) :][: min(int(request.query["limit"]), 50)]

    server = await MockServer(postgrest).start()
    (path := tmp_path / "flexsky.toml").write_text(
        TEXT.replace("http://localhost:3000", server.url), encoding="utf-8"
    )
    source = build_sources(load_config(path))["postgrest"]
    result, found = await read_all(source)
    await source.aclose()
    await server.stop()
    assert (result.status, result.warnings, len(found)) == ("exact", [], 130)
