"""Signals, workers and a real proxy."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from tests.api.asking import (
    PAPER,
    STREAM,
    connect,
    events,
    ids,
    last_event,
    metric,
    problem,
    stream,
    write_config,
)
from tests.api.fakes import HALL, SKYLINE
from tests.api.nginx import run_nginx
from tests.api.processes import gone, output
from tests.support.servers import answers, run_flexsky, wait_until
from tests.support.system import require_program


@pytest.mark.parametrize(("signals", "grace"), [(["SIGTERM"], 0.2), (["SIGINT", "SIGINT"], 100)])
def test_queries_that_outlast_the_grace_period_are_told_so(lists, tmp_path, signals, grace):
    lists["hall"].hold_from = 0
    config = write_config(tmp_path, lists, f"grace_seconds = {grace}")
    with (
        run_flexsky("serve", config) as (url, process),
        connect(url) as client,
        ThreadPoolExecutor() as pool,
        stream(client, PAPER) as streamed,
    ):
        whole = pool.submit(client.post, "/ndk", json=PAPER)
        wait_until(lambda: lists["hall"].waiting == 2, "both queries to run")
        for name in signals:
            process.send_signal(signal.Signals[name])
            wait_until(lambda: not answers(url), "the port to close")
        name, document = last_event(events(streamed))
        assert (name, document["status"]) == ("error", 503)
        assert "grace_seconds" in problem(whole.result(), 503)["detail"]
        assert process.wait() == 0
        assert "Traceback" not in output(process)


def test_workers_share_their_metrics_replace_their_dead_and_finish_on_sigterm(
    service, lists, tmp_path
):
    held = lists["held"] = service.add(HALL, hold_from=0)
    slow = {"sources": ["station", "held"], "k": 1}
    config = write_config(tmp_path, lists)
    with (
        run_flexsky("serve", "--config", config, "--workers", 2) as (url, process),
        connect(url, headers={"Connection": "close"}) as client,
    ):
        with stream(client, slow) as response:
            (first,) = [
                worker
                for worker in psutil.Process(process.pid).children()
                if any(link.status == "ESTABLISHED" for link in worker.net_connections())
            ]
            assert ids(client.post("/ndk", json=PAPER).json()) == SKYLINE
            wait_until(lambda: metric(client, "flexsky_queries_total", outcome="exact"), "a count")
            first.suspend()  # so that only the other worker can answer
            assert metric(client, "flexsky_queries_running") == 1
            time.sleep(1)  # in which the supervisor asks it how it is
            first.kill()
        killed = time.monotonic()
        wait_until(lambda: metric(client, "flexsky_queries_running") == 0, "the supervisor")
        assert time.monotonic() - killed < 30  # far from the minute that a silent worker gets
        assert metric(client, "flexsky_queries_total", outcome="exact") == 1

        workers = psutil.Process(process.pid).children()
        with stream(client, slow) as response:
            process.terminate()
            wait_until(lambda: not answers(url), "the port to close")
            held.hold_from = None
            assert ids(last_event(events(response))[1]) == SKYLINE
        assert process.wait() == 0
        wait_until(lambda: gone(workers), "the workers to stop")


def test_two_replicas_behind_nginx_as_the_docs_set_it_up(lists, tmp_path):
    require_program("nginx", "nginx")
    config = write_config(tmp_path, lists)
    with ExitStack() as stack:
        replicas = dict(stack.enter_context(run_flexsky("serve", config)) for _ in range(2))
        # While it compresses, nginx holds events back unless the reply forbids buffering.
        gzip = "location /gzip/ { proxy_pass http://flexsky/; gzip on; gzip_types *; }"
        url = stack.enter_context(run_nginx(tmp_path, replicas, gzip))
        client = stack.enter_context(connect(url))

        for path in "/ndk", "/gzip/ndk":
            lists["hall"].hold_from = 0
            with client.stream("POST", path, json=PAPER, headers=STREAM) as response:
                seen = events(response)
                assert next(seen)[0] == "progress"  # while the reply cannot have ended
                lists["hall"].hold_from = None
                assert ids(last_event(seen)[1]) == SKYLINE

        for process in replicas.values():
            wait_until(lambda each=process: '"exact"' in output(each), "a query on each replica")
        process.kill()
        process.wait()
        for _ in range(4):
            assert ids(client.post("/ndk", json=PAPER).json()) == SKYLINE
