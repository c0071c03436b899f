"""One name means one class, across both packages."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in [*ROOT.glob("service/flexsky/**/*.py"), *ROOT.glob("sources/*/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(str(path.relative_to(ROOT)))
    assert {"Engine", "Table"} <= homes.keys()
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
