"""Whatever the API offers is in its manual."""

import re
from pathlib import Path
from typing import get_args

import flexsky
from flexsky import vocabulary
from flexsky.api.record import Outcome
from flexsky.config.server import ServerSettings

DOCS = Path(__file__).parents[2] / "docs"


def quoted(page):
    """The words in back-quotes in a page's tables."""
    rows = re.findall(r"^\|.*", (DOCS / page).read_text("utf-8"), re.MULTILINE)
    return {word for row in rows for word in re.findall(r"`([^`]+)`", row)}


def test_every_setting_is_documented_with_its_default():
    page = (DOCS / "guides/deployment.md").read_text("utf-8")
    section = page.partition("## Limits and settings")[2].partition("\n## ")[0]
    documented = dict(re.findall(r"^\| `(\w+)` \| (\S+) \|", section, re.MULTILINE))
    assert documented == {
        name: f"{value:,}" if value else "none" for name, value in ServerSettings()
    }


def test_every_route_field_and_choice_is_documented(paper):
    document = paper.get("/openapi.json").json()
    schemas = document["components"]["schemas"].values()
    words = {name for schema in schemas for name in schema.get("properties", ())}
    words |= {
        f"{verb.upper()} {path}" for path in document["paths"] for verb in document["paths"][path]
    }
    words |= {choice for choices in vars(vocabulary).values() for choice in get_args(choices)}
    assert {"allow_partial", "as", "growing_depth", "lockstep", "POST /ndk"} <= words
    assert words - quoted("reference/api.md") == set()


def test_every_warning_is_documented():
    """Those that only a table or a retriever can give are in their own guides."""
    package = Path(flexsky.__file__).parent
    served, local = set(), set()
    for module in package.rglob("*.py"):
        codes = local if module.is_relative_to(package / "library") else served
        codes.update(re.findall(r'Notice\(\s*"(\w+)"', module.read_text("utf-8")))
    assert "mixed_units" in served
    assert served - quoted("reference/api.md") == set()
    pages = "reference/api.md", "guides/tables.md", "guides/fusion.md"
    assert local.difference(*map(quoted, pages)) == set()


def test_every_metric_and_outcome_is_documented(paper):
    metrics = re.findall(r"# TYPE (flexsky_\w+)", paper.get("/metrics").text)
    words = {name for name in metrics if not name.endswith("_created")} | set(get_args(Outcome))
    assert "flexsky_queries_total" in words
    assert words - quoted("guides/deployment.md") == set()
