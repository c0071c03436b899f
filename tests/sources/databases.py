"""Real PostgreSQL and Redis servers."""

import signal
import subprocess
from contextlib import contextmanager

import psycopg

from tests.support.servers import free_port, wait_until
from tests.support.system import require_server, running, unprivileged

PASSWORD = "open-sesame"


@contextmanager
def run_postgres(*settings, password=PASSWORD):
    """Yield the URL of a new, empty server. Each setting is `name=value`."""
    programs, port = require_server("postgres").resolve().parent, free_port()
    url = f"postgresql://postgres:{password}@127.0.0.1:{port}/postgres"

    def is_ready():
        try:
            psycopg.connect(url).close()
        except psycopg.OperationalError:
            return False
        return True

    with unprivileged() as (folder, popen):
        (folder / "password").write_text(password)
        (folder / "password").chmod(0o644)
        initdb = [programs / "initdb", "-D", "data", "-U", "postgres", "--pwfile=password"]
        initdb += ["--no-sync", "--auth=password", "--encoding=UTF8", "--locale=C"]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, **popen)
        server = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", ""]
        server += [f"--{setting}" for setting in ("fsync=off", *settings)]
        with running(server, port, signal.SIGINT, **popen):
            wait_until(is_ready, "PostgreSQL to accept connections")
            yield url


@contextmanager
def run_redis(port=None, password=PASSWORD):
    """Yield the URL of a new, empty server."""
    port = port or free_port()
    command = [require_server("redis-server"), "--bind", "127.0.0.1", "--port", str(port)]
    with running([*command, "--save", "", "--requirepass", password], port):
        yield f"redis://:{password}@127.0.0.1:{port}"
