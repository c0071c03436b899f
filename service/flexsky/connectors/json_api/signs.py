"""What a reply says of the list's length, in the usual places, whether or not a setting names them.

A sign of more rows is enough to doubt an end. It is never followed: that takes a setting.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import httpx

from flexsky.connectors.json_api.envelope import Member, as_count, as_flag, plain_name

_MORE = re.compile(
    "(has|is)?(more|next)(pages?|results|items|records|rows|data|available)?"
    "|(is)?truncated|exceededtransferlimit"
)
_LAST = re.compile("(is)?last(page)?|done")
_COMPLETE = re.compile("(is|job|search)?complete")
_TOTAL = re.compile(
    "total(count|results?|items|elements|records|hits|size|entries)?|(odata)?count"
    "|numfound|nbhits|found|filteredtablerowscount|hydratotalitems"
)
_ESTIMATE = re.compile(".*(estimat|approx).*")
_PAGES = re.compile("(total|nb|num|numberof)?pages|pagecount|lastpage")
_PAGE = re.compile("(current)?page(number|no|num)?")
_EXACTNESS = ("numfoundexact", "exhaustivenbhits")  # Solr and Algolia


class Stated(NamedTuple):
    path: str
    number: int


@dataclass(frozen=True, slots=True)
class Signs:
    """`more` is the path of something that says that rows follow, and `last` says that none do.

    `estimate` is a total that may be a guess, or may stop counting at a cap.
    """

    more: str | None = None
    last: bool = False
    total: Stated | None = None
    estimate: Stated | None = None


def read_signs(members: Sequence[Member], headers: httpx.Headers, *, first: bool) -> Signs:
    members = [*members, *_header_members(headers)]
    more, last = _flags(members)
    pages, page = _largest(members, _PAGES), _largest(members, _PAGE)
    if pages and first:
        more, last = more or (pages.path if pages.number > 1 else None), last or pages.number <= 1
    elif pages and page:
        last = last or page.number >= pages.number
        # One short of the count is the last page of an API that counts from 0.
        more = more or (pages.path if page.number + 1 < pages.number else None)
    total, estimate = _totals(members)
    return Signs(more, last and not more, total, estimate)


def is_estimate(path: str) -> bool:
    return bool(_ESTIMATE.fullmatch(plain_name(path)))


def _header_members(headers: httpx.Headers) -> list[Member]:
    found = [
        Member(f"the header {name}", plain_name(name.removeprefix("x-").removeprefix("wp-")), value)
        for name, value in headers.items()
        if name.startswith(("x-", "total"))
    ]
    if content_range := headers.get("Content-Range"):
        found.append(Member("the header Content-Range", "total", content_range.rpartition("/")[2]))
    return found


def _flags(members: Sequence[Member]) -> tuple[str | None, bool]:
    more, last = None, False
    for path, name, value, _ in members:
        if _LAST.fullmatch(name) and isinstance(value, bool):
            follows: bool | None = not value
        elif _COMPLETE.fullmatch(name) and value is False:
            follows = True
        elif _MORE.fullmatch(name) and (isinstance(value, bool) or not name.startswith("next")):
            follows = as_flag(value)
        else:
            continue
        if follows:
            more = more or path
        elif follows is False and "truncated" not in name:  # a whole page need not be the last
            last = True
    return more, last


def _totals(members: Sequence[Member]) -> tuple[Stated | None, Stated | None]:
    """The exact total and the estimated one."""
    total, estimate = _largest(members, _TOTAL), _largest(members, _ESTIMATE)
    for path, name, value, _ in members:
        match name, value:
            case "total", {"value": int(count), "relation": relation}:  # Elasticsearch
                stated = Stated(f"{path}.value", count)
                return (stated, None) if relation == "eq" else (None, stated)
            case _, False if name in _EXACTNESS:
                return None, total or estimate
    names = {member.name for member in members}
    if {"processingtimems", "totalhits"} <= names:  # Meilisearch counts no further than its cap
        return None, total
    return total, estimate


def _largest(members: Sequence[Member], names: re.Pattern[str]) -> Stated | None:
    counts = [
        Stated(member.path, count)
        for member in members
        if names.fullmatch(member.name) and (count := as_count(member.value)) is not None
    ]
    return max(counts, key=lambda stated: stated.number, default=None)
