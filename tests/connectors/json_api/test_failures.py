"""A failure under status 200 is a failure, with or without rows beside it."""

import pytest

from flexsky.connectors.base import SourceUnavailable
from flexsky.errors import SourceError
from tests.connectors.apis import make_rows
from tests.connectors.mock import in_turn, read_all, reply

LENIENT = 'order = "asc"\nitems = "data.rows || `[]`"\nvalue = "v"\npaginator = "offset"\n'
ONCE = LENIENT + "retries = 0\n"
ROWS = make_rows(4)
FIRST, SECOND, EMPTY = ({"data": {"rows": rows}} for rows in (ROWS[:2], ROWS[2:], []))


@pytest.mark.parametrize("beside", [{}, SECOND], ids=["alone", "beside rows"])
@pytest.mark.parametrize(
    "failure",
    [
        {"error": {"code": 500, "message": "hush"}},
        {"Error": "hush"},
        {"errors": [{"message": "hush"}]},
        {"errorMessage": "hush"},
        {"errcode": -1},
        {"ok": False},
        {"success": "false"},
        {"status": "error"},
        {"status": "OVER_QUERY_LIMIT"},
        {"statusCode": 503},
        {"status": {"error": "hush"}},
        {"meta": {"code": 429}},
        {"responseHeader": {"status": 1}},
        {"_clusters": {"total": 2, "successful": 1, "skipped": 1}},
        {"_shards": {"total": 5, "successful": 4, "failed": 0}},
        {"search_cutoff": True},
        {"state": "FAILED"},
        {"status": False},
        {"timeout": True},
        {"failed_shards": 2},
        {"message": "The query timed out"},
        {"warnings": ["Results may be incomplete"]},
        {"error_code": 7, "error_msg": "hush"},
        {"is_partial": True},
        {"meta": {"partial_results": "true"}},
    ],
    ids=str,
)
async def test_the_usual_ways(source, failure, beside):
    s = await source(in_turn(FIRST, beside | failure, EMPTY), ONCE)
    with pytest.raises(SourceUnavailable, match=r"incomplete|reports an error") as caught:
        await read_all(s, page_size=2, strategy="lockstep")
    assert "hush" not in caught.value.detail


def paging(second):
    return lambda request: {"0": FIRST, "2": second}.get(request.query["offset"], EMPTY)


@pytest.mark.parametrize(
    "beside",
    [
        {"error": None, "errors": [], "error_code": 0, "errorMessage": ""},
        {"error": {"code": 0, "message": "fine"}, "status": "ok", "code": 200, "partial": "false"},
        {"error_code": 0, "error_msg": "操作成功", "timeout": 30, "failed": 3},
        {"error": {"code": "OK", "message": "Done"}, "warning": "v1 will fail from May"},
        {"error": 0.03},
        {"error": "false", "success": True, "search_cutoff": False},
        {"_shards": {"total": 5, "successful": 5, "skipped": 3, "failed": 0}},
        {"data": {"rows": ROWS[2:], "status": "failed"}, "filters": {"status": "error"}},
    ],
    ids=str,
)
async def test_good_news_is_no_failure(source, beside):
    result, found = await read_all(await source(paging(SECOND | beside), ONCE))
    assert (result.status, len(found)) == ("exact", 4)


async def test_a_failure_beside_the_rows_is_retried(source, no_back_off):
    failed = {"data": {"rows": [], "timedOut": True}}
    s = await source(in_turn(failed, {"data": {"rows": ROWS}}, EMPTY), LENIENT)
    result, found = await read_all(s)
    assert (result.status, len(found), result.stats.sources["s"].retries) == ("exact", 4, 1)


async def test_a_source_may_name_its_own_flag(source):
    flagged = paging(SECOND | {"health": {"nodes_down": 2}})
    with pytest.raises(SourceUnavailable, match=r"incomplete \(health.nodes_down\)"):
        await read_all(await source(flagged, ONCE + 'incomplete = "health.nodes_down"'))
    s = await source(paging(SECOND | {"status": "failed"}), ONCE + "incomplete = false")
    assert len((await read_all(s))[1]) == 4


@pytest.mark.parametrize(
    "odd",
    [
        {"message": "Try later"},
        {"Note": "Slow down"},
        {"retry_after": 3},
        {"response": {"error": "hush"}},
        {"data": None, "extensions": {"code": "INTERNAL"}},
        EMPTY | {"code": 10001},
        EMPTY | {"msg": "busy"},
        reply(b'"Internal error"'),
        reply(b"null"),
        [{"error": "hush"}],
    ],
    ids=str,
)
async def test_an_odd_reply_without_rows_is_no_end(source, odd):
    s = await source(in_turn(FIRST | {"code": 0}, odd), ONCE)
    result, _ = await read_all(s, strategy="lockstep")
    assert (result.status, result.stopped_by) == ("partial", "source_cut")
    assert "incomplete = false" in result.warnings[-1].message


@pytest.mark.parametrize("odd", [{"message": "Try later"}, EMPTY | {"code": 10001, "msg": "busy"}])
async def test_nor_is_it_an_empty_list(source, odd):
    assert (await read_all(await source(in_turn(odd), ONCE)))[0].status == "partial"


@pytest.mark.parametrize(
    "last",
    [
        {},
        {"code": 0, "message": "Page 2", "took": 9},
        {"message": "No results found"},
        EMPTY | {"code": 2, "message": "No more data"},
        {"code": 0, "nextSyncToken": "a9"},
    ],
    ids=str,
)
async def test_an_ordinary_reply_without_rows_is_the_end(source, last):
    s = await source(in_turn(FIRST | {"code": 0, "message": "Page 1", "took": 4}, last), ONCE)
    result, found = await read_all(s, strategy="lockstep")
    assert (result.status, len(found)) == ("exact", 2)


async def test_a_lenient_path_may_still_be_misspelt(source):
    s = await source(paging(SECOND), ONCE.replace("data.rows", "data.rowz"))
    with pytest.raises(SourceError, match=r"finds nothing\. Did you mean 'data\.rows'"):
        await read_all(s)
