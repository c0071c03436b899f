"""One contract for every way of paging, and then each one's own traps."""

import asyncio
import itertools

import pytest

from flexsky.connectors.base import PageRequest, SourceUnavailable
from flexsky.connectors.json_api.paginators import PAGINATORS
from flexsky.errors import SourceError
from tests.connectors.apis import APIS, ROWS, SIZED, make_rows
from tests.connectors.mock import Meter, ask, in_turn, read_all, reply

every_api = pytest.mark.parametrize("api", APIS.values(), ids=APIS)


def values(rows):
    return {row["id"]: float(row["v"]) for row in rows}


def test_the_contract_covers_every_paginator():
    assert {name.split(",")[0] for name in APIS} == {*PAGINATORS, "native"}


@every_api
@pytest.mark.parametrize("cache", ["", "cache_seconds = 60\n"], ids=["direct", "cached"])
async def test_changing_sizes_never_skip_or_repeat_a_row(source, api, cache):
    rows = make_rows(43)
    s = await source(api.handler(rows, cap=8), cache + api.settings)
    for sizes in ([3, 5, 2, 30], [20, 1, 6]):
        fetch, ids, names, cursor = s.open(Meter()), [], [], None
        for limit in itertools.cycle(sizes):
            page = await fetch(PageRequest(limit, len(ids), cursor))
            ids, names, cursor = ids + page.ids, [*names, *page.fields["name"]], page.next
            if cursor is None:
                break
        assert ids == [row["id"] for row in rows]
        assert names == [row["about"]["name"] for row in rows]
        assert not page.cut


@every_api
@pytest.mark.parametrize(("count", "page_size"), [(0, None), (1, None), (24, 6), (61, None)])
async def test_a_query_gets_the_whole_list(source, api, count, page_size):
    rows = make_rows(count)
    s = await source(api.handler(rows, cap=8), api.settings)
    result, found = await read_all(s, page_size=page_size)
    assert (result.status, found) == ("exact", values(rows))


@every_api
async def test_null_is_absent(source, api):
    rows = make_rows(12)
    nulls = [{**row, "v": None} for row in rows[:7]]
    s = await source(api.handler(nulls + rows[7:], cap=5), api.settings)
    assert (await read_all(s, missing="exclude"))[1] == values(rows[7:])


@every_api
async def test_a_list_that_reaches_max_rows_is_cut(source, api):
    s = await source(api.handler(make_rows(40)[:20], cap=5), "max_rows = 20\n" + api.settings)
    result, _ = await read_all(s)
    assert (result.status, result.stopped_by) == ("partial", "source_cut")


@pytest.mark.parametrize("name", [name for name, api in APIS.items() if api.side_by_side])
async def test_pages_are_read_side_by_side(source, name):
    rows, api = make_rows(40), APIS[name]
    answer, waiting, together = api.handler(rows, cap=5), [], asyncio.Event()

    async def only_in_company(request):
        if len(s.server.requests) > 1:
            waiting.append(request)
            if len(waiting) > 1:
                together.set()
            await together.wait()
        return answer(request)

    s = await source(only_in_company, "max_limit = 5\nretries = 0\n" + api.settings)
    assert (await read_all(s))[1] == values(rows)


@pytest.mark.parametrize("base", [0, 1])
async def test_a_base_page_is_found_and_later_pages_overlap(source, base):
    rows, api = make_rows(23), APIS[f"page_number, found to be from {base}"]
    answer, later = api.handler(rows, cap=5), asyncio.Event()

    async def page_2_after_page_3(request):
        if request.query.get("page") == "2":
            await later.wait()
        elif request.query.get("page") == "3":
            later.set()
        return answer(request)

    s = await source(page_2_after_page_3, "retries = 0\n" + api.settings)
    assert (await read_all(s))[1] == values(rows)
    assert [request.query.get("page") for request in s.server.requests[:2]] == [None, "1"]


async def test_a_base_page_in_doubt_is_an_error(source):
    rows = make_rows(3)
    settings = ROWS + 'repeats = "skip"\npaginator = "page_number"'
    s = await source(in_turn({"rows": rows[:2]}, {"rows": rows[1:]}), settings)
    with pytest.raises(SourceError, match="set base_page"):
        await read_all(s)


@pytest.mark.parametrize("name", ["offset", "page_number"])
async def test_a_count_of_one_page_does_not_end_the_list(source, name):
    rows = make_rows(13)

    def with_count(request):
        page = APIS[name].handler(rows)(request)
        return {**page, "count": len(page["rows"])}

    s = await source(with_count, 'total = "count"\n' + APIS[name].settings)
    with pytest.raises(SourceError, match="check that total counts the whole list"):
        await read_all(s, page_size=5)


