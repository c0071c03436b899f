"""Real OpenSearch and Meilisearch servers."""

import os
import shutil
import signal
from contextlib import contextmanager

import httpx

from tests.support.servers import free_port
from tests.support.system import IS_ROOT, require_server, running, unprivileged


@contextmanager
def run_opensearch():
    """Yield the URL of a new, empty node."""
    program, port = require_server("opensearch"), free_port()
    home = program.resolve().parents[1]
    with unprivileged() as (folder, popen):
        # It writes a keystore beside its configuration, and by default logs into its home.
        config = shutil.copytree(home / "config", folder / "config")
        (config / "jvm.options").write_text(
            "-Xmx512m\n-XX:+UseSerialGC\n-XX:TieredStopAtLevel=1\n"
            f"-Djava.io.tmpdir={folder}\n-javaagent:{home}/agent/opensearch-agent.jar\n"
        )
        if IS_ROOT:
            shutil.chown(config, "nobody")
        environment = os.environ | {
            "OPENSEARCH_JAVA_HOME": str(program.parents[1] / "lib/jvm"),
            "OPENSEARCH_PATH_CONF": str(config),
            "OPENSEARCH_TMPDIR": str(folder),
        }
        settings = {
            "discovery.type": "single-node",
            "network.host": "127.0.0.1",
            "http.port": port,
            "transport.port": 0,
            "path.data": folder / "data",
            "path.logs": folder / "logs",
            "cluster.routing.allocation.disk.threshold_enabled": "false",
        }
        command = [program, *(f"-E{name}={value}" for name, value in settings.items())]
        with running(command, port, signal.SIGKILL, env=environment, **popen):
            url = f"http://127.0.0.1:{port}"
            health = f"{url}/_cluster/health?wait_for_status=yellow&timeout=60s"
            httpx.get(health, trust_env=False, timeout=70).raise_for_status()
            yield url


@contextmanager
def run_meilisearch():
    """Yield the URL of a new, empty server."""
    address = f"127.0.0.1:{(port := free_port())}"
    command = [require_server("meilisearch"), "--no-analytics", "--http-addr", address]
    with unprivileged() as (_, popen), running(command, port, **popen):
        yield f"http://{address}"
