"""Builds each request from the configured URL and body, keeping a query's parameters as data."""

import re
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple
from urllib.parse import quote, unquote_plus

import msgspec

from flexsky.connectors.values import parse_json
from flexsky.errors import QueryError, SourceError

PLACEHOLDER = re.compile(r"\{([^\W\d][\w.-]*)\}")

Spot = Literal["path", "query", "value", "text"]  # the last two are in the body

_ENCODER = msgspec.json.Encoder(decimal_format="number")


def encode_json(value: object) -> bytes:
    try:
        return _ENCODER.encode(value)
    except (ValueError, RecursionError):
        raise SourceError("the cursor or a parameter cannot be written as JSON") from None


@dataclass(frozen=True, slots=True)
class Slot:
    """Where a value goes in a request: at a dotted path in the body, or else in a URL parameter."""

    param: str | None = None
    body_path: str | None = None

    def __bool__(self) -> bool:
        return bool(self.param or self.body_path)


@dataclass(slots=True)
class Call:
    """One request in the making."""

    url: str
    body: Any = None

    @property
    def encoded_body(self) -> bytes | None:
        return None if self.body is None else encode_json(self.body)

    def put(self, slot: Slot, value: object) -> None:
        if slot.body_path:
            *parents, key = slot.body_path.split(".")
            table = self.body
            for parent in parents:
                if not isinstance(table.get(parent), dict):
                    table[parent] = {}
                table = table[parent]
            table[key] = value
        elif slot.param:
            self.set_params({slot.param: value})

    def set_params(self, params: Mapping[str, object]) -> None:
        """Replace these URL parameters, and leave the others exactly as they were written."""
        base, _, query = self.url.partition("?")
        pairs = query.split("&") if query else []
        kept = [pair for pair in pairs if unquote_plus(pair.partition("=")[0]) not in params]
        # Some OData servers half overlook a $top whose $ is encoded.
        added = [f"{escape(name, keep='$')}={escape(value)}" for name, value in params.items()]
        self.url = f"{base}?{'&'.join(kept + added)}"


class Ready(NamedTuple):
    """What takes a placeholder's place: in the URL, as a whole value in the body, or in a text."""

    in_url: str
    as_value: Any
    in_text: str


class Template:
    """`{name}` in the URL or the body stands for a parameter. The rest join the URL's query.

    `defaults` gives each parameter's type, which it keeps where it is a whole value in the body.
    """

    def __init__(self, url: str, body: Any = None, defaults: Mapping[str, Any] = {}) -> None:
        self.url = url.partition("#")[0]
        self.body = body
        self._defaults = defaults
        self._placed = set(PLACEHOLDER.findall(self.url + encode_json(body).decode()))

    def spots(self, name: str) -> set[Spot]:
        """The kinds of place in which `{name}` stands."""
        mark = f"{{{name}}}"
        path, _, query = self.url.partition("?")
        found: set[Spot] = set()
        if mark in path:
            found.add("path")
        if mark in query:
            found.add("query")
        for text in _texts(self.body):
            if mark in text:
                found.add("value" if text == mark else "text")
        return found

    def fill(self, params: Mapping[str, str], ready: Mapping[str, Ready] = {}) -> Call:
        """All placeholders are filled in one pass, so that none can be smuggled in by a value."""

        def in_url(found: re.Match[str]) -> str:
            name = found[1]
            if name in ready:
                return ready[name].in_url
            if name not in params:
                return found[0]
            if "?" not in self.url[: found.start()] and not params[name].strip("."):
                raise _bad_param(name, params[name], "name a part of a path")
            return escape(params[name])

        call = Call(PLACEHOLDER.sub(in_url, self.url), self._fill_body(self.body, params, ready))
        if unplaced := {name: params[name] for name in params if name not in self._placed}:
            call.set_params(unplaced)
        return call

    def _fill_body(self, part: Any, params: Mapping[str, str], ready: Mapping[str, Ready]) -> Any:
        if isinstance(part, dict):
            return {key: self._fill_body(each, params, ready) for key, each in part.items()}
        if isinstance(part, list):
            return [self._fill_body(each, params, ready) for each in part]
        if not isinstance(part, str):
            return part
        whole = PLACEHOLDER.fullmatch(part)
        if whole and whole[1] in ready:
            return ready[whole[1]].as_value
        if whole and whole[1] in params:
            return self._typed(whole[1], params[whole[1]])
        texts = {**params, **{name: each.in_text for name, each in ready.items()}}
        return PLACEHOLDER.sub(lambda found: _in_text(found, texts), part)

    def _typed(self, name: str, text: str) -> Any:
        wanted = kind_of(self._defaults.get(name, ""))
        if wanted == "text":
            return text
        try:
            value = parse_json(text.encode(errors="replace"))
        except SourceError:
            value = None
        if kind_of(value) != wanted:
            raise _bad_param(name, text, f"be {wanted}")
        return value


def _texts(part: Any) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            yield from _texts(each)


def _in_text(found: re.Match[str], params: Mapping[str, str]) -> str:
    """Between quotes, as in the filter `city = "{city}"`, a value cannot close them."""
    if found[1] not in params:
        return found[0]
    value = params[found[1]]
    mark = found.string[found.start() - 1 : found.start()]
    if mark in ('"', "'"):
        return value.replace("\\", "\\\\").replace(mark, "\\" + mark)
    return value


def kind_of(value: object) -> str | None:
    """The type of a parameter with this value, if a parameter can have it."""
    match value:
        case bool():
            return "true or false"
        case int():
            return "a number"
        case float() | Decimal() if Decimal(value).is_finite():
            return "a number"
        case list() if all(not isinstance(x, list) and kind_of(x) == "a number" for x in value):
            return "a JSON array of numbers"
        case str():
            return "text"
    return None


def _bad_param(name: str, value: str, must: str) -> QueryError:
    return QueryError(
        f"The parameter {name!r} must {must}, not {reprlib.repr(value)}.", field="sources"
    )


def escape(value: object, keep: str = "") -> str:
    return quote(str(value), safe=keep, errors="replace")
