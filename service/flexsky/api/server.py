"""Runs the coordinator in one process or several, until a signal stops it."""

import gc
import logging
import os
import socket
import tempfile
from collections.abc import Callable
from functools import partial

from starlette.types import ASGIApp

from flexsky.api.metrics import SHARED_DIRECTORY
from flexsky.api.process import reuse_freed_memory, stop_with_parent
from flexsky.api.record import logger
from flexsky.api.supervisor import Supervisor
from flexsky.config.server import ServerSettings
from flexsky_sources.serving import create_server


def run_server(
    build_app: Callable[[], ASGIApp],
    listener: socket.socket,
    settings: ServerSettings,
    *,
    workers: int = 1,
    log_queries: bool = True,
) -> None:
    """Each worker calls `build_app`, so with several of them it must be picklable."""
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        # Closing a socket waits for its data to be read. This drops a client that never will.
        milliseconds = int(min(settings.client_timeout * 1000, 2**31 - 1))
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, milliseconds)
    server = create_server(
        partial(_start_worker, build_app, log_queries),  # type: ignore[arg-type]
        factory=True,
        workers=workers,
        timeout_graceful_shutdown=settings.grace_seconds,
        timeout_worker_healthcheck=60,  # a worker answers only once it has imported everything
    )
    if workers == 1:
        server.run([listener])
        return
    with tempfile.TemporaryDirectory(prefix="flexsky-metrics-") as directory:
        os.environ[SHARED_DIRECTORY] = directory
        Supervisor(server.config, [listener]).run()


def _start_worker(build_app: Callable[[], ASGIApp], log_queries: bool) -> ASGIApp:
    stop_with_parent()
    reuse_freed_memory()
    if log_queries:
        logger.addHandler(logging.StreamHandler())
        logger.setLevel(logging.INFO)
    app = build_app()
    gc.freeze()  # or each full collection would walk every imported module in mid-query
    gc.set_threshold(2_000)  # as from Python 3.13; at 700, requests under way set it off
    return app
