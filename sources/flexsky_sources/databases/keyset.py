"""What the lists over live databases share: cursors that name a state and the last row read.

The next page starts after that row's value and id, not at a count of rows. So even where the
state is no longer held, a write elsewhere in the list neither skips nor repeats a row.
"""

import base64
import math
import zlib
from decimal import Decimal
from typing import Any

import msgspec

from flexsky_sources.errors import BadRequest, DataError
from flexsky_sources.wire import Number, WireLookup, WireRequest, bad_cursor


class Bookmark(msgspec.Struct, array_like=True, frozen=True):
    """Where a read stands. As text it is both a page's `next` and its `snapshot`."""

    version: str
    id: Any
    value: Any
    rank: int = 0
    """The rows read so far, for a database that seeks by rank."""
    upcoming: int | None = None
    """The `fingerprint` of the row that the next page starts with, in this version."""


def write_bookmark(name: str, request: WireRequest, bookmark: Bookmark) -> str:
    payload = msgspec.msgpack.encode(bookmark)
    sealed = _checksum(name, request, payload) + payload
    return base64.urlsafe_b64encode(sealed).decode().rstrip("=")


def read_bookmark(name: str, request: WireRequest | WireLookup) -> Bookmark | None:
    """The request's cursor or snapshot, which must come from the same list, order and filters."""
    text = request.cursor if isinstance(request, WireRequest) else request.snapshot
    if text is None:
        return None
    try:
        sealed = base64.urlsafe_b64decode(text + "==")
        if sealed[:4] == _checksum(name, request, sealed[4:]):
            return msgspec.msgpack.decode(sealed[4:], type=Bookmark)
    except (ValueError, msgspec.DecodeError):
        pass
    if isinstance(request, WireRequest):
        raise bad_cursor()
    raise BadRequest(
        "The snapshot is not one of this list's. Send a page's `snapshot` as it came, "
        "with that page's order and parameters."
    )


def fingerprint(id: object, value: object) -> int:
    return zlib.crc32(msgspec.msgpack.encode([id, value]))


def _checksum(name: str, request: WireRequest | WireLookup, payload: bytes) -> bytes:
    scope = msgspec.msgpack.encode([name, request.order, request.filters])
    return zlib.crc32(scope + payload).to_bytes(4)


def finite(name: str, id: object, value: object) -> Number:
    """The value, if it can be ranked.

    Infinities, NaN and text sort to the ends of a list, so checking a page's ends checks it all.
    """
    if isinstance(value, int | float | Decimal) and math.isfinite(value):
        return value
    shown = repr(value)[:60] if isinstance(value, str | bytes) else value
    raise DataError(f"In {name!r}, id {id!r} has the value {shown}, which is not a finite number.")
