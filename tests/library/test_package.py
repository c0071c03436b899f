import subprocess
import sys
import typing
from importlib.resources import files

import pytest

import flexsky
from flexsky.library.keywords import BudgetSpec
from flexsky.query import Budget, ListRef, Query

WEB_STACK = {"fastapi", "starlette", "uvicorn"}


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


def test_the_public_names_are_these():
    entry_points = {"ndk", "fuse", "afuse", "Client", "AsyncClient", "Coordinator"}
    arguments = {"RankedList", "ListSpec", "QueryOptions", "FusionOptions"}
    events = {"Event", "Progress", "Confirmed", "Result", "TableResult"}
    parts = {"Item", "Notice", "Stats", "SourceStats", "ListInfo", "RegionInfo", "SourceInfo"}
    errors = {"FlexskyError", "QueryError", "SourceError", "ServerError"}
    assert flexsky.__all__ == sorted(entry_points | arguments | events | parts | errors)
    assert dir(flexsky) == flexsky.__all__


def test_each_public_name_is_the_thing_it_names():
    for name in set(flexsky.__all__) - {"Event"}:
        assert getattr(flexsky, name).__name__ == name
    assert typing.get_args(flexsky.Event) == (flexsky.Progress, flexsky.Confirmed, flexsky.Result)
    with pytest.raises(AttributeError, match="nkd"):
        _ = flexsky.nkd


def test_keywords_mirror_the_query_document():
    def members(model):
        return {info.alias or name for name, info in model.model_fields.items()}

    assert set(flexsky.QueryOptions.__annotations__) == members(Query) - {"sources"}
    assert set(flexsky.ListSpec.__annotations__) == members(ListRef)
    assert set(BudgetSpec.__annotations__) == members(Budget)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import flexsky", {"httpx", "numpy", "polars", "pydantic", "asyncio"}),
        ("from flexsky import Client", {"numpy", "polars"}),
        ("from flexsky import Coordinator", {"httpx", "polars"}),
        ("from flexsky import fuse", {"httpx", "polars"}),
        (
            "import flexsky; flexsky.ndk({'a': [1, 2]}, minimize='a')",
            {"httpx", "pandas", "pyarrow"},
        ),
        (
            "from flexsky.cli import main; main(['query', '--help'], standalone_mode=False)",
            {"httpx", "numpy", "polars", "pydantic", "rich", "asyncio"},
        ),
    ],
)
def test_only_what_is_used_gets_loaded(code, unwanted):
    assert not loaded_by(code) & (unwanted | WEB_STACK)


def test_a_users_type_checker_sees_through_the_lazy_imports(tmp_path):
    assert files("flexsky").joinpath("py.typed").is_file()
    lines = [
        "import flexsky",
        "client = flexsky.Client('http://localhost:8000')",
        "ids: list[str] = client.query(['a', {'name': 'b', 'as': 'c'}], k=1, spread=0.1).ids",
        "rows: list[str] = flexsky.ndk({}, minimize='a', weights={'a': 2}).select(['x'])",
        "client.query(['a'], spred=0.1)",
        "client.query(['a'], strategy='fast')",
        "flexsky.nkd",
        "def search(text: str, limit: int) -> list[tuple[str, float]]: return []",
        "async def nearest(text: str, limit: int) -> list[int]: return []",
        "hits: list[str] = flexsky.fuse({'a': search, 'b': nearest}, 'text', k=3, spread=0.1).ids",
        "flexsky.fuse({'a': search}, 'text', window=50)",
    ]
    (tmp_path / "use.py").write_text("\n".join(lines))
    # Checking the libraries underneath takes a minute, and says nothing about these lines.
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nfollow_imports = skip\n"
        "[mypy-flexsky.*]\nfollow_imports = silent\n"
        "[mypy-numpy.*]\nfollow_imports_for_stubs = true\n"
    )
    check = [sys.executable, "-m", "mypy", "--strict", "--no-incremental", "use.py"]
    report = subprocess.run(check, cwd=tmp_path, capture_output=True, text=True).stdout
    faulted = {line.split(":")[1] for line in report.splitlines() if ": error:" in line}
    assert faulted == {"5", "6", "7", "11"}, report
