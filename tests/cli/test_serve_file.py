"""`flexsky serve FILE`: its flags, as the routes show them."""

import os
import pickle
import shlex
from contextlib import ExitStack

import httpx
import pytest
from click.testing import CliRunner

from flexsky.api import server
from flexsky.cli import main
from tests.cli.test_query_file import records
from tests.cli.test_query_questions import SHOP
from tests.support.servers import serve_app


@pytest.fixture
def serve(folder, monkeypatch):
    """A client of the app that a worker would make for these flags."""
    (folder / "shop.csv").write_text(SHOP)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    makers = []
    monkeypatch.setattr(server, "run_server", lambda make, *_, **__: makers.append(make))

    def serve(line):
        arguments = ["serve", "shop.csv", "--port", "0", *shlex.split(line)]
        run = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert run.exit_code == 0, run.output
        url = stack.enter_context(serve_app(pickle.loads(pickle.dumps(makers[-1]))()))
        return stack.enter_context(httpx.Client(base_url=url, trust_env=False))

    with ExitStack() as stack:
        yield serve


def items(client, **query):
    return client.post("/ndk", json=query).raise_for_status().json()["items"]


def test_with_no_direction_the_page_asks_first(serve):
    assert serve("").get("/sources").json()["table"] == {
        "title": "shop.csv",
        "id_name": "id",
        "label": "name",
        "choices": {"cut": ["Fair", "Good", "Ideal"]},
        "ask_first": True,
    }


def test_flags_say_what_the_page_opens_on_and_values_show_as_written(serve, query):
    flags = "--max added --grades cut=Fair,Good,Ideal --near wait=1h"
    client = serve(flags)
    catalog = client.get("/sources").json()
    sources = {each["name"]: each for each in catalog["sources"]}
    assert catalog["example"]["sources"] == ["added", "cut", "wait"]
    assert not catalog["table"]["ask_first"]
    assert [each["order"] for each in sources.values()][:4] == ["desc", "desc", "asc", "asc"]
    assert sources["cut"]["display"]["labels"] == [[1, "Fair"], [2, "Good"], [3, "Ideal"]]
    assert sources["wait"]["display"] == {"kind": "duration", "labels": None, "near": "1h"}
    best = items(client, **catalog["example"], complete=True)[0]
    assert best["values"] == {"added": 20514, "cut": 2, "wait": 120}
    assert best["fields"] == {"name": "b", "added": "02/03/2026", "cut": "Good", "wait": "58m"}
    line = f"--server {client.base_url} --source wait -k 1 --format csv"
    assert records(query(line))[0]["wait"] == "58m"


@pytest.mark.parametrize(
    ("flags", "params"),
    [("", {"cut": "Good"}), ("--group zip", {"zip": "7"}), ("--where zip=7", {})],
)
def test_a_choice_holds_for_all_lists_and_changes_no_scale(serve, flags, params):
    (best,) = items(serve(flags), sources=["price", "depth"], params=params, k=1, spread=0)
    assert (best["id"], best["score"]) == ("2", [0.575, 0.575])


def test_a_served_column_keeps_its_costs(serve):
    client = serve("--max price --range price=150:250 --power price=2 --lookups")
    assert [each["score"][0] for each in items(client, sources=["price"])] == [0, 0, 0.25, 1]
    query = {"sources": ["price", "depth"], "k": 1, "strategy": "fsa", "page_size": 1}
    assert client.post("/ndk", json=query).json()["stats"]["lookups"]


def test_cors_lets_an_origin_ask(serve):
    origin = "http://localhost:5173"
    reply = serve(f"--cors {origin}").get("/sources", headers={"Origin": origin})
    assert reply.headers["access-control-allow-origin"] == origin


def test_a_server_is_asked_in_the_values_that_it_shows(serve, query, ids):
    grades = "--grades cut=Fair,Good,Ideal"
    server = f"--server {serve(f'--min price {grades}').base_url} --source cut"
    for question, expected in [
        ("--min price --where \"CUT in ('Fair', 'Ideal')\"", ["3", "1"]),
        ("--min price --where '2026-01-13 < added <= 2026-03-02'", ["3", "2"]),
        ("--min price --where \"cut >= 'Good'\" --where 'wait != 1h 30m'", ["3", "2"]),
        ("--min wait --range wait=1h:2h --curve cut=Fair:1,Good:0 -k 1", ["2"]),
    ]:
        for origin in (server, f"shop.csv {grades}"):
            assert sorted(ids(f"{origin} {question}")) == sorted(expected)
    assert "'Good'?" in query(f"{server} --where 'cut > Goood'", status=1).stderr
    assert "'soon'" in query(f"{server} --min wait --range wait=soon:1h", status=1).stderr


def test_a_condition_on_served_distances_says_so(serve, query):
    server = f"--server {serve('--near wait=1h').base_url}"
    run = query(f"{server} --source wait --where 'wait < 3m' --format csv")
    assert [each["wait"] for each in records(run)] == ["58m"]
    assert "distance from 1h" in run.stderr
