"""The `[sources.NAME]` tables of flexsky.toml, and the sources that they describe."""

import re
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

import httpx
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from flexsky.amounts import Curve, Power, RankConstant
from flexsky.connectors.base import Connector
from flexsky.connectors.http.template import PLACEHOLDER, Slot, Template, encode_json, kind_of
from flexsky.connectors.json_api.connector import JsonApiConnector, Layout
from flexsky.connectors.json_api.paginators import AnyPaginator
from flexsky.connectors.json_api.paginators.counting import Offset
from flexsky.connectors.json_api.paginators.following import Auto, SinglePage
from flexsky.connectors.json_api.paths import JsonPath, PathSetting
from flexsky.connectors.native import PROTOCOL_PARAMS, NativeConnector
from flexsky.connectors.values import read_range
from flexsky.engine.scales import CostRule
from flexsky.errors import QueryError, SourceError, suggest
from flexsky.fetching.source import SourceOptions
from flexsky.vocabulary import Order, Scale, Ties

Count = Annotated[int, Field(ge=1)]

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_WHOLE_LIST = 10_000  # what a single page asks for, with no max_limit or max_rows to say
_JSON_API_SETTINGS = {
    *("items", "id", "fields", "total", "paginator"),
    *("limit_param", "limit_body_path", "method", "body"),
}


