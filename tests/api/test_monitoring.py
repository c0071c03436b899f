import json
import logging

import pytest
from starlette.responses import Response

from flexsky.api import queries
from tests.api.asking import PAPER, coordinator, events, last_event, metric, problem, stream
from tests.support.servers import wait_until


@pytest.fixture
def logged(caplog):
    """Finds the one log line of the query that a response answers."""
    caplog.set_level(logging.INFO, "flexsky.queries")

    def line_of(response):
        def lines():
            return [text for text in caplog.messages if response.headers["x-query-id"] in text]

        wait_until(lines, "the log line")
        (line,) = lines()
        assert line.isascii() and line.isprintable()
        return json.loads(line)

    return line_of


def test_each_query_is_counted_and_logged_by_its_outcome(lists, logged):
    with coordinator(lists) as client:
        replies = {
            "exact": client.post("/ndk", json=PAPER),
            "partial": client.post("/ndk", json=PAPER | {"budget": {"rows": 2}}),
            "invalid": client.post("/ndk", json={"sources": ["two\nlines\x1b[2J\x9b"]}),
        }
        results = [replies[outcome].json() for outcome in ("exact", "partial")]
        for name in "rows", "requests":
            counts = [metric(client, f"flexsky_source_{name}_total", source=s) for s in lists]
            assert sum(counts) == sum(result["stats"][name] for result in results)
        latencies = metric(client, "flexsky_source_latency_seconds_count", source="hall")
        assert latencies == len(lists["hall"].offsets)

        lists["hall"].tamper = lambda page, offset: Response("oops")
        replies["source_error"] = client.post("/ndk", json=PAPER)
        for outcome, reply in replies.items():
            assert logged(reply)["outcome"] == outcome
            assert metric(client, "flexsky_queries_total", outcome=outcome) == 1
            assert metric(client, "flexsky_query_duration_seconds_count", outcome=outcome) == 1
        assert metric(client, "flexsky_queries_total", outcome="abandoned") == 0

    expected = {"sources": ["station", "hall"], "k": 1, "items": 4, "rows": 18, "stream": False}
    assert expected.items() <= logged(replies["exact"]).items()
    assert logged(replies["partial"])["stopped_by"] == "rows"
    assert logged(replies["source_error"])["source"] == "hall"


def test_a_bug_is_logged_in_full_and_told_without_its_insides(paper, logged, monkeypatch):
    real = queries.run_query

    async def failing(*args, **kwargs):
        async for event in real(*args, **kwargs):
            if event.event == "result":
                raise TimeoutError("insides")
            yield event

    monkeypatch.setattr(queries, "run_query", failing)
    whole = paper.post("/ndk", json=PAPER)
    with stream(paper, PAPER) as streamed:
        name, document = last_event(events(streamed))
    assert (name, document["status"]) == ("error", 500)
    assert "insides" not in document["detail"] + problem(whole, 500)["detail"]
    for response in whole, streamed:
        assert "TimeoutError: insides" in logged(response)["traceback"]
    assert metric(paper, "flexsky_queries_running") == 0
