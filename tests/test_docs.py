"""The examples in the README and the docs run, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from flexsky.config import load_config
from tests.support.servers import run_flexsky
from tests.support.system import require_program

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CARS = "service/flexsky/demo/cars.csv"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def demo_address():
    with run_flexsky("demo") as (url, _):
        yield url.removeprefix("http://")


@pytest.fixture
def run(demo_address, tmp_path):
    """Runs a command beside the cars, with `localhost:8000` standing for the demo."""
    (tmp_path / CARS).parent.mkdir(parents=True)
    for copy in (CARS, "cars.csv"):
        shutil.copy(ROOT / CARS, tmp_path / copy)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(*command):
        done = subprocess.run(
            [part.replace("localhost:8000", demo_address) for part in command],
            cwd=tmp_path,
            env=os.environ | {"PATH": path, "NO_PROXY": "*"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0, done.stdout
        return done.stdout

    return run


@pages_with("python")
def test_python_examples_run(page, run):
    run(sys.executable, "-c", "\n".join(blocks(page, "python")))


@pages_with("console")
def test_commands_print_what_is_shown(page, run):
    """In the output, `…` stands for anything."""
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            if "curl" in command:
                require_program("curl", "curl")
            printed = "\n".join(line.rstrip() for line in run("sh", "-c", command).splitlines())
            pattern = ".*".join(map(re.escape, shown.rstrip().split("…")))
            assert re.fullmatch(pattern, printed, re.S), f"{command}\n{printed}"


@pages_with("toml")
def test_configurations_load(page, tmp_path, monkeypatch):
    for block in blocks(page, "toml"):
        for variable in re.findall(r"\$\{(\w+)\}", block):
            monkeypatch.setenv(variable, "secret")
        if "[sources." not in block:
            block += '\n[sources.price]\nurl = "http://localhost:8001/lists/price"\n'
        (tmp_path / "flexsky.toml").write_text(block, "utf-8")
        assert load_config(tmp_path / "flexsky.toml").sources


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in anchors, f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in readme] == []
