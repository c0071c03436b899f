"""The settings that make up a request, which a source and its `lookup` both have."""

import re
from typing import Annotated, Literal

import httpx
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from flexsky.connectors.json_api.paths import JsonPath, PathSetting

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)


class StrictTable(BaseModel):
    """A table of flexsky.toml. Its errors never quote a setting, which may be a secret."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, hide_input_in_errors=True
    )


def _http_url(url: str) -> str:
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


def _sendable(headers: dict[str, str]) -> dict[str, str]:
    headers = {name: value.strip() for name, value in headers.items()}
    for name, value in headers.items():
        if not _HEADER_NAME.fullmatch(name):
            raise ValueError(f"{name!r} is not a header's name")
        if name.lower() in ("content-length", "transfer-encoding", "accept-encoding"):
            raise ValueError(f"{name} is set by flexsky")
        if not (value.isascii() and value.isprintable()):
            raise ValueError(f"the value of {name} has a line break or a non-ASCII character")
    return headers


def _in_upper_case(method: object) -> object:
    return method.upper() if isinstance(method, str) else method


def _unfiltered(items: JsonPath) -> JsonPath:
    if items.filters:
        raise ValueError(
            "cannot filter rows, since a page that lost them all would pass for the end. "
            "Filter in the request, or make value null for the rows to leave out"
        )
    return items


Count = Annotated[int, Field(ge=1)]
Url = Annotated[str, AfterValidator(_http_url)]
Headers = Annotated[dict[str, str], AfterValidator(_sendable)]
Method = Annotated[Literal["GET", "POST"], BeforeValidator(_in_upper_case)]
Items = Annotated[PathSetting, AfterValidator(_unfiltered)]
