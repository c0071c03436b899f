"""The `Link` header of RFC 8288."""

import re
from collections.abc import Iterator

import httpx

_QUOTED = r'"(?:\\.|[^"\\])*+"'
# A URL may hold a stray ">", and a quoted parameter may hold anything at all.
_LINK = re.compile(rf"[^<]*<(.*?)>(?=\s*(?:[;,]|rel\b|$))((?:{_QUOTED}|[^<])*+)", re.IGNORECASE)
_PARAMETER = re.compile(rf"([\w*-]++)\s*=\s*({_QUOTED}|[^;,]*)")


def header_link(headers: httpx.Headers, relation: str) -> str | None:
    """The URL of the first link that has this relation."""
    for url, relations in _links(headers.get("Link", "")):
        if relation.lower() in relations:
            return url
    return None


def _links(header: str) -> Iterator[tuple[str, list[str]]]:
    at = 0
    while link := _LINK.match(header, at):
        at = link.end()
        given = [value for name, value in _PARAMETER.findall(link[2]) if name.lower() == "rel"]
        yield link[1].strip(), " ".join(each.strip("\"' ") for each in given).lower().split()
