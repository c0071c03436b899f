"""Programs that some tests need: the system's, and the servers that `make servers` installs."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.servers import wait_until

IS_ROOT = os.geteuid() == 0

# As in the Makefile. Root runs servers as nobody, who can read neither its home nor its checkout.
_CACHE = "/var/cache" if IS_ROOT else os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
SERVERS = Path(os.environ.get("FLEXSKY_SERVERS") or Path(_CACHE, "flexsky/servers")).absolute()


def missing(what):
    """Skip the test for lack of something, except in CI, where it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def require_program(name, package):
    """The path of a program of the system."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    return path or missing(f"the system package {package!r}")


def require_server(name):
    """The path of a server's program: from `make servers`, or else the system's."""
    debians = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    folders = [SERVERS / "bin", *os.get_exec_path(), *debians]
    path = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    return Path(path or missing(f"the program {name!r}, which `make servers` installs"))


@contextmanager
def unprivileged():
    """Yield a new folder, and the options of `Popen` that run a program in it, never as root."""
    with tempfile.TemporaryDirectory() as name:
        if IS_ROOT:
            shutil.chown(name, "nobody")
        yield Path(name), {"cwd": name} | ({"user": "nobody"} if IS_ROOT else {})


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, port, stop=signal.SIGTERM, **popen):
    """Run a server of any protocol, from when it listens."""
    with tempfile.TemporaryFile("a+") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, **popen)
        try:
            wait_until(lambda: process.poll() is not None or is_listening(port), command)
            log.seek(0)
            assert process.poll() is None, log.read()
            yield
        finally:
            process.send_signal(stop)
            process.wait()
