"""The `[sources.NAME]` tables of flexsky.toml."""

from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from flexsky.amounts import Curve, Power, RankConstant
from flexsky.config.lookup import LookupSettings
from flexsky.config.requests import Count, Headers, Items, Method, StrictTable, Url
from flexsky.connectors.http.template import PLACEHOLDER, encode_json, kind_of
from flexsky.connectors.json_api.paginators import AnyPaginator, Auto, Offset
from flexsky.connectors.json_api.paths import JsonPath, PathOrFalse, PathSetting
from flexsky.connectors.native import PROTOCOL_PARAMS
from flexsky.connectors.values import read_range
from flexsky.engine.scales import CostRule
from flexsky.errors import QueryError, SourceError, suggest
from flexsky.fetching.source import SourceOptions
from flexsky.vocabulary import Order, Scale, Ties

_ID_PLACEHOLDERS = {"id", "ids"}
_FOR_JSON_PAGES = {"total", "paginator", "limit_param", "limit_body_path", "method", "body"}
_FOR_PAGES = {*_FOR_JSON_PAGES, "max_limit", "max_rows"}
_FOR_JSON_APIS = {*_FOR_JSON_PAGES, "items", "id", "fields", "incomplete", "lookup"}


class SourceSettings(StrictTable):
    """A source with a `value` is a JSON API, and with no `url` it can only be looked up.

    Any other speaks the source protocol.
    """

    url: Url | None = Field(default=None, repr=False)
    headers: Headers = Field(default={}, repr=False)
    params: dict[str, Any] = Field(default={})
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

    items: Items = JsonPath("@")
    id: PathSetting = JsonPath("id")
    value: PathSetting | None = None
    fields: dict[str, PathSetting] = Field(default={})
    total: PathOrFalse | None = None
    incomplete: PathOrFalse | None = None
    paginator: AnyPaginator = Auto(type="auto")
    limit_param: str | None = None
    limit_body_path: str | None = None
    method: Method | None = None
    body: dict[str, Any] | None = Field(default=None, repr=False)
    lookup: LookupSettings | None = None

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

    @field_validator("paginator", mode="before")
    @classmethod
    def _a_name_is_a_type(cls, paginator: object) -> object:
        return {"type": paginator} if isinstance(paginator, str) else paginator

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.url is None:
            self._check_lookup_only()
        elif self.value is None:
            self._check_native()
        elif self.order is None:
            raise ValueError('say how the API sorts: order = "asc" (smallest first) or "desc"')
        if self.method == "GET" and self.posts:
            raise ValueError('a body, or a paginator that writes to it, needs method = "POST"')
        self._check_placeholders()
        self._check_costs()
        return self

    def _check_native(self) -> None:
        if stray := sorted(_FOR_JSON_APIS & self.model_fields_set):
            raise ValueError(f"{stray[0]} is for a JSON API, which also needs a value")
        if taken := sorted(PROTOCOL_PARAMS & self.params.keys()):
            raise ValueError(f"params cannot have {taken[0]}, which the source protocol uses")

    def _check_lookup_only(self) -> None:
        if self.lookup is None or self.lookup.url is None:
            raise ValueError("url is required, or else lookup.url if it can only be looked up")
        needed = {
            "value": self.value or self.lookup.value,
            "order": self.order,
            "range": self.range,
        }
        if lacking := [name for name, setting in needed.items() if setting is None]:
            raise ValueError(f"a source with a lookup and no url needs {' and '.join(lacking)}")
        if stray := sorted(_FOR_PAGES & self.model_fields_set):
            raise ValueError(f"{stray[0]} is for reading pages, which also needs a url")
        if self.scale == "rank":
            raise ValueError('scale = "rank" needs positions, which only a url can give')

    def _check_placeholders(self) -> None:
        places = {"the url": set(PLACEHOLDER.findall(self.url or ""))}
        if self.lookup:
            places["lookup.url"] = (
                set(PLACEHOLDER.findall(self.lookup.url or "")) - _ID_PLACEHOLDERS
            )
            if taken := sorted(_ID_PLACEHOLDERS & self.params.keys()):
                raise ValueError(f"params cannot have {taken[0]}, which a lookup fills")
        for place, names in places.items():
            for name in sorted(names - self.params.keys()):
                raise ValueError(
                    f"{place} has {{{name}}}, which params lacks. {suggest(name, self.params)}"
                )

    def _check_costs(self) -> None:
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

    @property
    def posts(self) -> bool:
        """Whether its pages are asked for with a body."""
        settings = [*self, *self.paginator]
        writes = any(value for name, value in settings if name.endswith("_body_path"))
        return self.method == "POST" or self.body is not None or writes

    def options(self) -> SourceOptions:
        limits = [self.max_limit, isinstance(self.paginator, Offset) and self.paginator.limit]
        return SourceOptions(
            order=self.order,
            reversible=self.url is not None and self.value is None,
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
            max_lookup=self.lookup.max_lookup if self.lookup else None,
            curve=self.curve,
            power=self.power,
            rank_constant=self.rank_constant,
            ties=self.ties,
        )


def _as_text(default: object) -> str:
    return default if isinstance(default, str) else encode_json(default).decode()
