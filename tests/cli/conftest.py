import json
import shlex
from importlib.resources import files

import pytest
from click.testing import CliRunner

from flexsky.cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, holding cars.csv."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cars.csv").write_bytes(files("flexsky.demo").joinpath("cars.csv").read_bytes())
    return tmp_path


@pytest.fixture
def query(folder):
    """Runs `flexsky query` with the arguments of a shell line, and checks its exit status."""

    def query(line, *, status=0, **runner):
        run = CliRunner().invoke(
            main, ["query", *shlex.split(line)], catch_exceptions=False, **runner
        )
        assert run.exit_code == status, run.output
        return run

    return query


@pytest.fixture
def ids(query):
    def ids(line, **runner):
        document = json.loads(query(f"{line} --format json", **runner).stdout)
        assert document["status"] == "exact"
        return sorted((item["id"] for item in document["items"]), key=lambda id: (len(id), id))

    return ids