class SourceSettings(BaseModel):
    """A source with a `value` is a JSON API. Any other speaks the source protocol."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    url: str = Field(repr=False)
    headers: dict[str, str] = Field(default={}, repr=False)
    params: dict[str, Any] = {}
    order: Order | None = None
    range: tuple[Decimal, Decimal] | None = None
    scale: Scale = "raw"
    curve: Curve | None = None
    power: Power | None = None
    rank_constant: RankConstant | None = None
    ties: Ties = "position"
    repeats: Literal["error", "skip"] = "error"
    max_limit: Count | None = None
    max_rows: Count | None = None
    timeout: float = Field(default=10, gt=0)
    retries: int = Field(default=3, ge=0, le=100)
    rate: float | None = Field(default=None, gt=0)
    concurrency: Count | None = None
    cache_seconds: float = Field(default=0, ge=0)

    items: PathSetting = JsonPath("@")
    id: PathSetting = JsonPath("id")
    value: PathSetting | None = None
    fields: dict[str, PathSetting] = {}
    total: PathSetting | None = None
    paginator: AnyPaginator = Auto(type="auto")
    limit_param: str | None = None
    limit_body_path: str | None = None
    method: Literal["GET", "POST"] | None = None
    body: dict[str, Any] | None = Field(default=None, repr=False)

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: str) -> str:
        url = url.strip()
        if not re.match(r"https?://[^/?#{}\s]+([/?#]|$)", url, re.IGNORECASE):
            raise ValueError("should start with http:// or https:// and a fixed host")
        try:
            parsed = httpx.URL(url)
            valid = parsed.host and 0 <= (parsed.port or 0) < 2**16
        except (httpx.InvalidURL, ValueError):
            valid = False
        if not valid:
            raise ValueError("is not a valid URL")
        return url

    @field_validator("headers")
    @classmethod
    def _can_be_sent(cls, headers: dict[str, str]) -> dict[str, str]:
        headers = {name: value.strip() for name, value in headers.items()}
        for name, value in headers.items():
            if not _HEADER_NAME.fullmatch(name):
                raise ValueError(f"{name!r} is not a header's name")
            if name.lower() in ("content-length", "transfer-encoding", "accept-encoding"):
                raise ValueError(f"{name} is set by flexsky")
            if not (value.isascii() and value.isprintable()):
                raise ValueError(f"the value of {name} has a line break or a non-ASCII character")
        return headers

    @field_validator("params")
    @classmethod
    def _have_plain_defaults(cls, params: dict[str, Any]) -> dict[str, Any]:
        for name, default in params.items():
            if kind_of(default) is None:
                raise ValueError(f"{name} should be text, a number, a boolean or a list of numbers")
            if isinstance(default, str) and "${" in default:
                raise ValueError(f"{name} cannot hold a ${{VARIABLE}}: every client sees defaults")
        return params

    @field_validator("range", mode="before")
    @classmethod
    def _is_a_range(cls, ends: object) -> tuple[Decimal, Decimal] | None:
        try:
            return read_range(ends)
        except SourceError:
            raise ValueError("should be two finite numbers, [lowest, highest]") from None

    @field_validator("items")
    @classmethod
    def _keeps_every_row(cls, items: JsonPath) -> JsonPath:
        if items.filters:
            raise ValueError(
                "cannot filter rows, since a page that lost them all would pass for the end. "
                "Filter in the request, or make value null for the rows to leave out"
            )
        return items

    @field_validator("method", mode="before")
    @classmethod
    def _in_any_case(cls, method: object) -> object:
        return method.upper() if isinstance(method, str) else method

    @field_validator("paginator", mode="before")
    @classmethod
    def _a_name_is_a_type(cls, paginator: object) -> object:
        return {"type": paginator} if isinstance(paginator, str) else paginator

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        for name in PLACEHOLDER.findall(self.url):
            if name not in self.params:
                raise ValueError(
                    f"the url has {{{name}}}, which params lacks. {suggest(name, self.params)}"
                )
        if self.value is None:
            if stray := sorted(_JSON_API_SETTINGS & self.model_fields_set):
                raise ValueError(f"{stray[0]} is for a JSON API, which also needs a value")
            if taken := sorted(PROTOCOL_PARAMS & self.params.keys()):
                raise ValueError(f"params cannot have {taken[0]}, which the source protocol uses")
        elif self.order is None:
            raise ValueError('say how the API sorts: order = "asc" (smallest first) or "desc"')
        if self.method == "GET" and self._posts:
            raise ValueError('a body, or a paginator that writes to it, needs method = "POST"')
        return self

    @model_validator(mode="after")
    def _give_costs(self) -> Self:
        if self.curve and "scale" in self.model_fields_set:
            raise ValueError("a curve gives the costs in place of a scale: leave one of them out")
        if self.power is not None and self.curve:
            if not all(0 <= cost <= 1 for _, cost in self.curve):
                raise ValueError("power needs costs from 0 to 1, and the curve has others")
        elif self.power is not None and self.scale == "raw":
            raise ValueError('power needs costs from 0 to 1: set scale = "range", or a curve')
        if self.scale == "log" and self.range and self.range[0] <= 0:
            raise ValueError('scale = "log" needs a range that starts above 0')
        if self.curve and self.order:
            try:
                CostRule(curve=self.curve).bind(self.order, self.range)
            except QueryError as error:
                raise ValueError(error.detail) from None
        return self

    @property
    def _posts(self) -> bool:
        settings = [*self, *self.paginator]
        writes = any(value for name, value in settings if name.endswith("_body_path"))
        return self.method == "POST" or self.body is not None or writes

    def options(self) -> SourceOptions:
        limits = [self.max_limit, isinstance(self.paginator, Offset) and self.paginator.limit]
        return SourceOptions(
            order=self.order,
            reversible=self.value is None,
            range=self.range,
            scale=self.scale,
            params={name: _as_text(default) for name, default in self.params.items()},
            repeats=self.repeats,
            max_limit=min(filter(None, limits), default=None),
            max_rows=self.max_rows,
            timeout=self.timeout,
            retries=self.retries,
            rate=self.rate,
            concurrency=self.concurrency,
            cache_seconds=self.cache_seconds,
            curve=self.curve,
            power=self.power,
            rank_constant=self.rank_constant,
            ties=self.ties,
        )

    def connector(self, max_page_bytes: int) -> Connector:
        if self.value is None:
            return NativeConnector(self.url, headers=self.headers, max_page_bytes=max_page_bytes)
        paginator = self.paginator
        total = self.total or (paginator.total_path if isinstance(paginator, Offset) else None)
        whole_list = self.max_limit or self.max_rows or _WHOLE_LIST
        return JsonApiConnector(
            Template(self.url, (self.body or {}) if self._posts else None, self.params),
            Layout(self.items, self.id, self.value, self.fields, total),
            paginator,
            size=Slot(self.limit_param, self.limit_body_path),
            fixed_size=whole_list if isinstance(paginator, SinglePage) else None,
            headers=self.headers,
            max_page_bytes=max_page_bytes,
        )


def _as_text(default: object) -> str:
    return default if isinstance(default, str) else encode_json(default).decode()
