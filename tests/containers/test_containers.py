import csv
import re
import subprocess
import sys
import tomllib

import httpx
import pytest

import flexsky
from tests.containers.local_compose import ROOT, SERVICES, compose_up, inner_port

DOCKERFILE = (ROOT / "Dockerfile").read_text(encoding="utf-8")


def test_the_compose_file_follows_the_specification():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec"]
    check = subprocess.run([*command, ROOT / "docker-compose.yml"], capture_output=True, text=True)
    assert check.returncode == 0, check.stdout + check.stderr


def test_servers_can_be_reached_from_other_containers_and_only_one_from_outside():
    for service in SERVICES.values():
        assert "build" not in service or "--host 0.0.0.0" in service["command"]
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"coordinator": [f"127.0.0.1:8000:{inner_port('coordinator')}"]}


def test_the_image_is_given_what_the_build_needs_and_does_not_run_as_root():
    lines = re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.MULTILINE)
    copied = " ".join(lines).split()
    sent = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    for path in copied:
        assert (ROOT / path).exists()
        assert path.partition("/")[0] in sent
    pyproject = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    packages = pyproject["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed = [pyproject["project"]["readme"], *pyproject["project"]["license-files"], *packages]
    assert {path.partition("/")[0] for path in needed} <= set(copied)
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[-1]) > 0


@pytest.fixture(scope="module")
def coordinator(tmp_path_factory):
    with compose_up(tmp_path_factory.mktemp("compose")) as url:
        yield url


def test_the_cars_have_their_known_answer_with_one_list_in_redis(coordinator):
    query = {"sources": ["accel", "mpg", "hp"], "k": 3, "weights": {"mpg": 2}, "spread": 0.2}
    result = httpx.post(f"{coordinator}/ndk", json=query, trust_env=False, timeout=60).json()
    assert result["status"] == "exact"
    assert sorted(int(item["id"]) for item in result["items"]) == [7, 8, 116, 308, 321, 328, 331]


def test_all_four_containers_hold_the_rows_of_the_file(coordinator):
    with flexsky.Client(coordinator) as client:
        result = client.query(["mpg", "hp", "weight", "accel"], k=392, complete=True)
    with (ROOT / "service/flexsky/demo/cars.csv").open(encoding="utf-8") as file:
        cars = dict(enumerate(csv.DictReader(file), start=1))
    assert len(result.items) == len(cars)
    for item in result.items:
        car = cars[int(item.id)]
        assert item.values == {name: float(car[name]) for name in ("mpg", "hp", "weight", "accel")}
        assert item.fields == {"name": car["name"]}


def test_two_of_the_lists_are_looked_up_and_two_only_read(coordinator):
    query = {"sources": ["mpg", "hp", "weight", "accel"], "k": 3, "strategy": "fsa", "page_size": 8}
    result = httpx.post(f"{coordinator}/ndk", json=query | {"spread": 0.2}, trust_env=False).json()
    looked_up = [name for name, stats in result["stats"]["sources"].items() if stats["lookups"]]
    assert (result["status"], looked_up) == ("exact", ["mpg", "weight"])
