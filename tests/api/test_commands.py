"""`flexsky serve` and `flexsky demo` as real processes."""

import json
import os
import re
import signal
import socket
import subprocess

import psutil
import pytest
from click.testing import CliRunner

from flexsky.cli import main
from flexsky.cli.listening import announce
from tests.api.asking import PAPER, connect, ids, problem, write_config
from tests.api.fakes import SKYLINE
from tests.api.processes import gone, output
from tests.support.servers import FLEXSKY, run_flexsky, wait_until
from tests.support.system import require_program

HOTELS = """code;kind;hotel;city;price;stars
007;inn;Astoria;Milan;1,500;3
008;inn;Duomo;Milan;2,500;5
007;inn;Eden;Rome;1,250;5
"""


def test_serve_finds_its_config_takes_tokens_and_logs_each_query(lists, tmp_path):
    write_config(tmp_path, lists, "max_k = 5")
    environment = os.environ | {"FLEXSKY_TOKENS": "s3cret, other"}
    with run_flexsky("serve", cwd=tmp_path, env=environment) as (url, process):
        assert url in output(process)
        with connect(url) as client:
            problem(client.post("/ndk", json=PAPER), 401)
            client.headers["Authorization"] = "Bearer s3cret"
            answered = client.post("/ndk", json=PAPER)
            assert "max_k" in problem(client.post("/ndk", json=PAPER | {"k": 6}), 422)["detail"]
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
        printed = output(process)
    lines = [json.loads(line) for line in printed.splitlines() if line.startswith("{")]
    assert ids(answered.json()) == SKYLINE
    assert [line["outcome"] for line in lines] == ["exact", "invalid"]
    assert lines[0]["query_id"] == answered.headers["x-query-id"]
    assert not re.search("s3cret|Traceback|Warning", printed)


def test_serve_makes_sources_of_a_tables_columns(tmp_path):
    (tmp_path / "hotels.csv").write_text(HOTELS)
    flags = ["--id", "Code", "--filter", "city", "--decimal", "comma"]
    with run_flexsky("serve", tmp_path / "hotels.csv", *flags) as (url, _), connect(url) as client:
        catalog = client.get("/sources").json()
        assert [each["name"] for each in catalog["sources"]] == ["price", "stars"]
        assert ids(client.post("/ndk", json=catalog["example"]).json()) == ["007", "008"]
        query = {"sources": [{"name": "price", "params": {"city": "Milan"}}], "k": 1}
        (item,) = client.post("/ndk", json=query).json()["items"]
    assert (item["id"], item["values"]) == ("007", {"price": 1.5})
    assert item["fields"] == {"hotel": "Astoria"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "no flexsky.toml here"),
        (["none.toml"], "none.toml"),
        (["--config", "none.toml"], "none.toml"),
        (["empty.toml"], "has no sources"),
        (["none.csv"], "none.csv"),
        (["t.csv", "--config", "a.toml"], "not both"),
        (["a.toml", "--id", "x"], "for a table"),
        (["a.toml", "--sheet", "x"], "for a table"),
        (["t.csv", "--column", "prise"], "'price'"),
        (["t.csv", "--port", "{busy}"], "is in use"),
    ],
)
def test_serve_says_what_is_wrong(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    (tmp_path / "empty.toml").touch()
    (tmp_path / "t.csv").write_text("name,price\nAstoria,3\n")
    with socket.create_server(("127.0.0.1", 0)) as busy:
        arguments = [each.format(busy=busy.getsockname()[1]) for each in arguments]
        result = CliRunner().invoke(main, ["serve", *arguments])
    assert isinstance(result.exception, SystemExit)
    assert message in result.stderr


def test_listening_beyond_loopback_with_no_token_warns(capsys):
    with socket.socket() as unconnectable:
        unconnectable.bind(("0.0.0.0", 0))
        announce(unconnectable, ["a"], tokens=["s3cret"])
        assert not capsys.readouterr().err
        announce(unconnectable, ["a"], tokens=[])
        assert "FLEXSKY_TOKENS" in capsys.readouterr().err


def test_the_demo_prints_commands_that_work_and_stops_cleanly():
    require_program("curl", "curl")
    with (
        run_flexsky("demo", "--cors", "http://LocalHost:5173/", start_new_session=True) as (
            url,
            process,
        ),
        connect(url) as client,
    ):
        health = client.get("/healthz", headers={"Origin": "http://localhost:5173"})
        assert health.headers["access-control-allow-origin"] == "http://localhost:5173"
        cars, generated = [
            subprocess.check_output(line, shell=True, text=True, env=os.environ | {"no_proxy": "*"})
            for line in re.findall(r"curl .*", output(process))
        ]
        assert all(item["fields"]["name"] for item in json.loads(cars)["items"])
        assert "event: confirmed" in generated
        assert 0 < json.loads(generated.rpartition("data: ")[2])["stats"]["rows"] < 20_000

        _, *others = client.get("/sources").json()["examples"]
        replies = [client.post("/ndk", json=each["query"]) for each in others]
        assert {reply.status_code for reply in replies} == {200}
        sorted_only, looked_up = (reply.json() for reply in replies[-2:])
        assert ids(sorted_only) == ids(looked_up)
        assert sorted_only["stats"]["lookups"] == 0 < looked_up["stats"]["lookups"]

        query = {"sources": ["accel", "mpg", "hp"], "k": 3, "weights": {"mpg": 2}, "spread": 0.2}
        result = client.post("/ndk", json=query).json()
        assert sorted(map(int, ids(result))) == [7, 8, 116, 308, 321, 328, 331]
        lightest = client.post("/ndk", json={"sources": ["weight"], "k": 1}).json()["items"]
        assert [item["fields"]["name"] for item in lightest] == ["datsun 1200"]

        children = psutil.Process(process.pid).children(recursive=True)
        assert len(children) >= 2
        before = output(process)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 0
        wait_until(lambda: gone(children), "the sources to stop")
        assert output(process) == before


def test_an_origin_that_no_browser_sends_is_refused():
    result = CliRunner().invoke(main, ["demo", "--cors", "localhost:5173"])
    assert (result.exit_code, "would match no browser" in result.stderr) == (2, True)


def test_the_demo_takes_a_free_port_and_leaves_no_orphan_if_killed():
    script = "from flexsky.cli import demo; demo._USUAL_PORT = {}; demo.command()"
    with socket.create_server(("127.0.0.1", 0)) as busy:
        command = [FLEXSKY[0], "-c", script.format(busy.getsockname()[1])]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                with connect(re.search(r"http\S+", process.stdout.readline())[0]) as client:
                    assert client.get("/healthz").status_code == 200
                children = psutil.Process(process.pid).children(recursive=True)
            finally:
                process.kill()
    wait_until(lambda: gone(children), "the sources to stop")
