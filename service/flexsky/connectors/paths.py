"""JMESPath expressions, which pick values out of a JSON reply."""

import re
from typing import Annotated, Any

import jmespath
from jmespath.exceptions import JMESPathError
from pydantic import PlainValidator

from flexsky.errors import SourceError

_KEYS = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)


class JsonPath:
    """Plain `a.b.c` paths skip the interpreter, which costs ten times as much for each row."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._compiled = jmespath.compile(text)
        self._keys = text.split(".") if _KEYS.fullmatch(text) else None

    def find(self, document: Any) -> Any:
        if self._keys is None:
            try:
                return self._compiled.search(document)
            except (ValueError, TypeError, ArithmeticError, RecursionError):
                raise SourceError(f"the path {self.text!r} does not fit the reply") from None
        for key in self._keys:
            document = document.get(key) if isinstance(document, dict) else None
        return document

    def is_missing(self, document: Any) -> bool:
        """Whether a plain path leads nowhere, as a misspelt one does, rather than to a null."""
        for key in self._keys or ():
            if document is None:
                break
            if not isinstance(document, dict) or key not in document:
                return True
            document = document[key]
        return False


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
