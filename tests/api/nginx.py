"""A real nginx, set up as the deployment guide says."""

import re
from contextlib import contextmanager
from pathlib import Path

from tests.support.servers import free_port, run_process
from tests.support.system import require_program

DEPLOYMENT = Path(__file__).parents[2] / "docs/guides/deployment.md"


def documented_blocks():
    return re.findall(r"```nginx\n(.*?)```", DEPLOYMENT.read_text("utf-8"), re.DOTALL)


@contextmanager
def run_nginx(directory, replicas, locations):
    """Yields the URL of the guide's site over two replicas, with more `locations` in it."""
    nginx, port = require_program("nginx", "nginx"), free_port()
    site = documented_blocks()[0].replace("listen 80;", f"listen 127.0.0.1:{port}; {locations}")
    for number, replica in enumerate(replicas, 1):
        site = site.replace(f"replica{number}:8000", replica.removeprefix("http://"))
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    paths = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (directory / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {paths}\n{site} }}"
    )
    url = f"http://127.0.0.1:{port}"
    with run_process(
        [nginx, "-p", directory, "-c", "nginx.conf", "-e", "stderr"], f"{url}/healthz"
    ):
        yield url
