"""Real servers on loopback sockets."""

import functools
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager

import httpx
import uvicorn

FLEXSKY = [sys.executable, "-m", "flexsky"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=60):
    """Poll until `condition()` holds. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)


@functools.cache
def _certificates():
    """Loading them for each poll would take the processor from the server that is starting."""
    return httpx.create_ssl_context(trust_env=False)


def answers(url):
    try:
        httpx.get(url, trust_env=False, verify=_certificates())
    except httpx.TransportError:
        return False
    return True


@contextmanager
def serve_app(app, port=0):
    """Run an ASGI app under uvicorn in a thread, and yield its base URL."""
    config = uvicorn.Config(app, port=port, log_level="warning", timeout_graceful_shutdown=1)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    wait_until(lambda: server.started or not thread.is_alive(), "uvicorn to start")
    try:
        yield f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}"
    finally:
        server.should_exit = True
        thread.join()


@contextmanager
def run_process(command, ready_url, **popen):
    """Run a server as its own process until `ready_url` answers, and yield the process.

    Its standard output and error both go to the file `process.log`.
    """
    with tempfile.TemporaryFile("a+") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, **popen)
        process.log = log
        try:
            wait_until(lambda: process.poll() is not None or answers(ready_url), ready_url)
            if process.poll() is not None:
                log.seek(0)
                raise AssertionError(log.read())
            yield process
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@contextmanager
def run_flexsky(*args, **popen):
    """Run `flexsky ARGS --port N`, and yield its base URL and its process."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = [*FLEXSKY, *map(str, args), "--port", str(port)]
    with run_process(command, f"{url}/healthz", **popen) as process:
        yield url, process
