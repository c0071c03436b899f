"""The command under a cap on memory, as a process of its own."""

import gzip
import signal
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from flexsky.cli import main, query
from flexsky.cli.memory import OUT_OF_MEMORY

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the caps")
ONE_LINE = f"Error: {OUT_OF_MEMORY}\n"


def start(*arguments, cap="RLIMIT_AS", instead=None):
    """Start flexsky under 2 GB, with `instead` as the body of its query command if given."""
    code = [f"import os, resource, sys; resource.setrlimit(resource.{cap}, (2 * 10**9,) * 2)"]
    if instead:
        code += ["import click, flexsky.cli.query", "@click.command()", f"def body(): {instead}"]
        code += ["flexsky.cli.query.command = body"]
    code += ["from flexsky.cli import main", "main()"]
    pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, "-c", "\n".join(code), "query", *map(str, arguments)]
    return subprocess.Popen(command, text=True, **pipes)


def finish(process):
    output, errors = process.communicate()
    return process.returncode, output, errors


def test_a_small_gzip_of_3_gb_is_refused(tmp_path):
    path = tmp_path / "large.csv.gz"
    path.write_bytes(gzip.compress(b"1,2\n" * 2_500_000) * 300)
    status, _, errors = finish(start(path, "--min", "c1"))
    assert (status, errors.count("\n")) == (1, 1)
    assert "more than the limit of 1GB" in errors


@pytest.mark.parametrize(
    ("cap", "work"),
    [
        ("RLIMIT_AS", "bytes(10**10)"),
        ("RLIMIT_AS", "import polars; polars.int_range(10**9, eager=True)"),
        ("RLIMIT_DATA", "import polars; polars.int_range(10**9, eager=True)"),
    ],
)
def test_running_out_is_one_line(cap, work):
    assert finish(start(cap=cap, instead=work)) == (1, "", ONE_LINE)


def test_also_without_a_cap_and_inside_a_task_group(monkeypatch):
    @click.command()
    def fail():
        raise ExceptionGroup("tasks", [MemoryError()])

    monkeypatch.setattr(query, "command", fail)
    result = CliRunner().invoke(main, ["query"])
    assert (result.exit_code, result.stderr) == (1, ONE_LINE)


def test_a_cap_changes_neither_output_nor_status_nor_signals():
    work = "print('out'); os.write(2, b'native\\n'); sys.exit(3)"
    assert finish(start(instead=work)) == (3, "out\n", "native\n")
    waiting = start(instead="import signal; print(flush=True); signal.pause()")
    waiting.stdout.readline()
    waiting.terminate()
    assert finish(waiting) == (-signal.SIGTERM, "", "")
