"""A list has ended only on evidence. Otherwise it is cut, and a warning says what to set."""

import pytest

from flexsky.connectors.base import SourceUnavailable
from flexsky.errors import SourceError
from tests.connectors.apis import APIS, ROWS, SIZED, make_rows
from tests.connectors.mock import in_turn, read_all, reply

LONG = make_rows(600)
OFFSET = ROWS + 'paginator = "offset"\n'
JSON_LINK = ROWS + 'paginator = "json_link"\n'
HEADER_LINK = ROWS + 'paginator = "header_link"\n'
PAGES = SIZED + 'paginator = "page_number"\n'


def cursor(path, settings=ROWS):
    return f'{settings}paginator = {{ type = "cursor", cursor_path = "{path}" }}\n'


def window(request, rows=LONG, cap=100):
    start = int(request.query.get("offset", 0))
    return start, rows[start : start + min(int(request.query.get("limit", cap)), cap)]


async def assert_whole(s, rows, **query):
    result, found = await read_all(s, **query)
    assert result.status == "exact"
    assert found == {row["id"]: float(row["v"]) for row in rows}
    return result


async def assert_cut(s, named, **query):
    result, _ = await read_all(s, **query)
    assert (result.status, result.stopped_by) == ("partial", "source_cut")
    [warning] = [each for each in result.warnings if each.code == "source_cut"]
    assert named in warning.message


@pytest.mark.parametrize(
    ("settings", "beside", "named"),
    [
        (ROWS, {"links": None, "has_more": True}, "has_more"),
        (ROWS, {"links": None}, "paginator"),
        (ROWS, {"next": None, "meta": {"hasNextPage": "true"}}, "meta.hasNextPage"),
        (cursor("bookmrk"), {"bookmark": "abc"}, "cursor_path = 'bookmrk'"),
        (cursor("resme"), {"resume": "abc"}, "cursor_path = 'resme'"),
        (cursor("token"), {"pagination": {"position": "g1AAAA"}}, "pagination.position"),
        (cursor("meta.after"), {"meta": None, "after": 7}, "cursor_path"),
        (cursor("bookmark"), {"since_id": 7}, "since_id"),
        (cursor("bookmark"), {"cursor": [3, "r6"]}, "cursor_path"),
        (cursor("bookmark"), {"LastEvaluatedKey": {"id": {"N": 7}}}, "LastEvaluatedKey"),
        (JSON_LINK, {"offset": 7}, "offset"),
        (JSON_LINK, {"remaining": 593}, "remaining"),
        (JSON_LINK, {"per_page": 7}, "looks full"),
        (JSON_LINK, {"links": [{"rel": "next", "href": "?offset=7"}]}, "links"),
        (JSON_LINK, {"next": None, "jobComplete": False}, "jobComplete"),
        (JSON_LINK, {"page": 1, "total_pages": 86}, "next_url_path"),
        (JSON_LINK, {"next": None, "next_cursor": "abc"}, "next_cursor"),
        (JSON_LINK, {"next": None, "count": 600}, "total = false"),
        (JSON_LINK, {"last": False}, "last"),
        (HEADER_LINK, {"meta": {"pagination": {"total": 600}}}, "meta.pagination.total"),
        (ROWS + 'paginator = "single_page"', {"has_more": 1}, "has_more"),
        (ROWS + 'paginator = "single_page"', {"nextPageToken": "x"}, "nextPageToken"),
    ],
)
async def test_a_sign_of_more_rows_cuts_a_list(source, settings, beside, named):
    await assert_cut(await source(in_turn({"rows": LONG[:7], **beside}), settings), named)


@pytest.mark.parametrize(
    ("settings", "headers"),
    [
        (HEADER_LINK, {"X_Total_Count": 600}),
        (HEADER_LINK, {"X_WP_TotalPages": 6}),
        (JSON_LINK, {"Content_Range": "0-6/600"}),
        (ROWS + 'paginator = { type = "header_cursor", cursor_key = "X-Nxt" }', {"X_Next": "a"}),
    ],
)
async def test_so_does_a_sign_in_a_header(source, settings, headers):
    await assert_cut(
        await source(in_turn(reply({"rows": LONG[:7]}, **headers)), settings), "header"
    )


@pytest.mark.parametrize(
    ("settings", "beside"),
    [
        (cursor("nextPageToken"), {"kind": "hotels#list", "etag": "a9", "request_id": "77f"}),
        (cursor("bookmark"), {"bookmark": None, "status": "ok", "error": None, "errors": []}),
        (cursor("paging.after"), {"city": "Milan", "success": True, "code": 200}),
        (cursor("nextPageToken"), {"id": "c81e728d", "nextSyncToken": "a9", "offset": 0}),
        (cursor("after"), {"api": "v2", "as_of": "2026-01-01", "terms": "https://example.org/4"}),
        (ROWS + 'paginator = "single_page"', {"next_update": "2026-01-01", "tags": ["a"]}),
        (JSON_LINK, {"page": 1, "total_pages": 1}),
        (JSON_LINK + "total = false", {"next": None, "total": 600}),
        (ROWS, {"links": None, "has_more": False}),
        (ROWS, {"@odata.context": "$metadata#Hotels"}),
        (ROWS, {"total_count": 7}),
    ],
)
async def test_an_ordinary_short_list_has_ended(source, settings, beside):
    s = await source(in_turn({"rows": LONG[:7], **beside}), settings)
    assert (await assert_whole(s, LONG[:7])).warnings == []
    assert len(s.server.requests) == 1


