"""A reply with no rows may say "try again later" as well as "no more". This tells them apart."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from flexsky.connectors.json_api.envelope import Member, as_count

Habits = Mapping[str, str]  # by path, the gist of what replies with rows have held

REMARK = re.compile("(status|ret)?(messages?|msg)|detail|reason|note|notice|information|warnings?")
_CODE = re.compile("(http|response|result|ret|status)?code|ret|stat|state|status")
_ALL_IS_WELL = re.compile(r"\W*(ok|success\w*|done|completed?|200)\W*")
_NO_MORE = re.compile(
    r"\bno[ _](more|such page|(matching )?(results?|rows?|records?|items?|data|content|match))"
    r"|\b(zero|0)[ _](results|rows|records|items)|\b(page|results?|records?) not found"
    r"|out of (range|bounds)|invalid page|end of (the )?(list|results|data)"
)
_NOTHING = re.compile(r'|null|\{\}|\{"\w+":(null|false)\}')
_LONGEST_REFUSAL = 1_000  # bytes


def habits_of(members: Sequence[Member]) -> Habits:
    return {member.path: _gist(member) for member in members}


def oddity(document: Any, members: Sequence[Member], habits: Habits, *, bare: bool) -> str | None:
    """What makes an empty page look like a failure. A `bare` one lacks even its empty array."""
    if bare and not isinstance(document, dict) and (document or habits):
        return "something other than the usual object"
    if any(_says_no_more(each) for each in members):
        return None
    if habits:
        odd = _departures(members, habits, bare=bare)
    elif any(map(_is_good_news, members)):
        return None
    else:
        odd = _remarks(members, bare=bare)
    return next((f"a remark at {member.path}" for member in odd), None)


def says_no_such_page(body: bytes) -> bool:
    """Whether a reply that is no page may be the API's way of saying that it has no more."""
    if len(body) > _LONGEST_REFUSAL:
        return False
    text = body.decode(errors="replace").lower()
    return bool(_NOTHING.fullmatch("".join(text.split())) or _NO_MORE.search(text))


def _departures(members: Sequence[Member], habits: Habits, *, bare: bool) -> Iterator[Member]:
    for member in members:
        speaks = _CODE.fullmatch(member.name) or REMARK.fullmatch(member.name)
        if _is_good_news(member) or habits.get(member.path) == _gist(member):
            continue
        if member.path in habits:
            if speaks and member.value not in (None, "", []):
                yield member
        elif member.value and (speaks or bare) and "sync" not in member.name:
            yield member  # but a token for a later sync comes with the last page alone


def _remarks(members: Sequence[Member], *, bare: bool) -> Iterator[Member]:
    """With no other reply to go by, a remark counts in place of the rows, or beside an odd code."""
    codes = [as_count(each.value) for each in members if _CODE.fullmatch(each.name)]
    if bare or not set(codes) <= {None, 0, 1, 200}:
        yield from (each for each in members if REMARK.fullmatch(each.name) and each.value)


def _gist(member: Member) -> str:
    """A code as it is, and a remark without its numbers, as in "Showing page 3"."""
    if _CODE.fullmatch(member.name) and not isinstance(member.value, dict):
        return str(member.value)[:200]
    return re.sub(r"\d+", "", str(member.value)[:200]) if REMARK.fullmatch(member.name) else ""


def _says_no_more(member: Member) -> bool:
    return isinstance(member.value, str) and bool(_NO_MORE.search(member.value[:200].lower()))


def _is_good_news(member: Member) -> bool:
    if member.name in ("ok", "success"):
        return member.value is True
    speaks = _CODE.fullmatch(member.name) or REMARK.fullmatch(member.name)
    return bool(speaks and _ALL_IS_WELL.fullmatch(str(member.value)[:200].lower()))
