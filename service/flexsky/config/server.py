"""The `[server]` table of flexsky.toml."""

import re
from collections.abc import Sequence
from dataclasses import fields
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, field_validator

from flexsky.coordinator.limits import Limits

KIB = 1024
MIB = 1024 * KIB

_DEFAULT = Limits()
_ORIGIN = re.compile(r"\*|https?://[^\s/?#@*A-Z]+")


def check_origin(origin: str) -> None:
    if not _ORIGIN.fullmatch(origin):
        raise ValueError(
            f"{origin!r} would match no browser: write an origin in lower case with no "
            'path or last slash, such as "https://app.example.org", or "*" for all'
        )


class ServerSettings(BaseModel):
    """Each setting holds for one process: with `--workers`, every worker has its own."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    max_body_bytes: int = Field(default=64 * KIB, ge=1)
    max_lists: int = Field(default=_DEFAULT.max_lists, ge=1)
    max_constraints: int = Field(default=_DEFAULT.max_constraints, ge=0)
    max_corners: int = Field(default=_DEFAULT.max_corners, ge=1)
    max_k: int | None = Field(default=_DEFAULT.max_k, ge=1)
    max_page_bytes: int = Field(default=16 * MIB, ge=1)
    max_seconds: float | None = Field(default=_DEFAULT.max_seconds, gt=0)
    max_rows: int | None = Field(default=_DEFAULT.max_rows, ge=1)
    max_lookup_requests: int | None = Field(default=_DEFAULT.max_lookup_requests, ge=1)
    max_queries: int = Field(default=64, ge=1)
    cache_bytes: int = Field(default=128 * MIB, ge=0)
    client_timeout: float = Field(default=30, gt=0)
    keep_alive_seconds: float = Field(default=15, gt=0)
    grace_seconds: float = Field(default=25, ge=0)
    cors_origins: list[str] = []

    @field_validator("cors_origins")
    @classmethod
    def _as_browsers_send_them(cls, origins: list[str]) -> list[str]:
        for origin in origins:
            check_origin(origin)
        return origins

    def allowing(self, origins: Sequence[str]) -> Self:
        """These settings, with the origins of `--cors` beside their own."""
        return self.model_copy(update={"cors_origins": [*self.cors_origins, *origins]})

    def limits(self) -> Limits:
        """The settings that the coordinator enforces on each query."""
        return Limits(**{limit.name: getattr(self, limit.name) for limit in fields(Limits)})
