"""The `lookup` table of a source: how to ask a JSON API about certain ids."""

from typing import Any, Self

from pydantic import Field, model_validator

from flexsky.config.requests import Count, Headers, Items, Method, StrictTable, Url
from flexsky.connectors.http.template import Template
from flexsky.connectors.json_api.id_requests import IdType
from flexsky.connectors.json_api.paths import PathOrFalse, PathSetting

_USUAL_MAX_IDS = 100


class LookupSettings(StrictTable):
    """An unset `url` or path is the source's own."""

    url: Url | None = Field(default=None, repr=False)
    method: Method | None = None
    body: dict[str, Any] | None = Field(default=None, repr=False)
    headers: Headers = Field(default={}, repr=False)
    max_ids: Count | None = None
    id_type: IdType = "text"

    items: Items | None = None
    id: PathSetting | None = None
    value: PathSetting | None = None
    fields: dict[str, PathSetting] | None = None
    incomplete: PathOrFalse | None = None

    @model_validator(mode="after")
    def _has_a_place_for_ids(self) -> Self:
        one = Template(self.url or "", self.body).spots("id")
        if not (one or self._batched):
            raise ValueError("needs {ids} or {id} in its url or body")
        # In a GraphQL query's text, {id} beside {ids} is that language's own.
        if self._batched and one - {"text"}:
            raise ValueError("has both {ids} and {id}. Use the first for batches, or the second")
        if not self._batched and self.max_ids not in (None, 1):
            raise ValueError("asks for one {id} at a time, so max_ids needs {ids} instead")
        if self.method == "GET" and self.body is not None:
            raise ValueError('a body needs method = "POST"')
        return self

    @property
    def _batched(self) -> bool:
        return bool(Template(self.url or "", self.body).spots("ids"))

    @property
    def max_lookup(self) -> int:
        return (self.max_ids or _USUAL_MAX_IDS) if self._batched else 1
