"""Each limit of the `[server]` table, and that its refusal names it."""

import json
import socket

import pydantic
import pytest

from flexsky.api.app import create_app
from flexsky.config import build_sources, load_config
from flexsky.config.server import ServerSettings
from tests.api.asking import (
    PAPER,
    STREAM,
    connect,
    coordinator,
    events,
    ids,
    last_event,
    problem,
    stream,
    write_config,
)
from tests.api.fakes import SKYLINE, random_rows
from tests.support.servers import serve_app


def aliases(count):
    return [{"name": "hall", "as": f"h{number}"} for number in range(count)]


def send_head(client, length):
    """Promise a body, send none, and return all of the reply."""
    with socket.create_connection((client.base_url.host, client.base_url.port)) as connection:
        head = f"POST /ndk HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Length: {length}"
        connection.sendall(f"{head}\r\n\r\n".encode())
        return connection.makefile().read()


@pytest.mark.parametrize(
    ("setting", "query"),
    [
        ("max_lists", {"sources": aliases(17)}),
        ("max_constraints", PAPER | {"constraints": ["hall >= 0"] * 51}),
        ("max_corners", {"sources": aliases(16), "spread": 0.1}),
        ("max_k", PAPER | {"k": 10_001}),
    ],
)
def test_a_query_past_a_default_limit_is_refused(paper, setting, query):
    assert setting in problem(paper.post("/ndk", json=query), 422)["detail"]


def test_a_query_at_the_default_limits_is_answered(paper):
    query = {"sources": aliases(16), "constraints": ["h0 >= 0"] * 50, "k": 10_000}
    body = json.dumps(query).ljust(64 * 1024)
    assert len(paper.post("/ndk", content=body).json()["items"]) == 9


@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_body_is_refused(paper, chunked):
    body = json.dumps(PAPER).ljust(64 * 1024 + 1).encode()
    response = paper.post("/ndk", content=iter([body[:9], body[9:]]) if chunked else body)
    assert "max_body_bytes" in problem(response, 413)["detail"]
    assert ids(paper.post("/ndk", json=PAPER).json()) == SKYLINE


def test_a_large_body_is_refused_before_it_is_sent(paper):
    assert send_head(paper, 10**12).startswith("HTTP/1.1 413")


def test_a_body_that_never_comes_is_refused(lists):
    with coordinator(lists, client_timeout=0.05) as client:
        reply = send_head(client, 10)
    assert reply.startswith("HTTP/1.1 408")
    assert "client_timeout" in reply


def test_a_full_server_refuses_queries_and_stays_healthy(lists):
    lists["hall"].hold_from = 0
    with coordinator(lists, max_queries=2) as client:
        with stream(client, PAPER) as first, stream(client, PAPER) as second:
            for headers in ({}, STREAM):
                refused = client.post("/ndk", json=PAPER, headers=headers)
                assert "max_queries = 2" in problem(refused, 503)["detail"]
                assert refused.headers["retry-after"] == "1"
            assert client.get("/healthz").status_code == 200
            lists["hall"].hold_from = None
            assert [last_event(events(each))[0] for each in (first, second)] == ["result"] * 2
        assert ids(client.post("/ndk", json=PAPER).json()) == SKYLINE


@pytest.mark.parametrize(
    ("setting", "value", "stopped_by"), [("max_seconds", 0.1, "seconds"), ("max_rows", 4, "rows")]
)
def test_time_and_rows_end_in_a_partial_answer(lists, setting, value, stopped_by):
    lists["hall"].hold_from = 4
    query = PAPER | {"page_size": 2, "budget": {"seconds": 1000, "rows": 1000}}
    with coordinator(lists, **{setting: value}) as client:
        result = client.post("/ndk", json=query).json()
    assert (result["status"], result["stopped_by"]) == ("partial", stopped_by)
    assert any(setting in warning["message"] for warning in result["warnings"])


def test_a_large_page_is_the_sources_fault(service, tmp_path):
    path = write_config(tmp_path, {"a": service.add(random_rows(1))}, "max_page_bytes = 500")
    config = load_config(path)
    with serve_app(create_app(build_sources(config), config.server)) as url, connect(url) as client:
        response = client.post("/ndk", json={"sources": ["a"], "page_size": 300})
    assert "max_page_bytes" in problem(response, 502)["detail"]


@pytest.mark.parametrize(
    "table",
    [
        {"max_queries": 0},
        {"max_k": "ten"},
        {"max_seconds": float("nan")},
        {"max_query": 1},
        {"cors_origins": "*"},
        {"cors_origins": ["https://app.example.org/"]},
        {"cors_origins": ["app.example.org"]},
    ],
)
def test_a_meaningless_setting_is_refused(table):
    with pytest.raises(pydantic.ValidationError, match=next(iter(table))):
        ServerSettings(**table)
