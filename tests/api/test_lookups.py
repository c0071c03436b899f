"""Look-ups as a server's client and its operator meet them."""

import os

import pytest
from starlette.responses import Response

from tests.api.asking import (
    connect,
    coordinator,
    events,
    ids,
    last_event,
    metric,
    problem,
    stream,
)
from tests.api.fakes import random_rows
from tests.support.servers import run_flexsky

ROWS = {"a": random_rows(1, 2000), "b": random_rows(2, 2000)}
QUERY = {"sources": ["a", "b"], "k": 1, "strategy": "fsa", "page_size": 50}


@pytest.fixture(scope="module")
def skyline():
    """By the definition, on integers, since the rational oracle is slow on so many rows."""
    second = dict(ROWS["b"])
    points = {id_: (value, second[id_]) for id_, value in ROWS["a"]}
    return sorted(
        id_
        for id_, (x, y) in points.items()
        if not any(a <= x and b <= y and (a, b) != (x, y) for a, b in points.values())
    )


@pytest.fixture
def lists(service):
    return {name: service.add(rows, max_lookup=100) for name, rows in ROWS.items()}


def test_look_ups_are_counted_alike_in_the_stream_the_stats_and_the_metrics(lists, skyline):
    with coordinator(lists) as client:
        with stream(client, QUERY) as response:
            seen = list(events(response))
        result = last_event(seen)[1]
        assert (result["status"], ids(result)) == ("exact", skyline)
        assert all("lookups" in data for name, data in seen if name == "progress")
        for name, fake in lists.items():
            asked = sum(map(len, fake.looked_up))
            assert result["stats"]["sources"][name]["lookups"] == asked > 0
            assert metric(client, "flexsky_source_lookups_total", source=name) == asked


def test_a_query_may_forbid_look_ups(lists, skyline):
    with coordinator(lists) as client:
        result = client.post("/ndk", json=QUERY | {"lookups": False}).json()
    assert (ids(result), result["stats"]["lookups"], lists["a"].looked_up) == (skyline, 0, [])


def test_asking_again_needs_no_request(lists, skyline):
    with coordinator(lists, options={"cache_seconds": 60}) as client:
        first, again = (client.post("/ndk", json=QUERY).json() for _ in range(2))
    assert ids(first) == ids(again) == skyline
    stats = again["stats"]
    assert (stats["requests"], stats["cached_rows"]) == (0, stats["rows"])
    assert stats["lookups"] > 0


def test_a_failed_look_up_is_retried_and_one_that_keeps_failing_names_its_source(lists, skyline):
    fake = lists["b"]
    fake.tamper_lookup = lambda reply: len(fake.looked_up) == 1 and Response(status_code=503)
    with coordinator(lists, options={"retries": 1}) as client:
        result = client.post("/ndk", json=QUERY).json()
        assert (ids(result), result["stats"]["sources"]["b"]["retries"]) == (skyline, 1)
        assert metric(client, "flexsky_source_failures_total", source="b") == 1
        fake.tamper_lookup = lambda reply: Response(status_code=503)
        assert problem(client.post("/ndk", json=QUERY), 502)["source"] == "b"


def test_a_look_up_that_broke_a_rule_is_not_served_again(lists, skyline):
    lists["b"].tamper_lookup = lambda reply: reply.update(values=[-1] * len(reply["values"]))
    with coordinator(lists, options={"cache_seconds": 60}) as client:
        assert problem(client.post("/ndk", json=QUERY), 502)["source"] == "b"
        lists["b"].tamper_lookup = None
        assert ids(client.post("/ndk", json=QUERY).json()) == skyline


def test_look_ups_bear_the_source_s_token(tmp_path):
    data = "--generate", "uni", "--rows", 2000, "--dims", 2, "--lookups"
    environment = os.environ | {"FLEXSKY_SOURCE_TOKENS": "s3cret"}
    with run_flexsky("source", *data, env=environment) as (source, _):
        table = '[sources.{}]\nurl = "{}/lists/{}"\nheaders.Authorization = "Bearer s3cret"\n'
        config = tmp_path / "flexsky.toml"
        config.write_text(table.format("a", source, "x1") + table.format("b", source, "x2"))
        with run_flexsky("serve", config) as (url, _), connect(url) as client:
            result = client.post("/ndk", json=QUERY).json()
    assert (result["status"], result["stats"]["lookups"] > 0) == ("exact", True)
