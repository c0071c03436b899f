"""The demo's source services, each in a process of its own."""

import multiprocessing
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from starlette.routing import Mount, Router
from starlette.types import ASGIApp

from flexsky.api.process import stop_with_parent
from flexsky_sources.app import create_app
from flexsky_sources.serving import base_url, create_server, listen

CARS = Path(__file__).with_name("cars.csv")
GENERATED_ROWS = 100_000


def cars() -> ASGIApp:
    from flexsky_sources.backends.table import table_lists
    from flexsky_sources.tables import read_table

    return create_app(table_lists(read_table(CARS), fields=["name"]))


def generated() -> ASGIApp:
    """As slow as a distant API, so that early stopping and streaming can be seen.

    Under `/lookups` the same lists can also be looked up by id.
    """
    from flexsky_sources.backends.generated import generated_lists

    lists = generated_lists("uni", GENERATED_ROWS, dims=2, seed=1)
    serve = partial(create_app, lists, latency_ms=60, jitter_ms=20, max_limit=1_000)
    return Router([Mount("/lookups", serve(max_lookup=1_000)), Mount("/", serve())])


@contextmanager
def run_service(build_app: Callable[[], ASGIApp]) -> Iterator[str]:
    """Yield the service's URL at once. Requests wait on its socket until it has started."""
    with listen("127.0.0.1", 0) as listener:
        url = base_url(listener)
        spawn = multiprocessing.get_context("spawn")
        process = spawn.Process(target=_serve, args=(build_app, listener), daemon=True)
        # Ctrl-C reaches the whole process group. A child born deaf to it prints no traceback.
        before = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            process.start()
        finally:
            signal.signal(signal.SIGINT, before)
    try:
        yield url
    finally:
        process.kill()  # it holds nothing that is worth saving
        process.join()


def _serve(build_app: Callable[[], ASGIApp], listener: socket.socket) -> None:
    stop_with_parent()
    create_server(build_app(), lifespan="off").run([listener])
