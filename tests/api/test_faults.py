"""A faulty source, end to end: as a 502 and as a stream's last event."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.responses import Response, StreamingResponse

from tests.api.asking import PAPER, coordinator, events, ids, last_event, metric, problem, stream
from tests.api.fakes import HALL, SKYLINE, STATION, FakeService
from tests.support.servers import free_port, serve_app, wait_until


def changed(**members):
    return lambda page, offset: page.update(members) if offset else None


def answered(*args, **kwargs):
    return lambda page, offset: Response(*args, **kwargs) if offset else None


def dripped(page, offset):
    async def drip():
        while True:
            yield b" "
            await asyncio.sleep(0.02)

    return StreamingResponse(drip()) if offset else None


# Each spoils the second page of `hall`, which is c 3, b 6, h 7.
FAULTS = {
    "html": (answered("<html>"), "JSON"),
    "binary": (answered(b"\xff\xfe\x00"), "JSON"),
    "unequal": (changed(values=[3, 6]), "values"),
    "disorder_within": (changed(values=[3, 7, 6]), "order"),
    "disorder_between": (changed(values=[1.5, 6, 7]), "order"),
    "out_of_range": (changed(values=[3, 6, 70]), "range"),
    "repeat": (changed(ids=["c", "g", "h"]), "'g'"),
    "version": (changed(version="2"), "version"),
    "loop": (changed(ids=[], values=[], next="3"), "cursor"),
    "nan": (answered('{"ids": ["c"], "values": [NaN], "next": "4"}'), "'c'"),
    "not_found": (answered(status_code=404), "404"),
    "broken": (answered(status_code=500), "500"),
}


@pytest.fixture(scope="module")
def faulty(service):
    lists = {name: service.add(HALL, tamper=tamper) for name, (tamper, _) in FAULTS.items()}
    with coordinator(lists | {"station": service.add(STATION)}, options={"retries": 0}) as client:
        yield client


def failure(client, query, streamed):
    if not streamed:
        return problem(client.post("/ndk", json=query), 502)
    with stream(client, query) as response:
        name, document = last_event(events(response))
    assert (name, document["status"]) == ("error", 502)
    assert document["query_id"] == response.headers["x-query-id"]
    return document


both_forms = pytest.mark.parametrize("streamed", [False, True], ids=["json", "stream"])


@both_forms
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_names_the_source_and_the_place(faulty, fault, streamed):
    query = {"sources": ["station", fault], "k": 2, "page_size": 3}
    document = failure(faulty, query, streamed)
    assert document["source"] == fault
    assert FAULTS[fault][1] in document["detail"].replace(repr(fault), "")
    assert "row" in document["detail"]


@both_forms
def test_a_slow_drip_runs_into_the_timeout(service, streamed):
    lists = {"hall": service.add(HALL, tamper=dripped)}
    with coordinator(lists, options={"timeout": 0.2, "retries": 0}) as client:
        document = failure(client, {"sources": ["hall"], "page_size": 3}, streamed)
    assert "timeout" in document["detail"]


def test_allow_partial_turns_a_failure_into_a_partial_result(faulty):
    query = {"sources": ["station", "broken"], "k": 1, "page_size": 3, "allow_partial": True}
    result = faulty.post("/ndk", json=query).json()
    assert (result["status"], result["stopped_by"]) == ("partial", "source_failed")
    assert set(ids(result)) <= set(SKYLINE)


@both_forms
def test_a_list_that_changes_once_is_answered_from_its_new_state(lists, streamed):
    hall = lists["hall"]

    def rewrite(page, offset):
        """With the first request for page two, `a` becomes the nearest to both places."""
        if offset:
            hall.rows = [("a", 0), *(row for row in HALL if row[0] != "a")]
        page["version"] = "1" if hall.rows is HALL else "2"

    hall.tamper = rewrite
    # With fixed weights the first pages confirm nothing, so even a stream can start again.
    query = PAPER | {"spread": 0, "page_size": 2, "strategy": "lockstep"}
    with coordinator(lists) as client:
        if streamed:
            with stream(client, query) as response:
                _, result = last_event(events(response))
        else:
            result = client.post("/ndk", json=query).json()
    assert (result["status"], ids(result)) == ("exact", ["a"])


def test_a_passing_failure_is_retried_and_counted(lists):
    refusals = [Response(status_code=429, headers={"Retry-After": "0"})]
    lists["hall"].tamper = lambda page, offset: refusals.pop() if refusals else None
    with coordinator(lists) as client:
        result = client.post("/ndk", json=PAPER).json()
        counted = [
            metric(client, f"flexsky_source_{name}_total", source="hall")
            for name in ("requests", "retries", "failures", "rows")
        ]
    assert ids(result) == SKYLINE
    assert counted == [2, 1, 1, 9]


def test_a_source_may_be_down_at_start_up_and_restart_in_mid_query(lists):
    late, port = FakeService(), free_port()
    late.url = f"http://127.0.0.1:{port}"
    hall = lists["hall"] = late.add(HALL, hold_from=3)
    with coordinator(lists, options={"retries": 0}) as client:
        assert client.get("/healthz").status_code == client.get("/sources").status_code == 200
        assert failure(client, PAPER, streamed=False)["source"] == "hall"
        assert failure(client, PAPER, streamed=True)["source"] == "hall"

    with coordinator(lists, options={"retries": 6}) as client, ThreadPoolExecutor() as pool:
        with serve_app(late.app, port):
            reply = pool.submit(client.post, "/ndk", json=PAPER | {"page_size": 3})
            wait_until(lambda: 3 in hall.offsets, "the second page's request")
        hall.hold_from = None
        with serve_app(late.app, port):
            result = reply.result().json()
    assert (result["status"], ids(result)) == ("exact", SKYLINE)
    assert result["stats"]["sources"]["hall"]["retries"] >= 1
