"""What a reply says around its rows, under names that are the same however the API spells them."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from flexsky.connectors.json_api.paths import JsonPath, spell

_MOST_MEMBERS = 100
_DEEPEST = 2
_ABOUT_THE_REPLY = re.compile(
    "(response|result|search|page)?(meta|metadata|header|info|information|status)"
    "|page|paging|pagination|links|cursors?"
)


class Member(NamedTuple):
    """`name` is the key in lower case and letters alone: `has_more` and `hasMore` are `hasmore`.

    An `inner` member belongs to an object on the way to the rows, which may be a record itself.
    """

    path: str
    name: str
    value: Any
    inner: bool = False


def envelope(document: Any, items: JsonPath) -> list[Member]:
    """The members of the reply, of what encloses its rows, and of the likes of `meta` in those."""
    found = list(members(document))
    for path, passed in items.route(document):
        found += members(passed, path, inner=True)
    return found


def members(table: Any, path: str = "", *, inner: bool = False, depth: int = 0) -> Iterator[Member]:
    if not isinstance(table, dict):
        return
    for key, value in islice(table.items(), _MOST_MEMBERS):
        member = Member(f"{path}.{spell(key)}".removeprefix("."), plain_name(key), value, inner)
        yield member
        if depth < _DEEPEST and _ABOUT_THE_REPLY.fullmatch(member.name):
            yield from members(value, member.path, inner=inner, depth=depth + 1)


def plain_name(key: str) -> str:
    return re.sub("[^a-z]", "", key.lower())


def as_flag(value: object) -> bool | None:
    """What a value says as a yes or a no, if it is one."""
    if isinstance(value, str):
        value = {"true": 1, "yes": 1, "1": 1, "false": 0, "no": 0, "0": 0}.get(value.lower())
    return bool(value) if isinstance(value, int) and value in (0, 1) else None


def as_count(value: object) -> int | None:
    text = str(value).removesuffix(".0") if isinstance(value, int | float | str) else ""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else None
