"""JMESPath expressions, which pick values out of a JSON reply."""

import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import jmespath
from jmespath.exceptions import JMESPathError
from pydantic import PlainValidator

from flexsky.errors import SourceError

_NOWHERE = object()


class JsonPath:
    """A plain path such as `a."b c"[0]` skips the interpreter, which is slow for each row."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._compiled = jmespath.compile(text)
        self._steps = _plain_steps(self._compiled.parsed)
        self._first_steps = _first_steps(self._compiled.parsed)
        self.filters = self._compiled.parsed["type"] == "filter_projection"

    def find(self, document: Any) -> Any:
        if self._steps is None:
            try:
                return self._compiled.search(document)
            except (ValueError, TypeError, ArithmeticError, RecursionError):
                raise SourceError(f"the path {self.text!r} does not fit the reply") from None
        found = _walk(document, self._steps)
        return None if found is _NOWHERE else found

    def is_missing(self, document: Any) -> bool:
        """Whether the path may be misspelt. Only a plain one can tell that from a real null."""
        if self._steps is None:
            return self.find(document) is None
        return _walk(document, self._steps) is _NOWHERE

    def is_present(self, document: Any) -> bool:
        """Whether the document has this very place, if only with a null in it."""
        if not self._steps:
            return self.find(document) is not None
        return _walk(document, self._steps[:-1]) is not None and not self.is_missing(document)

    def route(self, document: Any) -> list[tuple[str, Any]]:
        """What the path passes on its way, each with its own path, as far as it is plain."""
        passed, path = [], ""
        for step in self._first_steps:
            if (document := _walk(document, [step])) is _NOWHERE:
                break
            path += f"[{step}]" if isinstance(step, int) else f".{spell(step)}"
            passed.append((path.removeprefix("."), document))
        return passed

    def falls_back(self, document: Any) -> bool:
        """Whether a path such as "rows || `[]`" finds nothing at its first choice."""
        return _walk(document, self._first_steps) in (None, _NOWHERE)


def _plain_steps(node: Mapping[str, Any]) -> list[str | int] | None:
    if node["type"] in ("field", "index"):
        return [node["value"]]
    if node["type"] not in ("subexpression", "index_expression", "current", "identity"):
        return None
    steps = []
    for child in node["children"]:
        if (more := _plain_steps(child)) is None:
            return None
        steps += more
    return steps


def _first_steps(node: Mapping[str, Any]) -> list[str | int]:
    """The plain steps with which an expression starts: `a.b` in `a.b[*].c || d`."""
    if (steps := _plain_steps(node)) is not None:
        return steps
    if node["type"] in ("or_expression", "pipe", "projection", "flatten", "subexpression"):
        return _first_steps(node["children"][0])
    return []


def _walk(document: Any, steps: list[str | int]) -> Any:
    try:
        for step in steps:
            if document is None:
                break
            if isinstance(document, str):
                return _NOWHERE
            document = document[step]
    except (LookupError, TypeError):
        return _NOWHERE
    return document


def spell(key: str) -> str:
    """A key as a path writes it, kept short and printable."""
    short = reprlib.repr(key)[1:-1]
    return short if key.isascii() and key.isidentifier() else f'"{short}"'


def leaves(document: Any, depth: int = 3) -> dict[str, Any]:
    """The values near the top of an object, by their dotted paths. Arrays are not entered."""
    found: dict[str, Any] = {}
    for key, value in list(document.items())[:30] if isinstance(document, dict) else ():
        name = spell(key)
        inner = leaves(value, depth - 1) if depth > 1 else {}
        found |= {f"{name}.{path}": leaf for path, leaf in inner.items()} or {name: value}
    return found


def _compile(text: object) -> JsonPath:
    if not isinstance(text, str):
        raise ValueError('should be a JMESPath expression in quotes, such as "hits.hits"')
    try:
        return JsonPath(text.removeprefix("$."))  # as a path copied from a dlt source may begin
    except (JMESPathError, RecursionError):
        raise ValueError(
            f"{text!r} is not JMESPath; put a name with unusual characters in double quotes, "
            "as in '\"unit-price\"'"
        ) from None


PathSetting = Annotated[JsonPath, PlainValidator(_compile)]
PathOrFalse = Annotated[
    JsonPath | Literal[False], PlainValidator(lambda text: text is not False and _compile(text))
]
