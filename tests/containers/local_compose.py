"""Runs docker-compose.yml's services as local processes, since tests cannot count on Docker.

Commands, health checks, environments and mounted files are the file's own. Only addresses and
paths are rewritten: each service gets a free loopback port, and each mount a private copy.
"""

import graphlib
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import yaml

from tests.sources.databases import run_postgres, run_redis
from tests.support.servers import FLEXSKY, free_port
from tests.support.system import require_server, running

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text(encoding="utf-8"))["services"]

_DATABASE_PORTS = {"postgres": "5432", "redis": "6379"}


def _programs():
    clients = [require_server(name).parent for name in ("pg_isready", "redis-cli")]
    return [Path(sys.executable).parent, *clients, os.environ["PATH"]]


@contextmanager
def compose_up(folder):
    """Start every service after those it depends on, and yield the coordinator's URL."""
    needs = {name: service.get("depends_on", {}) for name, service in SERVICES.items()}
    ports = {}
    with ExitStack() as stack:
        for name in graphlib.TopologicalSorter(needs).static_order():
            _Container(name, ports, folder / name).start(stack)
        yield f"http://127.0.0.1:{ports['coordinator']}"


def inner_port(name):
    """The port that a service listens on within the compose network."""
    return _DATABASE_PORTS.get(name) or re.search(r"--port (\d+)", SERVICES[name]["command"])[1]


class _Container:
    def __init__(self, name, ports, root):
        self.name, self.ports, self.root, self.service = name, ports, root, SERVICES[name]
        self.environment = os.environ | self.service.get("environment", {})
        self.environment |= {"PATH": os.pathsep.join(map(str, _programs())), "no_proxy": "*"}
        mounts = [volume.split(":") for volume in self.service.get("volumes", [])]
        self.copies = {inside: root / inside.lstrip("/") for _, inside, _ in mounts}
        for outside, inside, _ in mounts:
            self.copies[inside].parent.mkdir(parents=True, exist_ok=True)
            text = (ROOT / outside).read_text(encoding="utf-8")
            self.copies[inside].write_text(self.localize(text), encoding="utf-8")

    def start(self, stack):
        if self.name == "postgres":
            url = stack.enter_context(run_postgres(password=self.environment["POSTGRES_PASSWORD"]))
            self.ports[self.name] = urlsplit(url).port
            for script in sorted(self.root.glob("docker-entrypoint-initdb.d/*.sql")):
                assert self.succeeds(["psql", url, "-Xq", "-v", "ON_ERROR_STOP=1", "-f", script])
        elif self.name == "redis":
            self.ports[self.name] = urlsplit(stack.enter_context(run_redis(password=""))).port
        elif "build" in self.service:
            self.ports[self.name] = free_port()
            command = [*FLEXSKY, *self.own_words(shlex.split(self.service["command"]))]
            stack.enter_context(running(command, self.ports[self.name], env=self.environment))
        else:
            assert self.succeeds(shlex.split(self.localize(self.service["command"])))
            return
        kind, *check = self.service["healthcheck"]["test"]
        assert kind == "CMD"
        assert self.succeeds(self.own_words(check)), f"{self.name} is not healthy"

    def succeeds(self, command):
        return subprocess.run(command, env=self.environment).returncode == 0

    def localize(self, text):
        """Point other services' addresses, and this one's mounts, at their stand-ins."""
        for name, port in self.ports.items():
            text = re.sub(rf"(?<=[/@]){name}:{inner_port(name)}\b", f"127.0.0.1:{port}", text)
        for inside, copy in self.copies.items():
            text = text.replace(inside, str(copy))
        return text

    def own_words(self, words):
        own_port = re.compile(rf"(^|(?<=127\.0\.0\.1:)){inner_port(self.name)}\b")
        words = (own_port.sub(str(self.ports[self.name]), word) for word in words)
        return [self.localize(word).replace("0.0.0.0", "127.0.0.1") for word in words]
