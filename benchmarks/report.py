"""Writes a benchmark's figures into the docs, with the command and hardware behind them."""

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parent.parent


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}"


def publish(page: str, section: str, markdown: str) -> None:
    """Replace what stands between `<!-- section -->` and `<!-- /section -->` in a page."""
    module = sys.modules["__main__"].__spec__
    command = f"python -m {module.name.removesuffix('.__main__')}" if module else "a benchmark"
    body = f"{markdown}\n\nMeasured by `{command}` on {hardware()}."
    path = ROOT / page
    before, opening, rest = path.read_text(encoding="utf-8").partition(f"<!-- {section} -->")
    _, closing, after = rest.partition(f"<!-- /{section} -->")
    if not closing:
        raise SystemExit(f"{page} has no section marked {section!r}")
    path.write_text(f"{before}{opening}\n{body}\n{closing}{after}", encoding="utf-8")
    print(body, end="\n\n")
