"""The tutorial, followed step by step in one shell, in an empty folder, from a wheel."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from tests.support.servers import free_port, wait_until
from tests.support.system import is_listening, require_program
from tests.test_docs import TUTORIAL, assert_shows, commands
from tests.test_install import installed  # noqa: F401

PORT = re.compile(r"\b800\d\b")
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.M | re.S)
STATUS = "exit status: "


@pytest.fixture
def shell(installed, tmp_path):  # noqa: F811
    """Types a line into bash, and returns what it printed. Jobs live on between lines."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    bash = subprocess.Popen(
        [require_program("bash", "bash")],
        cwd=tmp_path,
        env=installed["env"] | {"PATH": path, "NO_PROXY": "*", "no_proxy": "*"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        start_new_session=True,
    )

    def run(line):
        print(f'{line}\nprintf "\\n{STATUS}%s\\n" $?', file=bash.stdin, flush=True)
        printed = ""
        while (last := bash.stdout.readline()) and not last.startswith(STATUS):
            printed += last
        assert last == f"{STATUS}0\n", f"{line}\n{printed}"
        return printed

    with bash:
        yield run
        with suppress(ProcessLookupError):
            os.killpg(bash.pid, signal.SIGKILL)


def test_every_step_gives_what_is_shown(shell, tmp_path):
    require_program("curl", "curl")
    text = TUTORIAL.read_text("utf-8")
    ports = {usual: free_port() for usual in set(PORT.findall(text))}
    text = PORT.sub(lambda usual: str(ports[usual[0]]), text)
    servers = []
    for language, file, body in BLOCK.findall(text):
        if file:
            (tmp_path / file).write_text(body, "utf-8")
            continue
        assert language == "console", "a block is a file to save, or commands to run"
        for command, shown in commands(body):
            assert_shows(command, shell(command), shown)
            if command.endswith("&"):
                servers += [port for port in ports.values() if str(port) in command]
                wait_until(partial(is_listening, servers[-1]), command)
    assert len(servers) == len(ports)
    wait_until(lambda: not any(map(is_listening, servers)), "the last step to stop the servers")
