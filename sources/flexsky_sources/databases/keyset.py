"""What the lists over live databases share: cursors that name the last row read.

The next page starts after that row's value and id, not at a count of rows, so a write elsewhere
in the list neither skips nor repeats a row.
"""

import base64
import math
import zlib
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import msgspec

from flexsky_sources.errors import DataError
from flexsky_sources.wire import Number, WireRequest, bad_cursor


def write_cursor(name: str, request: WireRequest, key: Sequence[object]) -> str:
    payload = msgspec.msgpack.encode(key)
    sealed = _checksum(name, request, payload) + payload
    return base64.urlsafe_b64encode(sealed).decode().rstrip("=")


def read_cursor(name: str, request: WireRequest) -> list[Any] | None:
    """The key in the request's cursor, which must come from the same list, order and filters."""
    if request.cursor is None:
        return None
    try:
        sealed = base64.urlsafe_b64decode(request.cursor + "==")
        if sealed[:4] != _checksum(name, request, sealed[4:]):
            raise bad_cursor()
        return msgspec.msgpack.decode(sealed[4:], type=list[Any])
    except (ValueError, msgspec.DecodeError):
        raise bad_cursor() from None


def _checksum(name: str, request: WireRequest, payload: bytes) -> bytes:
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
