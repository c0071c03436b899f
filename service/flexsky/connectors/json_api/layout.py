"""Finds the rows in a reply, and tells a misspelt path from an empty list."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from flexsky.connectors.json_api.paths import JsonPath, leaves
from flexsky.connectors.values import describe, read_fields, read_ids
from flexsky.errors import SourceError, suggest


@dataclass(frozen=True, slots=True)
class Layout:
    """Where things stand in a reply. `id`, `value` and `fields` start from one item.

    False for `total` or `incomplete` says not to look in the usual places either.
    """

    items: JsonPath
    id: JsonPath
    value: JsonPath
    fields: Mapping[str, JsonPath] = field(default_factory=dict)
    total: JsonPath | Literal[False] | None = None
    incomplete: JsonPath | Literal[False] | None = None

    def find_items(self, document: Any, *, first: bool = True) -> list[Any]:
        path = self.items
        if not first and path.find(document) is None:
            raise SourceError(
                f"items = {path.text!r} finds no rows in this reply. If that is how the "
                "API ends a list, add || `[]` to the path"
            )
        if path.is_missing(document):
            raise nothing_at("items", path, document)
        if not isinstance(items := path.find(document), list):
            raise SourceError(
                f"items = {path.text!r} finds {describe(items)}, not an array; "
                "set it to the path of the reply's rows"
            )
        if not items and path.falls_back(document) and self._has_rows_elsewhere(document):
            raise nothing_at("items", path, document)
        return items

    def find_ids(self, items: Sequence[Any]) -> list[str] | list[int]:
        return read_ids([self.id.find(item) for item in items])

    def find_values(self, items: Sequence[Any]) -> list[Any]:
        return [self.value.find(item) for item in items]

    def find_fields(
        self, ids: Sequence[str | int], items: Sequence[Any]
    ) -> dict[str, Sequence[Any]]:
        columns = {name: [path.find(item) for item in items] for name, path in self.fields.items()}
        return read_fields(ids, columns)

    def refuse_misspelt_paths(self, document: Any, items: Sequence[Any]) -> None:
        """They would read as nulls, and a list of null values as an empty list."""
        if self.total and self.total.is_missing(document):
            raise nothing_at("total", self.total, document)
        for setting, path in (("id", self.id), ("value", self.value)):
            if items and all(map(path.is_missing, items)):
                raise nothing_at(setting, path, items[0])

    def _has_rows_elsewhere(self, document: Any) -> bool:
        arrays = [each for each in leaves(document).values() if each and isinstance(each, list)]
        return any(
            self.id.is_present(rows[0]) and self.value.is_present(rows[0]) for rows in arrays
        )


def nothing_at(setting: str, path: JsonPath, document: Any) -> SourceError:
    if isinstance(document, dict):
        hint = suggest(path.text, leaves(document)).removesuffix(".")
    else:
        hint = f"It is applied to {describe(document)}"
    return SourceError(f"{setting} = {path.text!r} finds nothing. {hint}")
