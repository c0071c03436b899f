"""The source protocol: what a request for a page may say, and what a page holds."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Literal
from urllib.parse import parse_qsl

import msgspec

from flexsky_sources.errors import BadRequest

Order = Literal["asc", "desc"]
Number = int | float | Decimal

PAGING_PARAMETERS = ("limit", "cursor", "offset", "order")
DEFAULT_LIMIT = 100

_ENCODER = msgspec.json.Encoder(decimal_format="number")


class WireRequest(msgspec.Struct, frozen=True):
    """Asks for up to `limit` of the rows that match `filters`, from `cursor` or else `offset`."""

    limit: int
    order: Order
    cursor: str | None = None
    offset: int = 0
    filters: Mapping[str, str] = {}

    def position(self) -> int:
        """The rows above the page, in a list whose cursors are offsets."""
        if self.cursor is None:
            return self.offset
        position = _whole_number(self.cursor)
        if position is None:
            raise bad_cursor()
        return position


class WirePage(msgspec.Struct, omit_defaults=True):
    """Consecutive rows of a list. A back end fills in what it knows for certain, and no more."""

    ids: Sequence[str | int]
    values: Sequence[Number]
    next: str | None
    order: Order | None = None
    range: tuple[Number, Number] | None = None
    total: int | None = None
    version: str | None = None
    max_limit: int | None = None
    offsets: bool = False
    fields: Mapping[str, Sequence[object]] = {}


def encode(document: object) -> bytes:
    """JSON in which a `Decimal` is a number with all its digits."""
    return _ENCODER.encode(document)


def bad_cursor() -> BadRequest:
    return BadRequest("The cursor is not one of this list's. Send a page's `next` as it came.")


def parse_request(
    query: bytes, *, order: Order, filters: Collection[str], offsets: bool, max_limit: int
) -> WireRequest:
    """Read a query string. The keywords are the list's default order and what it allows."""
    given = _parameters(query)
    for name in given:
        if name not in PAGING_PARAMETERS and name not in filters:
            known = ", ".join([*PAGING_PARAMETERS, *filters])
            raise BadRequest(f"Unknown parameter {name!r}. This list takes {known}.")
    if "offset" in given and not offsets:
        raise BadRequest("This list takes no offset. Follow its cursors.")
    if "offset" in given and "cursor" in given:
        raise BadRequest("Give a cursor or an offset, not both.")
    chosen = given.get("order", order)
    if chosen not in ("asc", "desc"):
        raise BadRequest(f"The order must be asc or desc, not {chosen!r}.")
    return WireRequest(
        limit=min(_count(given, "limit", least=1, default=DEFAULT_LIMIT), max_limit),
        order="asc" if chosen == "asc" else "desc",
        cursor=given.get("cursor"),
        offset=_count(given, "offset", least=0, default=0),
        filters={name: given[name] for name in filters if given.get(name)},
    )


def _parameters(query: bytes) -> dict[str, str]:
    try:
        pairs = parse_qsl(query.decode(), keep_blank_values=True, errors="strict")
    except UnicodeDecodeError:
        raise BadRequest("The query string is not UTF-8.") from None
    given: dict[str, str] = {}
    for name, value in pairs:
        if name in given:
            raise BadRequest(f"The parameter {name!r} is given twice.")
        given[name] = value
    return given


def _count(given: Mapping[str, str], name: str, *, least: int, default: int) -> int:
    if name not in given:
        return default
    count = _whole_number(given[name])
    if count is None or count < least:
        raise BadRequest(f"The {name} must be a whole number from {least}, not {given[name]!r}.")
    return count


def _whole_number(text: str) -> int | None:
    # Eighteen digits fit the 64-bit integers of NumPy and of every database.
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 18 else None
