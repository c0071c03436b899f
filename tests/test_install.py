"""What the wheel holds works away from the checkout."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import httpx
import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.support.servers import run_flexsky

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Arguments for a process that finds flexsky in an unpacked wheel first."""
    folder = tmp_path_factory.mktemp("installed")
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}}


def test_query_works_from_the_wheel(installed):
    def python(*arguments):
        return subprocess.check_output([sys.executable, *arguments], text=True, **installed)

    package = Path(python("-c", "import flexsky; print(flexsky.__file__)").strip()).parent
    assert package == installed["cwd"] / "flexsky"
    assert (package / "py.typed").exists()
    flags = ["--max", "mpg", "--max", "hp", "-k", "1", "--format", "json"]
    printed = python("-m", "flexsky", "query", package / "demo/cars.csv", *flags)
    assert len(json.loads(printed)["items"]) == 14


def test_the_demo_works_from_the_wheel(installed):
    with run_flexsky("demo", **installed) as (url, _), httpx.Client(trust_env=False) as client:
        result = client.post(f"{url}/ndk", json={"sources": ["mpg", "hp", "accel"], "k": 1}).json()
        assert len(result["items"]) == 25
        assert client.get(f"{url}/static/main.js").status_code == 200
