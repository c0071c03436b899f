"""The examples in the README and the docs run, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import flexsky
from flexsky.config import load_config
from tests.support.servers import run_flexsky
from tests.support.system import require_program

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.rglob("*.md"))]
TUTORIAL = DOCS / "tutorial.md"  # its steps build on each other: see test_tutorial.py
CARS = "service/flexsky/demo/cars.csv"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if page != TUTORIAL and blocks(page, language)]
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


def commands(block):
    """Each command of a console block, with the output shown under it."""
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M)


def assert_shows(command, printed, shown):
    """In what is shown, `…` stands for anything."""
    printed = "\n".join(line.rstrip() for line in printed.splitlines()).rstrip()
    pattern = ".*".join(map(re.escape, shown.rstrip().split("…")))
    assert re.fullmatch(pattern, printed, re.S), f"{command}\n{printed}"


@pages_with("python")
def test_python_examples_run(page, run):
    run(sys.executable, "-c", "\n".join(blocks(page, "python")))


@pages_with("console")
def test_commands_print_what_is_shown(page, run):
    for block in blocks(page, "console"):
        for command, shown in commands(block):
            if "curl" in command:
                require_program("curl", "curl")
            assert_shows(command, run("sh", "-c", command), shown)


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


def pages_in(nav):
    if isinstance(nav, str):
        return [nav]
    entries = nav.values() if isinstance(nav, dict) else nav
    return [page for entry in entries for page in pages_in(entry)]


def test_the_sites_navigation_lists_every_page():
    nav = yaml.safe_load((ROOT / "mkdocs.yml").read_text("utf-8"))["nav"]
    pages = [page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")]
    assert sorted(pages_in(nav)) == sorted(pages)


def test_the_python_reference_has_every_public_name():
    page = (DOCS / "reference/python.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: flexsky\.(\w+)$", page, re.M)) == flexsky.__all__
