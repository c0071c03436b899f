import json
from importlib.resources import files

import pytest

from flexsky.api.app import create_app
from flexsky.connectors.generator import GeneratorConnector
from flexsky.fetching.source import Source, SourceOptions
from flexsky.library.tables import table_sources
from flexsky_sources.app import create_app as create_source_app
from flexsky_sources.backends.table import table_lists
from flexsky_sources.tables import read_table
from tests.support.servers import free_port, serve_app

TOKEN = "a-token-for-these-tests"


async def failing():
    yield [("1", 1)]
    raise ConnectionError("gone")


@pytest.fixture(scope="module")
def url():
    cars = read_table(str(files("flexsky.demo") / "cars.csv"))
    sources = table_sources(cars, fields=["name"], filters=["yr"])
    sources["flaky"] = Source("flaky", GeneratorConnector(failing), SourceOptions(order="asc"))
    with serve_app(create_app(sources, tokens=[TOKEN])) as url:
        yield url


@pytest.fixture
def server(url, monkeypatch):
    monkeypatch.setenv("FLEXSKY_TOKEN", TOKEN)
    return f"--server {url}"


@pytest.mark.parametrize(
    "more",
    [
        *["", "--filter YR=80", "--scale rank", "--operator po", "--limit 4 --offset 1"],
        *["--where 'HP < 150' --range MPG=20:40 --log hp", "--strategy fsa --no-lookups --power 2"],
    ],
)
def test_a_server_prints_what_the_file_does(query, server, more):
    line = f"--max MPG --max hp -k 3 --weight Mpg=2 --spread 20% --complete --format csv {more}"
    remote = query(f"{server} --source accel {line}").stdout
    assert remote == query(f"cars.csv --min accel {line}").stdout
    assert remote.count("\n") > 3


def test_an_unread_value_is_shown_by_its_bounds(query, server):
    line = f"{server} --max mpg --max hp -k 1 --weight mpg=99 --page-size 2"
    (item,) = json.loads(query(f"{line} --format json").stdout)["items"]
    low, high = item["bounds"]["hp"]
    assert f"mazda glc  46.6  [{low:g}, {high:g}]" in query(line).stdout
    assert "[a, b]" in query(f"{line} -o best.csv").stdout


def test_a_failing_source_is_an_error_unless_a_partial_answer_is_allowed(query, server):
    assert "'flaky'" in query(f"{server} --source flaky", status=1).stderr
    assert "a source failed" in query(f"{server} --source flaky --allow-partial", status=3).stderr


def test_a_missing_token_names_the_variable(query, server, monkeypatch):
    monkeypatch.delenv("FLEXSKY_TOKEN")
    assert "FLEXSKY_TOKEN" in query(f"{server} --source mpg", status=1).stderr


def test_a_server_that_is_down_is_named(query):
    url = f"http://127.0.0.1:{free_port()}"
    assert url in query(f"--server {url} --source mpg", status=1).stderr


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "--source"),
        ("cars.csv --max mpg", 2, "not both"),
        ("--source mpg --id name", 2, "--id"),
        ("--source mpg --header 0", 2, "--header"),
        ("--source mpg --group yr", 2, "--group is about a FILE"),
        ("--source mpg --config a.toml", 2, "not both"),
        ("--source mpg --where 'hpp < 3'", 1, "Did you mean 'hp'?"),
        ("--source mgp", 1, "Did you mean 'mpg'?"),
        ("--source mpg --filter year=80", 1, "Did you mean 'yr'?"),
        ("--source mpg --field title", 0, "No result has a field 'title'"),
    ],
)
def test_a_mistake_gets_a_message(query, server, line, status, message):
    assert message in query(f"{server} {line}", status=status).stderr


def test_a_wrong_path_is_named(query, server, url):
    assert f"{url}/ndk/sources answered 404" in query(f"{server}/ndk --source mpg", status=1).stderr


def test_a_source_that_only_filters_gets_a_column(query, server):
    run = query(f"{server} --max mpg --where 'weight > 3000' -k 1 --complete --format csv")
    assert run.stdout.splitlines()[0] == "id,name,mpg,weight,score_low,score_high"


def test_a_config_needs_no_server(query, ids, folder):
    lists = table_lists(read_table("cars.csv"), fields=["name"])
    with serve_app(create_source_app(lists, max_lookup=100)) as url:
        source = '[sources.{0}]\nurl = "{1}/lists/{0}"\norder = "desc"\nscale = "range"\n'
        (folder / "cars.toml").write_text(source.format("mpg", url) + source.format("hp", url))
        line = "--config cars.toml --source mpg --source HP -k 3 --spread 10%"
        assert ids(line) == ids("cars.csv --max mpg --max hp -k 3 --spread 10%")
        assert "Ids looked up" in query(f"{line} --strategy fsa").stdout
    assert "cars.toml has no source 'mgp'" in query("cars.toml --source mgp", status=1).stderr