def losing_its_first_row(name):
    """A handler whose list loses its first row once that has been read."""
    rows = make_rows(13)

    def answer(request):
        page = {**APIS[name].handler(rows, cap=5)(request), "count": len(rows)}
        rows[:] = make_rows(13)[1:]
        return page

    return answer


@pytest.mark.parametrize("name", ["offset", "page_number", "json_link", "cursor, a page number"])
async def test_a_deleted_row_does_not_hide_another(source, name):
    s = await source(losing_its_first_row(name), 'total = "count"\n' + APIS[name].settings)
    result = await ask({"s": s}, k=5, page_size=5)
    assert result.status == "exact"
    assert {item.id for item in result.items} == {"r1", "r2", "r3", "r4", "r5"}


async def test_a_list_that_keeps_losing_rows_is_an_error(source):
    rows = make_rows(90)

    def shrinking(request):
        del rows[0]
        return {**APIS["offset"].handler(rows, cap=5)(request), "count": len(rows)}

    s = await source(shrinking, 'total = "count"\n' + APIS["offset"].settings)
    with pytest.raises(SourceError, match="its total fell from"):
        await ask({"s": s}, k=6, page_size=5)


async def test_a_cursor_that_marks_a_row_outlasts_a_deletion(source):
    rows = make_rows(4)
    pages = in_turn({"rows": rows[:2], "n": 4, "c": "r1"}, {"rows": rows[2:], "n": 3, "c": None})
    paginator = 'paginator = { type = "cursor", cursor_path = "c", resizable = true }'
    result, found = await read_all(await source(pages, f'{ROWS}total = "n"\n{paginator}'))
    assert (result.status, found) == ("exact", values(rows))


@pytest.mark.parametrize("last", [{}, {"rows": None}])
async def test_a_last_page_without_its_array_says_what_to_write(source, last):
    settings = APIS["offset"].settings
    with pytest.raises(SourceError, match=r"add \|\| `\[\]` to the path"):
        await read_all(await source(in_turn({"rows": TWO}, last), settings))
    s = await source(in_turn({"rows": TWO}, last), settings.replace('"rows"', '"rows || `[]`"'))
    result, found = await read_all(s)
    assert (result.status, found) == ("exact", values(TWO))


def without_total(name):
    return APIS[name].settings.replace('total_path = "pages"', "")


TWO = make_rows(2)
OTHER_LINK = '</docs>; rel="describedby"'


@pytest.mark.parametrize(
    ("settings", "handler"),
    [
        (
            ROWS + 'total = "n"\npaginator = "json_link"',
            in_turn({"rows": TWO, "n": 3, "next": None}),
        ),
        (ROWS + 'paginator = "single_page"', in_turn({"rows": TWO, "truncated": True})),
        (SIZED + 'paginator = "single_page"\nmax_limit = 2', in_turn({"rows": TWO})),
        (ROWS, in_turn({"rows": TWO})),
        (ROWS, in_turn({"rows": TWO, "next": "a token"})),
        (
            SIZED + 'paginator = { type = "json_link", next_url_path = "nxet" }',
            APIS["json_link"].handler(make_rows(20), cap=3),
        ),
        (ROWS + 'paginator = "header_link"', in_turn({"rows": make_rows(5)})),
        (
            ROWS + 'paginator = { type = "offset", has_more_path = "more" }',
            in_turn({"rows": TWO, "more": True}, {"rows": [], "more": True}),
        ),
        (APIS["offset"].settings + "maximum_offset = 7", APIS["offset"].handler(make_rows(20))),
        (
            APIS["page_number"].settings + "maximum_page = 1",
            APIS["page_number"].handler(make_rows(20)),
        ),
        (
            without_total("page_number, then 404"),
            APIS["page_number, then 404"].handler(make_rows(20)),
        ),
        (ROWS, in_turn(reply({"rows": TWO}, Link=OTHER_LINK))),
        (
            ROWS + 'paginator = "header_link"',
            in_turn(reply({"rows": make_rows(5)}, Link=OTHER_LINK)),
        ),
        (ROWS + 'paginator = "single_page"', in_turn({"rows": TWO, "next": "/list?page=2"})),
    ],
    ids=[
        *("short of its total", "truncated", "a full single page", "no sign of paging"),
        *(
            "no link",
            "a misspelt link",
            "a full first page",
            "says more",
            "maximum_offset",
            "maximum_page",
        ),
        "404 after a full page",
        *("auto with another link", "a full page with another link", "a single page of several"),
    ],
)
async def test_a_doubtful_end_is_never_exact(source, settings, handler):
    result, _ = await read_all(await source(handler, settings), page_size=5)
    assert (result.status, result.stopped_by) == ("partial", "source_cut")


