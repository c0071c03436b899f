"""The source protocol: what a request for a page or a look-up may say, and what replies hold."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Literal
from urllib.parse import parse_qsl

import msgspec

from flexsky_sources.errors import BadRequest

Order = Literal["asc", "desc"]
Number = int | float | Decimal

PAGING_PARAMETERS = ("limit", "cursor", "offset", "order")
DEFAULT_LIMIT = 100
MAX_LOOKUP_BYTES = 1_000_000  # under what nginx lets through by default

_ENCODER = msgspec.json.Encoder(decimal_format="number")
_INTEGER = re.compile("0|-?[1-9][0-9]{0,18}")
_INTEGERS = msgspec.json.Decoder(list[Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)]])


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
    max_lookup: int | None = None
    snapshot: str | None = None
    live: bool = False


class WireLookup(msgspec.Struct, frozen=True):
    """Asks for the values of `ids` among the rows that match `filters`."""

    ids: Sequence[str]
    order: Order
    filters: Mapping[str, str] = {}
    snapshot: str | None = None


class WireValues(msgspec.Struct, omit_defaults=True):
    """An entry for each id of a look-up, in its order. None says that the list lacks the id."""

    values: Sequence[Number | None]
    version: str | None = None
    positions: Sequence[int | None] | None = None
    fields: Mapping[str, Sequence[object]] = {}


class _LookupBody(msgspec.Struct):
    ids: list[str | int]
    snapshot: str | None = None


def encode(document: object) -> bytes:
    """JSON in which a `Decimal` is a number with all its digits."""
    return _ENCODER.encode(document)


def integer_id(text: str) -> int | None:
    """The 64-bit integer that a page writes as this text, if any. "007" is not 7."""
    if _INTEGER.fullmatch(text) and -(2**63) <= (number := int(text)) < 2**63:
        return number
    return None


def integer_ids(texts: Sequence[str]) -> Sequence[int | None]:
    """`integer_id` of each text, in one step where they all are such integers."""
    array = f"[{','.join(texts)}]".encode(errors="replace")
    with suppress(msgspec.DecodeError):
        numbers = _INTEGERS.decode(array)
        # JSON also takes spaces and -0, and one text may hold a comma.
        if len(numbers) == len(texts) and encode(numbers) == array:
            return numbers
    return list(map(integer_id, texts))


def bad_cursor() -> BadRequest:
    return BadRequest("The cursor is not one of this list's. Send a page's `next` as it came.")


def parse_request(
    query: bytes, *, order: Order, filters: Collection[str], offsets: bool, max_limit: int
) -> WireRequest:
    """Read a query string. The keywords are the list's default order and what it allows."""
    given = _parameters(query, [*PAGING_PARAMETERS, *filters], "This list")
    if "offset" in given and not offsets:
        raise BadRequest("This list takes no offset. Follow its cursors.")
    if "offset" in given and "cursor" in given:
        raise BadRequest("Give a cursor or an offset, not both.")
    return WireRequest(
        limit=min(_count(given, "limit", least=1, default=DEFAULT_LIMIT), max_limit),
        order=_order(given, order),
        cursor=given.get("cursor"),
        offset=_count(given, "offset", least=0, default=0),
        filters={name: given[name] for name in filters if given.get(name)},
    )


def parse_lookup(
    query: bytes, body: bytes, *, order: Order, filters: Collection[str], max_lookup: int
) -> WireLookup:
    """Read a look-up's query string and body. The keywords are as for `parse_request`."""
    given = _parameters(query, ["order", *filters], "A look-up in this list")
    try:
        asked = msgspec.json.decode(body, type=_LookupBody)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadRequest(
            f'A look-up is JSON such as {{"ids": ["a", "b"]}}, and this is not: {error}.'
        ) from None
    if len(asked.ids) > max_lookup:
        raise BadRequest(
            f"This look-up has {len(asked.ids)} ids, but max_lookup is {max_lookup}. "
            "Send them in smaller batches."
        )
    return WireLookup(
        ids=[id if isinstance(id, str) else str(id) for id in asked.ids],
        order=_order(given, order),
        filters={name: given[name] for name in filters if given.get(name)},
        snapshot=asked.snapshot,
    )


def _parameters(query: bytes, known: Sequence[str], taker: str) -> dict[str, str]:
    try:
        pairs = parse_qsl(query.decode(), keep_blank_values=True, errors="strict")
    except UnicodeDecodeError:
        raise BadRequest("The query string is not UTF-8.") from None
    given: dict[str, str] = {}
    for name, value in pairs:
        if name in given:
            raise BadRequest(f"The parameter {name!r} is given twice.")
        if name not in known:
            raise BadRequest(f"Unknown parameter {name!r}. {taker} takes {', '.join(known)}.")
        given[name] = value
    return given


def _order(given: Mapping[str, str], default: Order) -> Order:
    chosen = given.get("order", default)
    if chosen not in ("asc", "desc"):
        raise BadRequest(f"The order must be asc or desc, not {chosen!r}.")
    return "asc" if chosen == "asc" else "desc"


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
