"""What in a reply may lead to a next page, though the paginator has found none."""

import difflib
import re
from collections.abc import Iterator
from typing import Any

from flexsky.connectors.json_api.envelope import as_count, plain_name
from flexsky.connectors.json_api.paginators.base import Received
from flexsky.connectors.json_api.paginators.link_header import header_link
from flexsky.connectors.json_api.paths import JsonPath, leaves

RELATED_NEXT = JsonPath("links[?rel == 'next'].href | [0]")

_PAGING_NAME = re.compile(
    "next|more|continu|resum|bookmark|scroll|(cursor|token|after|marker)$"
    "|^(since|max|last|end)(seen)?(id|key)$"
)
_COUNT_NAME = re.compile("offset|skip|start|from|position|remaining.*|.*remaining")
_OTHER_BUSINESS = re.compile("srftoken|next.*(update|refresh|sync|run|poll|reset|billing)")
_HARMLESS_NAME = re.compile(
    "^id$|(kind|type|etag|version|context|metadata|self|first|time|timems|timestamp|took|date|edat"
    "|requestid|traceid|query|name|title|sort|order|status|locale|total|count|page|pages|size"
    "|limit)$"
)
_OPAQUE_TEXT = re.compile(r"(?=\S*[\d=])\S{3,}|\S{16,}")
_PLAIN_TEXT = re.compile(r"https?://[^?]*|v?\d+(\.\d+)+|\d{4}-\d\d-\d\d.*")


def pointers_onward(received: Received) -> Iterator[str]:
    """The places that name a next page outright."""
    if header_link(received.reply.headers, "next"):
        yield "the header Link"
    for name, value in received.reply.headers.items():
        if value and "next" in name.split("-") and not _OTHER_BUSINESS.search(name):
            yield f"the header {name}"
    if RELATED_NEXT.find(received.document):
        yield "links"
    yield from (path for path, _, _ in _around_the_rows(received) if "next" in path.lower())


def possible_pointers(received: Received, wanted: str) -> Iterator[str]:
    """The places whose name or content could be a token's, or whose name is nearly `wanted`."""
    wanted_name = plain_name(wanted.rpartition(".")[2])

    def has_such_a_name(name: str) -> bool:
        nearly = difflib.get_close_matches(name, [wanted_name], cutoff=0.8)
        return bool(nearly or _PAGING_NAME.search(name))

    echoes = list(received.request.params.values())
    for path, name, value in _around_the_rows(received):
        is_opaque = _is_opaque(value) and value not in echoes and not _HARMLESS_NAME.search(name)
        counts_on = _COUNT_NAME.fullmatch(name) and (as_count(value) or 0) > 1
        inside_a_key = plain_name(path).startswith("lastevaluatedkey")  # as DynamoDB's is an object
        if is_opaque or counts_on or inside_a_key or has_such_a_name(name):
            yield path
    for name, value in received.reply.headers.items():
        named = name != "link" and has_such_a_name(plain_name(name))
        if value and named and not _OTHER_BUSINESS.search(plain_name(name)):
            yield f"the header {name}"


def _around_the_rows(received: Received) -> Iterator[tuple[str, str, Any]]:
    """The path, name and value of each text, number or other array that is not empty."""
    found = leaves(received.document) | {each.path: each.value for each in received.members}
    for path, value in found.items():
        name = plain_name(path.rpartition(".")[2])
        may_point = isinstance(value, str | int | list) and not isinstance(value, bool)
        if value and may_point and value is not received.items and not _OTHER_BUSINESS.search(name):
            yield path, name, value


def _is_opaque(value: object) -> bool:
    """Whether it is a text that only the API could read: no word, version, date or plain link."""
    if not isinstance(value, str):
        return False
    return bool(_OPAQUE_TEXT.fullmatch(value)) and not _PLAIN_TEXT.fullmatch(value)