async def test_404_after_a_short_page_is_the_end(source):
    name, rows = "page_number, then 404", make_rows(13)
    result, found = await read_all(
        await source(APIS[name].handler(rows), without_total(name)), page_size=5
    )
    assert (result.status, found) == ("exact", values(rows))


async def test_a_short_list_may_leave_its_next_link_out(source):
    s = await source(in_turn({"rows": TWO, "took": 3}), ROWS + 'paginator = "json_link"')
    assert (await read_all(s))[0].status == "exact"


@pytest.mark.parametrize(
    "header", ["</p?a=1;2,3>; rel=next", '</>; rel="first", </p?a=1;2,3>; title=x; REL="last Next"']
)
async def test_every_spelling_of_a_link_header(source, header):
    s = await source(in_turn(reply({"rows": TWO}, Link=header), {"rows": []}), ROWS)
    await read_all(s)
    assert s.server.requests[1].target == "/p?a=1;2,3"


async def test_an_empty_page_with_a_cursor_is_not_the_end(source):
    pages = in_turn({"rows": [], "c": "a"}, {"rows": [], "c": "b"}, {"rows": TWO, "c": None})
    s = await source(pages, ROWS + 'paginator = { type = "cursor", cursor_path = "c" }')
    assert (await read_all(s))[1] == values(TWO)


@pytest.mark.parametrize("paginator", ['"json_link"', '{ type = "cursor", cursor_path = "next" }'])
@pytest.mark.parametrize("cache", [0, 60])
async def test_a_loop_is_an_error(source, paginator, cache):
    settings = f"{ROWS}cache_seconds = {cache}\npaginator = {paginator}"
    s = await source(in_turn({"rows": [], "next": "/again"}), settings)
    with pytest.raises(SourceError, match="never ends"):
        await read_all(s)


async def test_an_ignored_offset_is_an_error(source):
    s = await source(in_turn({"rows": TWO}), APIS["offset"].settings)
    with pytest.raises(SourceError, match="repeats"):
        await read_all(s)


@pytest.mark.parametrize("in_header", [False, True])
async def test_a_link_may_not_leave_the_origin(source, serve, in_header):
    elsewhere = await serve(in_turn({"rows": []}))
    for link in (f"{elsewhere.url}/?key=hush", elsewhere.url.removeprefix("http:")):
        page = {"rows": TWO, "next": link}
        s = await source(
            in_turn(reply(page, Link=f"<{link}>; rel=next") if in_header else page), ROWS
        )
        with pytest.raises(SourceError, match="next link leaves the source's origin") as caught:
            await read_all(s)
        assert "hush" not in caught.value.detail
    assert not elsewhere.connections


@pytest.mark.parametrize(
    "flag",
    [
        {"incomplete_results": True},
        {"timed_out": True},
        {"_shards": {"failed": 1}},
        {"responseHeader": {"partialResults": True}},
    ],
)
async def test_an_incomplete_reply_is_never_used(source, flag):
    s = await source(in_turn({"rows": TWO, "next": None, **flag}), ROWS + "retries = 0")
    with pytest.raises(SourceUnavailable, match="incomplete"):
        await read_all(s)


@pytest.mark.parametrize(
    ("setting", "problem"),
    [
        ('items = "rowz"\nvalue = "v"', "items = 'rowz' finds nothing. Did you mean 'rows'"),
        ('value = "v"', "items = '@' finds an object, not an array"),
        (
            'items = "rows"\nvalue = "name"',
            "value = 'name' finds nothing. .*'about.name'",
        ),
        ('items = "rows"\nvalue = \'"v-1"\'', "value = '\"v-1\"' finds nothing"),
        ('items = "rows"\nvalue = "v"\nid = "key"', "id = 'key' finds nothing"),
        ('items = "rows"\nvalue = "v"\ntotal = "n"', "total = 'n' finds nothing"),
        ('items = "rows"\nvalue = "to_number(w)"', "finds nothing"),
        ('items = "rows"\nvalue = "abs(id)"', "does not fit the reply"),
    ],
)
async def test_a_wrong_path_is_an_error_not_an_empty_list(source, setting, problem):
    s = await source(in_turn({"rows": TWO, "next": None}), f'order = "asc"\n{setting}')
    with pytest.raises(SourceError, match=problem):
        await read_all(s)
