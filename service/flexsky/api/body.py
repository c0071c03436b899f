"""From the bytes of a request to a `Query`."""

import asyncio
import json
import math
from decimal import Decimal

from starlette.requests import Request

from flexsky.api.problems import Refusal
from flexsky.config.server import ServerSettings
from flexsky.errors import QueryError
from flexsky.query import Query, parse_query

_EXACT_FIELDS = ("weights", "spread", "range", "curve", "power")  # elsewhere a float will do
_MOST_DEPTH = 8
_TOO_DEEP = f"The body is nested more than {_MOST_DEPTH} deep, which no query is."


async def read_body(request: Request, settings: ServerSettings) -> bytes:
    """The whole body, refused as soon as it is known to be too large or too slow."""
    limit = settings.max_body_bytes
    body = bytearray()
    size = int(request.headers.get("content-length", 0))
    try:
        if size <= limit:
            async with asyncio.timeout(settings.client_timeout):
                async for chunk in request.stream():
                    body += chunk
                    if (size := len(body)) > limit:
                        break
    except TimeoutError:
        reason = "The request's body did not arrive in time"
        raise Refusal(408, reason, "client_timeout", settings.client_timeout) from None
    if size > limit:
        raise Refusal(413, f"The request's body is over {limit:,} bytes", "max_body_bytes", limit)
    return bytes(body)


def decode_query(body: bytes) -> Query:
    """Read the body as JSON whatever its Content-Type, so that a plain `curl -d` works."""
    if not body.strip():
        raise QueryError('The body is empty. Send a query such as {"sources": ["price", "stars"]}.')
    try:
        parsed = json.loads(
            body, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=tuple
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        reason = error.msg.removesuffix(" at")
        raise QueryError(f"The body is not JSON. {reason} at {place}.") from None
    except UnicodeDecodeError as error:
        raise QueryError(f"The body is not UTF-8 text: see byte {error.start + 1}.") from None
    except RecursionError:
        raise QueryError(_TOO_DEEP) from None
    except (ValueError, ArithmeticError):
        raise QueryError("A number in the body has too many digits.") from None
    return parse_query(_checked(parsed, ()))


def _checked(value: object, place: tuple[str, ...]) -> object:
    """Refuse what `json` lets through and no query can mean. Objects come as tuples of pairs."""
    if len(place) > _MOST_DEPTH:
        raise QueryError(_TOO_DEEP, field=place[0])
    match value:
        case tuple():
            members: dict[str, object] = {}
            for key, member in value:
                _checked(key, place)
                if key in members:
                    raise _fault("is given twice", (*place, key))
                members[key] = _checked(member, (*place, key))
            return members
        case list():
            return [_checked(each, (*place, str(at))) for at, each in enumerate(value)]
        case str() if not value.isascii() and any("\ud800" <= c <= "\udfff" for c in value):
            raise _fault("holds half of a surrogate pair, which is not text", place)
        case Decimal() if place and _field_at(place) not in _EXACT_FIELDS:
            if not math.isfinite(value):
                raise _fault("must be a finite number", place)
            # To JSON Schema, 10.0 and 1e6 are integers. `params` keep their form.
            whole = _field_at(place) != "params" and value == int(value)
            return int(value) if whole else float(value)
    return value


def _field_at(place: tuple[str, ...]) -> str:
    """The field of the query, or of one of its lists, that a place is in."""
    return place[2] if place[0] == "sources" and len(place) > 2 else place[0]


def _fault(reason: str, place: tuple[str, ...]) -> QueryError:
    field = ".".join(place)
    return QueryError(f"{repr(field) if field else 'The body'} {reason}.", field=field or None)
