"""`flexsky check`."""

import asyncio

import pytest
from click.testing import CliRunner

from flexsky.cli import main
from tests.connectors.apis import APIS, ROWS, SIZED, make_rows
from tests.connectors.mock import in_turn, reply

NATIVE, OFFSET = APIS["native"], APIS["offset"]
MISSPELT = ROWS + 'paginator = { type = "cursor", cursor_path = "bookmrk" }'
BY_VALUE = SIZED + 'paginator = { type = "cursor", cursor_path = "last", resizable = true }'


@pytest.fixture
def check(serve, tmp_path):
    """Runs the command over sources given as name=(handler, settings), as in `LOOKUP`."""

    async def run(*flags, **sources):
        text = ""
        for name, (handler, settings) in sources.items():
            origin = (await serve(handler)).url
            url = "" if settings.startswith("lookup") else f'url = "{origin}/list?key=hush"'
            table = f"[sources.s]\n{url}\n{settings.replace('ORIGIN', origin)}\n"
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
    ):
        assert line in output
    assert "a and b" not in output


def skipping(request):
    request.target = request.target.replace("cursor=at%2020", "cursor=at%2022")
    return {**NATIVE.handler(make_rows(500))(request), "offsets": False}


def short_of_its_total(request):
    return {**OFFSET.handler(make_rows(8))(request), "n": 10}


def losing_ties(request):
    """Its cursor is the last value. Only rows 31 and 32 tie."""
    rows = [{"id": n, "v": 30 if n == 31 else n} for n in range(50)]
    rows = [row for row in rows if row["v"] > int(request.query.get("cursor", -1))]
    page = rows[: int(request.query["n"])]
    return {"rows": page, "last": page[-1]["v"] if len(page) < len(rows) else None}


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
        (short_of_its_total, 'total = "n"\n' + OFFSET.settings, "ended after 8 of its 10 rows"),
        (in_turn({"rows": make_rows(3), "bookmark": "x"}), MISSPELT, "cursor_path = 'bookmrk'"),
        (losing_ties, BY_VALUE, "a first page of 31, which ends in a tie: paging skipped 1"),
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


async def test_only_pairs_that_need_attention_are_shown(check):
    def top(prefix):
        rows = [row | {"id": f"{prefix}{row['id']}"} for row in make_rows(400)]
        return NATIVE.handler(rows), ""

    numbered = NATIVE.handler([row | {"id": n} for n, row in enumerate(make_rows(400))]), ""
    _, output = await check("--pages", "1", a=top("a"), b=top("b"), c=top("a"), d=numbered)
    pairs = [line.split(" share")[0].strip() for line in output.splitlines() if " share " in line]
    assert pairs == ["a and d", "b and d", "c and d"]


LOOKUP = 'lookup.url = "ORIGIN/some?ids={ids}"\n'
BOTH = ROWS + LOOKUP + 'paginator = "offset"'
LOOKUP_ONLY = LOOKUP + ROWS + "range = [0, 100]"


def looking_up(listed, found=None, cap=100):
    def answer(request):
        if "ids" not in request.query:
            return OFFSET.handler(listed)(request)
        rows = listed if found is None else found
        return {"rows": [r for r in rows if r["id"] in request.query["ids"].split(",")][:cap]}

    return answer


def native_with(**lookup_reply):
    def answer(request):
        if request.method == "GET":
            return {"ids": ["a", "b"], "values": [1, 2], "next": None, "max_lookup": 50}
        ids = request.json["ids"]
        values = [{"a": 1, "b": 2}.get(id_) for id_ in ids]
        return {"values": values} | {key: [each] * len(ids) for key, each in lookup_reply.items()}

    return answer


FORTY = make_rows(40)


@pytest.mark.parametrize(
    ("handler", "settings", "status", "message"),
    [
        (looking_up(FORTY), BOTH, 0, "look-ups 40 of the ids read agree with the pages; up to 100"),
        (looking_up(FORTY, cap=10), BOTH, 0, "gave 10 of 40 ids that the list has"),
        (looking_up(FORTY, []), BOTH, 1, "gives nothing for id 'r39', where its page has 19"),
        (looking_up(FORTY, [r | {"v": 19} for r in FORTY]), BOTH, 1, "gives 19 for id 'r37'"),
        (looking_up(FORTY[:30], FORTY), BOTH, 1, "for id 'r30', which its pages lack"),
        (looking_up(FORTY[:9]), LOOKUP_ONLY, 0, "it has 9 of 40 ids from other sources"),
        (looking_up([]), LOOKUP_ONLY, 1, "it has none of 40 ids from other sources"),
        (looking_up(FORTY), LOOKUP_ONLY.replace("100", "5"), 1, "outside its range of 0 to 5"),
        (native_with(), "", 0, "look-ups 2 of the ids read agree with the pages; up to 50"),
        (native_with(values=7), "", 1, "gives 7 for id 'b', where its page has 2"),
        (native_with(positions=1), "", 1, "id 'b' at position 1, where its pages have it at 2"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "",
)
async def test_look_ups_are_tried(check, handler, settings, status, message):
    found, output = await check(s=(handler, settings), other=(NATIVE.handler(FORTY), ""))
    assert message in output
    assert found == status


async def test_a_look_up_only_source_borrows_its_ids(check):
    only = looking_up(FORTY), LOOKUP_ONLY
    _, output = await check("--source", "s", s=only, other=(NATIVE.handler(FORTY), ""))
    assert "it has 20 of 20 ids" in output
    assert "other:" not in output
    assert "It was not tried" in (await check(s=only))[1]
