"""One small API for each way of paging, over any rows, with the settings that read it."""

from collections.abc import Callable
from dataclasses import dataclass

from tests.connectors.mock import reply

ROWS = 'order = "asc"\nitems = "rows"\nvalue = "v"\nfields = { name = "about.name" }\n'
SIZED = ROWS + 'limit_param = "n"\n'


@dataclass
class Api:
    settings: str
    answer: Callable
    side_by_side: bool = False

    def handler(self, rows, cap=1000):
        """Serves the rows, and silently shortens any page of more than `cap`."""
        return lambda request: self.answer(request, rows, cap)


def make_rows(count):
    """Sorted, with ties, and with every third value as text."""
    rows = [{"id": f"r{n}", "v": n // 2, "about": {"name": f"Row {n}"}} for n in range(count)]
    return [{**row, "v": f"{row['v']}.00"} if n % 3 else row for n, row in enumerate(rows)]


def _numbered(request, rows, cap, first=1):
    """The page's rows, the next page's number if there is one, and the size in force."""
    size = min(int(request.query.get("n", 5)), cap)
    page = int(request.query.get("page", first))
    stop = (page - first + 1) * size
    return rows[stop - size : stop], page + 1 if stop < len(rows) else None, size


def _json_link(request, rows, cap):
    page, after, size = _numbered(request, rows, cap)
    return {"rows": page, "next": after and f"{request.origin}/list?page={after}&n={size}"}


def _header_link(request, rows, cap):
    page, after, size = _numbered(request, rows, cap)
    links = ['</list?sort=v,id>; rel="first"']
    links += [f'<?sort=v,id&page={after}&n={size}>; rel="next"'] if after else []
    return reply({"rows": page}, Link=", ".join(links))


def _page_as_cursor(request, rows, cap):
    page, after, _ = _numbered(request, rows, cap)
    return {"rows": page, "meta": {"next": after}}


def _header_cursor(request, rows, cap):
    page, after, _ = _numbered(request, rows, cap)
    return reply({"rows": page}, X_Next_Page=after or "")


def _cursor_in_body(request, rows, cap):
    paging = request.json["paging"]
    start = int(paging.get("after", "+/=0")[3:])
    page = rows[start : start + min(paging["first"], cap)]
    stop = start + len(page)
    return {"rows": page, "end": f"+/={stop}", "more": stop < len(rows)}


def _search_after(request, rows, cap):
    start = request.json.get("search_after", [0, -1])[1] + 1
    page = rows[start : start + min(request.json["size"], cap)]
    return {"rows": [{**row, "sort": [row["v"], start + n]} for n, row in enumerate(page)]}


def _offset(request, rows, cap):
    start = int(request.query["offset"])
    return {"rows": rows[start : start + min(int(request.query["limit"]), cap)]}


def _offset_from_one(request, rows, cap):
    start = request.json["start"] - 1
    return {"rows": rows[start : start + min(request.json["n"], cap)], "count": len(rows)}


def _page_number(request, rows, cap):
    return {"rows": _numbered(request, rows, cap, first=0)[0]}


def _page_number_or_404(request, rows, cap):
    page, _, size = _numbered(request, rows, cap)
    found = page or request.query.get("page", "1") == "1"
    return reply({"rows": page, "pages": -(-len(rows) // size)}, 200 if found else 404)


def _page_number_with_gaps(request, rows, cap):
    """Finds the page by the size that was asked for, and only then shortens it."""
    return {"rows": _numbered(request, rows, 10**6)[0][:cap]}


def _native(request, rows, cap):
    start = int(request.query.get("offset") or request.query.get("cursor", "at 0")[3:])
    page = rows[start : start + min(int(request.query["limit"]), cap)]
    stop = start + len(page)
    return {
        "ids": [row["id"] for row in page],
        "values": [row["v"] for row in page],
        "fields": {"name": [row["about"]["name"] for row in page]},
        "next": f"at {stop}" if stop < len(rows) else None,
        "offsets": True,
    }


def _paginator(type_, options="", settings=SIZED):
    return f'{settings}[sources.s.paginator]\ntype = "{type_}"\n{options.replace(", ", chr(10))}\n'


APIS = {
    "native": Api("", _native, side_by_side=True),
    "json_link": Api(_paginator("json_link"), _json_link),
    "header_link": Api(_paginator("header_link"), _header_link),
    "auto, in the body": Api(SIZED, _json_link),
    "auto, in a header": Api(SIZED, _header_link),
    "cursor, a page number": Api(
        _paginator("cursor", 'cursor_path = "meta.next", cursor_param = "page"'), _page_as_cursor
    ),
    "cursor, in the body": Api(
        _paginator(
            "cursor",
            'cursor_path = "end", cursor_body_path = "paging.after", has_more_path = "more", '
            "resizable = true",
            ROWS + 'limit_body_path = "paging.first"\n',
        ),
        _cursor_in_body,
    ),
    "header_cursor": Api(
        _paginator("header_cursor", 'cursor_key = "X-Next-Page", cursor_param = "page"'),
        _header_cursor,
    ),
    "search_after": Api(_paginator("search_after", settings=ROWS), _search_after),
    "offset": Api(_paginator("offset", settings=ROWS), _offset, side_by_side=True),
    "offset, from 1 in the body": Api(
        _paginator(
            "offset",
            'offset = 1, offset_body_path = "start", limit_body_path = "n", total_path = "count"',
            ROWS,
        ),
        _offset_from_one,
        side_by_side=True,
    ),
    "page_number": Api(_paginator("page_number", "base_page = 0"), _page_number, side_by_side=True),
    "page_number, with no size": Api(
        _paginator("page_number", "base_page = 0", ROWS), _page_number, side_by_side=True
    ),
    "page_number, found to be from 0": Api(_paginator("page_number"), _page_number),
    "page_number, found to be from 1": Api(
        _paginator("page_number", 'total_path = "pages"'), _page_number_or_404
    ),
    "page_number, then 404": Api(
        _paginator("page_number", 'base_page = 1, total_path = "pages"'),
        _page_number_or_404,
        side_by_side=True,
    ),
    "page_number, with gaps": Api(
        _paginator("page_number", "page = 1"), _page_number_with_gaps, side_by_side=True
    ),
    "single_page": Api(_paginator("single_page"), lambda request, rows, cap: {"rows": rows}),
}
