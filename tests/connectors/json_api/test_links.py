"""The next page must continue the same list."""

import httpx
import pytest

from flexsky.connectors.base import PageRequest
from flexsky.connectors.json_api.paginators.link_header import header_link
from flexsky.connectors.json_api.paginators.link_repair import restore
from flexsky.errors import SourceError
from tests.connectors.apis import ROWS, SIZED, make_rows
from tests.connectors.mock import Meter, ask, in_turn, read_all, reply

PLACES = [{"id": id_, "v": n} for n, id_ in enumerate(["m1", "m2", "rome", "m3", "m4"])]


def page_of(city, start, link):
    rows = [row for row in PLACES if city != "milan" or row["id"] != "rome"]
    more = start + 2 < len(rows)
    return {"rows": rows[start : start + 2], "count": len(rows), "next": link if more else None}


async def first_three(s):
    result = await ask({"s": s}, k=3)
    assert result.status == "exact"
    return [item.id for item in result.items]


@pytest.mark.parametrize("link", ["/list?at={}", "?at={}&city=", "/other?at={}&cursor=abc"])
async def test_what_a_link_has_lost_is_carried_over(source, link):
    def forgetful(request):
        if request.query.get("api_key") != "a+b":
            return reply(status=403)
        start = int(request.query.get("at", 0))
        return page_of(request.query.get("city"), start, link.format(start + 2))

    s = await source(forgetful, ROWS + 'params = { city = "milan" }', "/list?api_key=a%2Bb")
    assert await first_three(s) == ["m1", "m2", "m3"]


async def test_so_is_the_size_of_a_numbered_page(source):
    rows = make_rows(30)

    def numbered(request):
        number, size = int(request.query.get("page", 1)), int(request.query.get("n", 20))
        link = f"?page={number + 1}" if number * size < len(rows) else None
        return {"rows": rows[(number - 1) * size :][:size], "next": link}

    assert len((await read_all(await source(numbered, SIZED), page_size=5))[1]) == 30


def opaque(remembered_city, prefix="at"):
    def answer(request):
        if (token := request.query.get("cursor")) is None:
            return page_of(request.query["city"], 0, f"?cursor={prefix}2")
        if len(request.query) > 1:
            return reply(status=400)
        return page_of(remembered_city, int(token[-1]), f"?cursor={prefix}4")

    return answer


@pytest.mark.parametrize("prefix", ["at", "900"])
async def test_a_link_that_stands_for_the_whole_request_is_followed_as_it_is(source, prefix):
    s = await source(opaque("milan", prefix), SIZED, "/list?city=milan")
    assert await first_three(s) == ["m1", "m2", "m3"]


async def test_a_link_to_another_list_is_an_error(source):
    with pytest.raises(SourceError, match="total went from 4 to 5 at a next link"):
        await first_three(await source(opaque(None), ROWS, "/list?city=milan"))
    by_path = in_turn(page_of("milan", 0, "/hotels?page=2"), page_of(None, 2, "/hotels?page=3"))
    with pytest.raises(SourceError, match="may lead to another list"):
        await first_three(await source(by_path, ROWS, "/milan/hotels"))


@pytest.mark.parametrize(
    ("first", "link", "whole"),
    [
        ("?sort=v,id", "?sort=v%2Cid&page=2", "?sort=v%2Cid&page=2"),
        ("?tag=a&tag=b", "?tag=b&page=2", "?page=2&tag=a&tag=b"),
        ("?page=1&open&q=a+b", "?after=x", "?after=x&open&q=a+b"),
        ("?page[number]=1&startAt=0", "?after=x", "?after=x"),
        ("?from=2020&n=500", "?n=100&p=2", "?n=100&p=2&from=2020"),
    ],
)
def test_only_what_is_lost_is_added(first, link, whole):
    assert restore(f"http://h/{first}", f"http://h/{link}") == f"http://h/{whole}"


@pytest.mark.parametrize(
    "header",
    [
        '</a>; title="price < 100"; rel="next"',
        '</b>; title="rel=next, <c>"; rel="prev", </a>; rel="next"',
        '</a>; title="say \\"hi\\"; <then>"; rel = "next nofollow"',
        "</b?stars>4>; rel=prev,</a>;rel='next'",
        '</b>; data-rel="next", < /a > rel=next',
    ],
)
def test_link_headers(header):
    assert header_link(httpx.Headers({"Link": header}), "next") == "/a"


@pytest.mark.parametrize(
    ("token", "marks_rows"), [("r1", True), ("2", False), ("YXJyYXljb25uZWN0aW9uOjE=", False)]
)
async def test_a_cursor_that_counts_rows_does_not_mark_one(source, token, marks_rows):
    rows = make_rows(4)
    pages = in_turn({"rows": rows[:2], "c": token}, {"rows": rows[2:], "c": None})
    paginator = 'paginator = { type = "cursor", cursor_path = "c", resizable = true }'
    fetch = (await source(pages, ROWS + paginator)).open(Meter())
    first = await fetch(PageRequest(2))
    assert (await fetch(PageRequest(2, 2, first.next))).marks_rows is marks_rows
