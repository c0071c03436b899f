"""`flexsky check`."""

import asyncio

import pytest
from click.testing import CliRunner

from flexsky.cli import main
from tests.connectors.apis import APIS, make_rows
from tests.connectors.mock import in_turn, reply

NATIVE, OFFSET = APIS["native"], APIS["offset"]


@pytest.fixture
def check(serve, tmp_path):
    """Runs the command over sources given as name=(handler, settings)."""

    async def run(*flags, **sources):
        text = ""
        for name, (handler, settings) in sources.items():
            table = f'[sources.s]\nurl = "{(await serve(handler)).url}/list?key=hush"\n{settings}\n'
            text += table.replace("[sources.s", f"[sources.{name}")
        (path := tmp_path / "flexsky.toml").write_text(text)
        arguments = ["check", "--config", str(path), *flags]
        result = await asyncio.to_thread(
            CliRunner().invoke, main, arguments, catch_exceptions=False
        )
        assert "hush" not in result.output
        return result.exit_code, result.output

    return run


@pytest.mark.parametrize("api", APIS.values(), ids=APIS)
async def test_a_sound_source_passes(check, api):
    status, output = await check(s=(api.handler(make_rows(500), cap=50), api.settings))
    assert (status, output.splitlines()[0]) == (0, "s: ok")


async def test_the_report(check):
    status, output = await check(
        a=(NATIVE.handler(make_rows(400)), "range = [0, 200]"),
        b=(OFFSET.handler(make_rows(30)), OFFSET.settings),
    )
    assert status == 0
    for line in (
        "order    asc, from 0 to 149",
        "range    0 to 200",
        "paging   read 300 rows in 4 pages; pages can be read side by side",
        "repeats  none",
        "read 30 rows in 3 pages; reached the end",
        "Set range",
        "Set total, or max_rows",
        "a and b share 30 of 30",
    ):
        assert line in output


def skipping(request):
    request.target = request.target.replace("cursor=at%2020", "cursor=at%2022")
    return {**NATIVE.handler(make_rows(500))(request), "offsets": False}


def ignoring_offsets(request):
    request.target = request.target.replace("offset=", "ignored=")
    return NATIVE.handler(make_rows(500))(request)


@pytest.mark.parametrize(
    ("handler", "settings", "message"),
    [
        (OFFSET.handler(make_rows(50)[::-1]), OFFSET.settings, 'set order = "desc"'),
        (OFFSET.handler(make_rows(5)[::-1] + make_rows(50)[5:]), OFFSET.settings, "not sorted"),
        (in_turn({"rows": make_rows(3)}), OFFSET.settings, "repeats the id of row 1"),
        (NATIVE.handler(make_rows(50)), "range = [0, 3]", "outside its range"),
        (NATIVE.handler(make_rows(50)), 'scale = "range"', "needs a range"),
        (skipping, "", "paging skipped 2 of the rows in one larger page, such as id 'r20'"),
        (ignoring_offsets, "", "asking for offset 20"),
        (in_turn(reply(b"hush", 401)), "", "page 1: it answered HTTP 401"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "",
)
async def test_a_fault_says_what_to_fix(check, handler, settings, message):
    status, output = await check(bad=(handler, settings), good=(NATIVE.handler(make_rows(9)), ""))
    assert status == 1
    assert message in output
    assert "good: ok" in output
    assert "To be fixed: bad." in output


@pytest.mark.parametrize(
    ("ids", "message"),
    [(["007", "8"], "'7' and '007' count as different"), (["x\x1b[2J", "y"], "share no id at all")],
)
async def test_ids_that_do_not_match(check, ids, message):
    one, other = (in_turn({"ids": each, "values": [1, 2], "next": None}) for each in ([7, 8], ids))
    _, output = await check(a=(one, ""), b=(other, ""))
    assert message in output


async def test_choosing_sources(check):
    sources = {
        "price": (NATIVE.handler(make_rows(9)), ""),
        "down": (in_turn(reply(status=404)), ""),
    }
    assert (await check("--source", "price", **sources))[0] == 0
    assert "Did you mean 'price'?" in (await check("--source", "prize", **sources))[1]
