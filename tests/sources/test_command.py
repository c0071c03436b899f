import os
import signal
import sys

import pytest
from click.testing import CliRunner

from flexsky.cli import main
from flexsky_sources.generate import generate
from flexsky_sources.serving import listen
from tests.sources.databases import PASSWORD
from tests.sources.reading import Reader
from tests.support.servers import free_port, run_flexsky


def refusal(*args):
    result = CliRunner().invoke(main, ["source", *args])
    assert isinstance(result.exception, SystemExit), result.exception
    assert result.exit_code != 0
    return result.output


def test_another_process_generates_the_same_table_and_stops_on_ctrl_c():
    flags = "--generate cor --rows 30 --dims 3 --seed 9 --column x3 --max-limit 7"
    environment = os.environ | {"FLEXSKY_SOURCE_TOKENS": "one,two"}
    with run_flexsky("source", *flags.split(), env=environment) as (url, process):
        with Reader(url) as source:
            assert source.refusal("x3")[0] == 401
            source.headers["Authorization"] = "Bearer two"
            assert len(source.pages("x3")) == 5
            served = [float(value) for _, value in sorted(source.rows("x3"))]
        assert served == generate("cor", 30, 3, 9)[:, 2].tolist()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
        process.log.seek(0)
        assert process.log.read() == f"Serving these lists. Ctrl-C stops.\n  {url}/lists/x3\n"


def test_a_database_is_served_with_advice_on_its_index(sqlite):
    sqlite.execute("CREATE TABLE t (id INTEGER PRIMARY KEY, price REAL, name TEXT)")
    sqlite.insert("t", [(1, 2.5, "a")])
    arguments = ["source", sqlite.url, "--table", "t", "--field", "name", "--lookups"]
    arguments += ["--column", "price", "--computed", "off=abs(price - :to)", "--param", "to=3"]
    with run_flexsky(*arguments) as (url, process), Reader(url) as source:
        assert source.page("price")["fields"] == {"name": ["a"]}
        assert source.look_up("off", [1, 2])["values"] == [0.5, None]
        process.log.seek(0)
        assert 'CREATE INDEX "t_price_id" ON "t" ("price", "id");' in process.log.read()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Give one of"),
        ("a.csv --generate uni", "Give one of"),
        ("a.csv --rows 5", "--rows does not apply to a file"),
        ("--generate uni --id x1", "--id does not apply to generated data"),
        ("--generate uni --latency nan", "milliseconds"),
        ("shop.db --table t", "sqlite:///shop.db"),
        ("shop.db", "sqlite:///shop.db"),
        ("sqlite://shop.db --table t", "sqlite:///"),
        ("sqlite:///shop.db --sheet 1", "--sheet does not apply to SQLite"),
        ("redis://127.0.0.1:{port} --column a", "--column does not apply to Redis"),
        ("redis://127.0.0.1:{port}", "--key"),
        ("a.csv --computed v=x", "--computed does not apply to a file"),
        ("no-such-file.csv", "no-such-file.csv"),
    ],
)
def test_a_wrong_command_says_what_to_change(arguments, message):
    assert message in refusal(*arguments.format(port=free_port()).split())


def test_a_port_in_use_is_named():
    with listen("127.0.0.1", 0) as taken:
        port = str(taken.getsockname()[1])
        assert f"Port {port} is in use" in refusal("--generate=uni", "--rows=1", "--port", port)


@pytest.mark.parametrize(
    ("server", "flag"), [("postgres_server", "--table"), ("redis_server", "--key")]
)
@pytest.mark.parametrize(
    "password",
    [
        PASSWORD,
        "xyzzy",
        *(f"xyzzy{mark}xyzzy" for mark in ["@", "/", "?", "#", "%", "%ff", " ", ":", "[", "]"]),
    ],
)
def test_no_message_holds_the_password(request, caplog, server, flag, password):
    url = request.getfixturevalue(server).replace(PASSWORD, password)
    said = refusal(url, flag, "absent") + caplog.text
    assert "xyzzy" not in said
    assert PASSWORD not in said


@pytest.mark.parametrize(
    "url",
    [
        "mysql://me:xyzzy@127.0.0.1:{port} --table t",
        "postgresql:/me:xyzzy@127.0.0.1:{port} --table t",
        "postgresql+psycopg://me:xyzzy@127.0.0.1:{port} --table t",
        "postgresql://127.0.0.1:{port}?password=xyzzy&colour=red --table t",
        "redis://:xyzzy@127.0.0.1:{port} --key k",
        "redis://127.0.0.1:{port}?password=xyzzy&colour=red --key k",
    ],
)
def test_no_message_about_a_wrong_address_holds_the_password(url):
    assert "xyzzy" not in refusal(*url.format(port=free_port()).split())


@pytest.mark.parametrize(
    ("extra", "driver", "flag"), [("postgres", "psycopg", "--table"), ("redis", "redis", "--key")]
)
def test_a_missing_driver_says_how_to_install_it(monkeypatch, extra, driver, flag):
    monkeypatch.setitem(sys.modules, driver, None)
    monkeypatch.delitem(sys.modules, f"flexsky_sources.databases.{extra}", raising=False)
    said = refusal(f"{extra}://127.0.0.1:{free_port()}", flag, "t")
    assert f'pip install ".[{extra}]"' in said