@pytest.mark.parametrize("count", [50, 37])
@pytest.mark.parametrize(("path", "status"), [("more", "exact"), ("wrong", "partial")])
async def test_a_smaller_page_shows_whether_a_path_is_right(source, path, status, count):
    def leaves_its_token_out(request):
        size = int(request.query["n"])
        return {"rows": LONG[: min(size, count)]} | ({"more": "abc"} if size < count else {})

    s = await source(leaves_its_token_out, cursor(path, SIZED))
    assert (await read_all(s))[0].status == status
    assert [request.query["n"] for request in s.server.requests[1:]] == [str(count - 1)]


def odata(request):
    """`top` caps all pages together."""
    start, top = int(request.query.get("skip", 0)), int(request.query.get("top", 10**6))
    page = LONG[start : start + min(top, 40)]
    link = f"list?skip={start + 40}" + (f"&top={top - 40}" if "top" in request.query else "")
    return {"rows": page} | ({"@odata.nextLink": link} if top > 40 and start < 560 else {})


async def test_odata_s_links_are_followed(source):
    await assert_whole(await source(odata, ROWS), LONG)


async def test_so_is_a_link_in_an_array_of_them(source):
    def related(request):
        start, page = window(request)
        relation = "next" if start < 500 else "first"
        return {"rows": page, "links": [{"rel": relation, "href": f"?offset={start + 100}"}]}

    await assert_whole(await source(related, ROWS), LONG)


@pytest.mark.parametrize("page_size", [200, 33, None])
async def test_a_size_that_caps_all_pages_together(source, page_size):
    link = "paginator = { type = 'json_link', next_url_path = '\"@odata.nextLink\"' }"
    s = await source(odata, f'{ROWS}limit_param = "top"\nmax_limit = 200\n{link}')
    await assert_cut(s, "total", page_size=page_size)


@pytest.mark.parametrize("page_size", [None, 10, 100, 150])
@pytest.mark.parametrize("cap", [100, 1000])
@pytest.mark.parametrize("hidden", [range(100, 230), range(0), range(3, 600, 7), range(5, 9)])
async def test_pages_that_are_capped_or_filtered(source, hidden, cap, page_size):
    shown = [row for n, row in enumerate(LONG) if n not in hidden]
    ids = {row["id"] for row in shown}

    def filters_after_paging(request):
        start, page = window(request, cap=cap)
        return {"rows": [row for row in page if row["id"] in ids], "more": start + len(page) < 600}

    settings = ROWS + 'paginator = { type = "offset", has_more_path = "more" }'
    await assert_whole(await source(filters_after_paging, settings), shown, page_size=page_size)


async def test_numbered_pages_that_are_filtered(source):
    shown = LONG[:100] + LONG[230:]

    def filters_after_paging(request):
        number = int(request.query["page"])
        page = LONG[(number - 1) * 50 :][:50]
        return {"rows": [row for row in page if row in shown], "more": number < 12}

    paginator = 'paginator = { type = "page_number", base_page = 1, has_more_path = "more" }'
    await assert_whole(await source(filters_after_paging, ROWS + paginator), shown)


def endless(request):
    start, page = window(request)
    return {"rows": page, "next": f"?offset={start + 100}", "n": 600}


async def test_endless_empty_pages_stop_soon(source):
    s = await source(endless, ROWS)
    await assert_cut(s, "stop_after_empty_page")
    assert len(s.server.requests) == 6 + 30


@pytest.mark.parametrize(
    "setting", ['total = "n"', 'paginator = { type = "auto", stop_after_empty_page = true }']
)
async def test_what_the_warning_names_settles_them(source, setting):
    await assert_whole(await source(endless, ROWS + setting), LONG)


@pytest.mark.parametrize("total", ["", 'total = "n"\n'])
@pytest.mark.parametrize("settings", [OFFSET, APIS["page_number"].settings])
async def test_ignored_paging_stops_soon_even_where_repeats_are_skipped(source, settings, total):
    s = await source(
        in_turn({"rows": LONG[:100], "n": 200}), f'repeats = "skip"\n{total}{settings}'
    )
    await assert_cut(s, "seems to ignore the offset")
    assert len(s.server.requests) < 10


@pytest.mark.parametrize("count", [600, 550])
@pytest.mark.parametrize("status", [204, 416, 404, 400, 422])
async def test_the_offset_past_the_end_is_refused(source, status, count):
    def refusing(request):
        _, page = window(request, LONG[:count])
        return {"rows": page} if page else reply(status=status)

    await assert_whole(await source(refusing, OFFSET), LONG[:count])


