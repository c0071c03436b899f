import pytest

from flexsky.config import build_sources, load_config
from tests.connectors.mock import MockServer


@pytest.fixture
async def serve():
    servers = []

    async def start(handler, tls=None):
        servers.append(await MockServer(handler, tls).start())
        return servers[-1]

    yield start
    for server in servers:
        await server.stop()


@pytest.fixture
async def configure(tmp_path):
    """Builds the sources of a flexsky.toml."""
    built = []

    def build(text):
        path = tmp_path / "flexsky.toml"
        path.write_text(text)
        sources = build_sources(load_config(path))
        built.extend(sources.values())
        return sources

    yield build
    for source in built:
        await source.aclose()


@pytest.fixture
def source(serve, configure):
    """Builds one source called `s` over a handler. Its mock server is `source.server`."""

    async def build(handler, settings="", path="/list"):
        server = await serve(handler)
        built = configure(f'[sources.s]\nurl = "{server.url}{path}"\n{settings}')["s"]
        built.server = server
        return built

    return build


@pytest.fixture
def no_back_off(monkeypatch):
    monkeypatch.setattr("flexsky.fetching.source.back_off", lambda retries: 0)
