"""Gives a next link back what it has lost of the first request: a filter, a key, a page size."""

import re
from urllib.parse import unquote, unquote_plus, urlsplit

from flexsky.connectors.json_api.envelope import plain_name

_POSITION = re.compile(
    "p|page(number|num|no|index|offset)?|offset|skip|start(at|index)?|from|cursor.*"
)
_TOKEN = re.compile("cursor|token|continu|scroll|bookmark")
_AT_THE_TOP = {"0", "1", "*"}


def restore(first: str, link: str) -> str:
    """The link, with each parameter of the first URL that it lacks, or has only in part."""
    asked, kept = _filters(first), _parameters(link)
    lost = {
        name
        for name, values in asked.items()
        if {value for value in kept.get(name, ()) if value} < values
    }
    if not lost:
        return link
    pairs = [pair for pair in _pairs(link) if _name(pair) not in lost]
    pairs += [pair for pair in _pairs(first) if _name(pair) in lost]
    return urlsplit(link)._replace(query="&".join(pairs)).geturl()


def is_opaque(first: str, link: str) -> bool:
    """Whether the link may stand for the whole request: it brings more than a count."""
    asked = _parameters(first)
    has_token = any(
        _TOKEN.search(name.lower()) or not all(map(str.isdigit, values))
        for name, values in _parameters(link).items()
        if name not in asked
    )
    return has_token or _path(link) != _path(first)


def departs(first: str, link: str) -> bool:
    """Whether the link leaves out or changes anything that the first URL says."""
    kept = _parameters(link)
    changed = any(kept.get(name) != values for name, values in _filters(first).items())
    return changed or _path(link) != _path(first)


def _filters(url: str) -> dict[str, set[str]]:
    """The parameters, but for those that only name the top of the list, such as `page=1`."""
    return {
        name: values
        for name, values in _parameters(url).items()
        if any(values) and not (_POSITION.fullmatch(plain_name(name)) and values <= _AT_THE_TOP)
    }


def _parameters(url: str) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for pair in _pairs(url):
        _, has_value, value = pair.partition("=")
        found.setdefault(_name(pair), set()).add(unquote_plus(value) if has_value else "set")
    return found


def _pairs(url: str) -> list[str]:
    return [pair for pair in urlsplit(url).query.split("&") if pair]


def _name(pair: str) -> str:
    return unquote_plus(pair.partition("=")[0])


def _path(url: str) -> str:
    return unquote(urlsplit(url).path).rstrip("/")