NO_PAGE = [reply(b""), reply(b"null"), {}, {"rows": None}, {"error": "Offset out of range"}]


@pytest.mark.parametrize("no_page", NO_PAGE, ids=str)
async def test_a_reply_that_is_no_page_ends_a_list_only_past_its_last_row(source, no_page):
    def stopping_at(depth):
        return lambda request: (
            {"rows": window(request)[1]} if window(request)[0] < depth else no_page
        )

    await assert_whole(await source(stopping_at(600), OFFSET), LONG)
    with pytest.raises(SourceError, match="after row 200"):
        await read_all(await source(stopping_at(200), OFFSET + "retries = 0"), page_size=100)


@pytest.mark.parametrize("status", [404, 400])
@pytest.mark.parametrize(
    "refuses", [lambda start, size: start == 100, lambda *span: sum(span) > 300]
)
async def test_a_refusal_before_the_end_is_a_failure(source, refuses, status):
    def refusing(request):
        start, page = window(request)
        return reply(status=status) if refuses(start, len(page)) else {"rows": page}

    with pytest.raises(SourceUnavailable, match=f"HTTP {status}"):
        await read_all(await source(refusing, OFFSET), page_size=100)


@pytest.mark.parametrize("past", [204, 400, 416, "the last page"])
async def test_the_page_number_past_the_end(source, past):
    def numbered(request):
        number = int(request.query.get("page", 1))
        if number > 6 and past != "the last page":
            return reply(status=past)
        return {"rows": LONG[:550][(min(number, 6) - 1) * 100 :][:100]}

    await assert_whole(await source(numbered, PAGES), LONG[:550])


THOUSAND = make_rows(1000)


def runs_dry(beside):
    return lambda request: {"rows": window(request, THOUSAND, 1000)[1], **beside}


@pytest.mark.parametrize(
    "beside",
    [
        {"estimatedTotalHits": 1000},
        {"total": {"value": 1000, "relation": "gte"}},
        {"numFound": 1000, "numFoundExact": False},
        {"totalHits": 1000, "processingTimeMs": 1},
    ],
)
async def test_a_usual_cap_with_an_estimate_is_cut(source, beside):
    await assert_cut(await source(runs_dry(beside), OFFSET), "max_rows")


@pytest.mark.parametrize(
    ("depth", "estimate", "status"),
    [(250, 300, "partial"), (512, 9000, "partial"), (512, 530, "exact"), (600, 600, "exact")],
)
async def test_other_depths_beside_an_estimate(source, depth, estimate, status):
    def running_dry(request):
        return {"rows": window(request, LONG[:depth])[1], "estimatedTotalHits": estimate}

    assert (await read_all(await source(running_dry, OFFSET)))[0].status == status


@pytest.mark.parametrize(
    ("beside", "setting", "warnings"),
    [
        ({}, "", ["usual_cap"]),
        ({"total": 1000}, "", []),
        ({"estimatedTotalHits": 1000}, "max_rows = 5000", []),
    ],
)
async def test_a_usual_cap_otherwise(source, beside, setting, warnings):
    result = await assert_whole(await source(runs_dry(beside), OFFSET + setting), THOUSAND)
    assert [each.code for each in result.warnings] == warnings


def searching_after(rows, keys):
    def answer(request):
        hits = [row | {"sort": [row[key] for key in keys]} for row in rows]
        after = request.json.get("search_after", [-1])
        return {"rows": [hit for hit in hits if hit["sort"] > after][: request.json["size"]]}

    return answer


@pytest.mark.parametrize("page_size", [1, 2, 4, 5, None])
async def test_search_after_needs_a_tie_breaker_only_where_values_tie(source, page_size):
    settings = APIS["search_after"].settings
    distinct = [{"id": f"r{n}", "v": n} for n in range(9)]
    tied = [row | {"v": 3} if row["v"] == 4 else row for row in distinct]
    for rows, keys in ((distinct, ["v"]), (tied, ["v", "id"])):
        s = await source(searching_after(rows, keys), settings)
        await assert_whole(s, rows, page_size=page_size)
    for keys in (["v"], ["v", "v"]):
        s = await source(searching_after(tied, keys), settings)
        with pytest.raises(SourceError, match=r"'r3' and 'r4' .* no tie-breaker"):
            await read_all(s, page_size=page_size)


async def test_search_after_outlasts_a_row_written_above_its_place(source):
    rows = [{"id": f"r{n}", "v": n} for n in range(9)]
    before = searching_after(rows, ["v"])
    after = searching_after([*rows[:3], {"id": "new", "v": 2.5}, *rows[3:]], ["v"])
    s = await source(
        lambda request: (after if "search_after" in request.json else before)(request),
        APIS["search_after"].settings,
    )
    await assert_whole(s, rows, page_size=4)
