"""Talks to a coordinator as a plain HTTP client would."""

import json
from contextlib import contextmanager

import httpx
from prometheus_client.parser import text_string_to_metric_families

from flexsky.api.app import create_app
from flexsky.config.server import ServerSettings
from flexsky.connectors.native import NativeConnector
from flexsky.fetching.snapshot import PageCache
from flexsky.fetching.source import Source, SourceOptions
from tests.support.servers import serve_app

STREAM = {"Accept": "text/event-stream"}
PAPER = {"sources": ["station", "hall"], "k": 1}


def connect(url, **settings):
    return httpx.Client(base_url=url, trust_env=False, verify=False, timeout=60, **settings)


def source(name, fake, **options):
    connector, cache = NativeConnector(fake.url), PageCache(10**7)
    return Source(name, connector, SourceOptions(**options), lookups=connector, cache=cache)


@contextmanager
def coordinator(lists, *, tokens=(), options=None, **settings):
    """A client of a coordinator over fake lists, given by name."""
    sources = {name: source(name, fake, **(options or {})) for name, fake in lists.items()}
    app = create_app(sources, ServerSettings(**settings), tokens=tokens)
    with serve_app(app) as url, connect(url) as client:
        yield client


def write_config(directory, lists, server=""):
    tables = [f'[sources.{name}]\nurl = "{fake.url}"\n' for name, fake in lists.items()]
    path = directory / "flexsky.toml"
    path.write_text(f"[server]\n{server}\n" + "".join(tables))
    return path


def events(response):
    """Each event's name and data as it arrives. A comment comes as (":", its text)."""
    assert response.status_code == 200
    assert response.headers["content-type"].startswith("text/event-stream")
    for line in response.iter_lines():
        kind, _, text = line.partition(": ")
        if kind == "event":
            name = text
        elif kind == "data":
            yield name, json.loads(text)
        elif line:
            yield ":", text


def stream(client, query):
    return client.stream("POST", "/ndk", json=query, headers=STREAM)


def last_event(seen):
    """The one `result` or `error`, which must end the stream."""
    seen = list(seen)
    assert [event for event in seen if event[0] in ("result", "error")] == seen[-1:]
    return seen[-1]


def ids(result):
    return sorted(item["id"] for item in result["items"])


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    assert document["title"] and document["detail"] and document["type"]
    return document


def metric(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    (value,) = [each.value for each in samples if each.name == name and each.labels == labels]
    return value
