"""What only a real process shows: terminals, pipes, signals and imports."""

import asyncio
import json
import os
import pty
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import click

from flexsky.api.app import create_app
from flexsky.connectors.generator import GeneratorConnector
from flexsky.fetching.source import Source, SourceOptions
from tests.support.servers import FLEXSKY, serve_app

SKYLINE = ["query", "cars.csv", "--max", "mpg", "--max", "hp", "-k", "1"]
TRACED = [sys.executable, "-X", "importtime", "-m", "flexsky"]


def imported(lines):
    return {line.split()[-1] for line in lines}


def screen(descriptor):
    shown = b""
    with suppress(OSError), os.fdopen(descriptor, "rb", buffering=0) as terminal:
        while chunk := terminal.read(4096):
            shown += chunk
    return shown


def test_a_narrow_terminal_gets_the_columns_in_blocks(folder):
    (folder / "t.csv").write_text("name,price,distance\nAstoria,80,1.5\n")
    ours, theirs = pty.openpty()
    command = [*FLEXSKY, "query", "t.csv", "--min", "price", "--min", "distance"]
    with subprocess.Popen(command, stdout=theirs, env=os.environ | {"COLUMNS": "20"}):
        os.close(theirs)
        lines = click.unstyle(screen(ours).decode()).splitlines()
    assert lines == [
        "id  name     price",
        " 1  Astoria     80",
        "",
        "id  distance  score",
        " 1       1.5  0.000",
        "",
        "1 result, exact.",
        "Rows read:",
        "  price 1 of 1 (100%)",
        "  distance 1 of 1 (100%)",
        "Weights: any.",
    ]


def test_progress_goes_to_a_terminal_and_never_into_the_data(folder):
    (folder / "t.json").write_text(json.dumps([{"[/n]\x07": 1}]))
    ours, theirs = pty.openpty()
    command = [*FLEXSKY, "query", "t.json", "--min", "[/n]\x07", "--format", "json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as run:
        os.close(theirs)
        shown = screen(ours)
        assert json.load(run.stdout)["status"] == "exact"
    assert b"confirmed" in shown
    assert rb"[/n]\x07" in shown


def test_a_closed_pipe_gives_no_traceback(folder):
    reading, writing = os.pipe()
    os.close(reading)
    run = subprocess.run([*FLEXSKY, *SKYLINE], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (run.returncode, run.stderr) == (1, b"")


def test_asking_a_server_loads_no_table_reader_and_ctrl_c_gives_no_traceback(folder):
    asked = threading.Event()

    async def hangs():
        asked.set()
        yield await asyncio.Event().wait()

    source = Source("a", GeneratorConnector(hangs), SourceOptions(order="asc", timeout=None))
    with serve_app(create_app({"a": source})) as url:
        command = [*TRACED, "query", "--server", url, "--source", "a"]
        with (folder / "log").open("w") as log, subprocess.Popen(command, stderr=log) as run:
            assert asked.wait(60)
            run.send_signal(signal.SIGINT)
    lines = (folder / "log").read_text().splitlines()
    assert run.returncode == 130
    assert [line for line in lines if not line.startswith("import time:")] == []
    assert not imported(lines) & {"numpy", "polars"}


def test_a_query_of_a_file_loads_no_web_stack_and_survives_an_ascii_locale(folder):
    (folder / "t.csv").write_text("name,n\nZürich,1\n", encoding="utf-8")
    command = [*TRACED, "query", "t.csv", "--min", "n"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run(command, capture_output=True, text=True, env=environment, check=True)
    loaded = imported(run.stderr.splitlines())
    assert "numpy" in loaded
    assert not loaded & {"fastapi", "starlette", "uvicorn", "httpx", "highspy", "rich.console"}
    assert r"Z\xfcrich" in run.stdout
