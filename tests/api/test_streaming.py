"""Order and overlap over real sockets. Lists are held up by hand, so nothing rests on a clock."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.asking import PAPER, coordinator, events, ids, last_event, metric, stream
from tests.api.fakes import SKYLINE, random_rows, skyband
from tests.support.servers import wait_until


def send_query(client, query, accept, receive_buffer=None):
    """A bare socket on which a query has been sent and nothing is read."""
    connection = socket.socket()
    if receive_buffer:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    connection.connect((client.base_url.host, client.base_url.port))
    body = json.dumps(query)
    head = f"POST /ndk HTTP/1.1\r\nHost: x\r\nAccept: {accept}\r\nContent-Length: {len(body)}"
    connection.sendall(f"{head}\r\n\r\n{body}".encode())
    return connection


@pytest.mark.parametrize("strategy", ["adaptive", "lockstep"])
def test_the_lists_requests_overlap(lists, strategy):
    for fake in lists.values():
        fake.hold_from = 0
    with coordinator(lists) as client, ThreadPoolExecutor() as pool:
        reply = pool.submit(client.post, "/ndk", json=PAPER | {"strategy": strategy})
        wait_until(lambda: all(fake.waiting for fake in lists.values()), "a request to each list")
        for fake in lists.values():
            fake.hold_from = None
        assert ids(reply.result().json()) == SKYLINE


@pytest.mark.parametrize("strategy", ["adaptive", "lockstep"])
def test_the_first_confirmed_arrives_while_reading_goes_on(service, strategy):
    rows = [[("best", -1), *random_rows(seed)] for seed in (1, 2)]
    lists = {name: service.add(each, hold_from=30) for name, each in zip("ab", rows, strict=True)}
    query = {"sources": ["a", "b"], "k": 3, "page_size": 10, "strategy": strategy}
    with coordinator(lists) as client, stream(client, query) as response:
        assert response.headers["x-accel-buffering"] == "no"
        seen = events(response)
        assert "best" in ids(next(data for name, data in seen if name == "confirmed"))
        wait_until(lambda: any(fake.waiting for fake in lists.values()), "further reading")
        for fake in lists.values():
            fake.hold_from = None
        _, result = last_event(seen)
    assert set(ids(result)) == skyband(rows, 3)
    assert result["stats"]["rows"] > 60


def test_a_waiting_stream_is_kept_alive(lists):
    lists["hall"].hold_from = 0
    with coordinator(lists, keep_alive_seconds=0.02) as client, stream(client, PAPER) as response:
        seen = events(response)
        for _ in range(2):
            assert next(text for name, text in seen if name == ":") == "keep-alive"
        lists["hall"].hold_from = None
        assert ids(last_event(seen)[1]) == SKYLINE


def test_line_breaks_in_source_text_stay_inside_their_event(service):
    text = "a\n\nevent: error\r\x85\u2028\u2029é"
    lists = {"a": service.add([(text, 1)])}
    with coordinator(lists) as client, stream(client, {"sources": ["a"]}) as response:
        assert ids(last_event(events(response))[1]) == [text]


@pytest.mark.parametrize("accept", ["application/json", "text/event-stream"])
def test_a_client_that_leaves_stops_the_reads_and_frees_its_slot(lists, accept):
    hall = lists["hall"]
    hall.hold_from = 2
    with coordinator(lists, max_queries=1, options={"timeout": None}) as client:
        with send_query(client, PAPER | {"page_size": 2}, accept):
            wait_until(lambda: hall.waiting and 2 in hall.offsets, "the second page's request")
        wait_until(lambda: hall.dropped, "the request to be dropped")
        wait_until(lambda: metric(client, "flexsky_queries_total", outcome="abandoned"), "its end")
        assert hall.offsets == [0, 2]
        hall.hold_from = None
        assert ids(client.post("/ndk", json=PAPER).json()) == SKYLINE


def test_a_client_that_stops_reading_loses_its_slot(service):
    def bulky(page, offset):
        page["fields"] = {"text": ["x" * 500_000] * len(page["ids"])}

    fake = service.add([(f"o{n}", n) for n in range(100)], tamper=bulky, hold_from=60)
    query = {"sources": ["a"], "k": 90, "page_size": 10}
    limits = {"client_timeout": 0.2, "keep_alive_seconds": 0.05, "max_seconds": None}
    with (
        coordinator({"a": fake}, options={"timeout": None}, **limits) as client,
        send_query(client, query, "text/event-stream", receive_buffer=4096),
    ):
        wait_until(lambda: metric(client, "flexsky_queries_total", outcome="abandoned"), "its end")
        assert metric(client, "flexsky_queries_running") == 0
        wait_until(lambda: not fake.waiting, "its reads to stop")
