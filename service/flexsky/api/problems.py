"""Every failure as an RFC 9457 problem document. This is the one place that picks a status."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from http import HTTPStatus

import msgspec
from starlette.exceptions import HTTPException
from starlette.responses import Response

from flexsky.errors import QueryError, SourceError

MEDIA_TYPE = "application/problem+json"


@dataclass(frozen=True, slots=True)
class Problem:
    """A failure and its cause. `members` are the document's extensions, such as `source`."""

    status: int
    detail: str
    members: Mapping[str, str | None] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)

    def encode(self, query_id: str | None = None) -> bytes:
        document = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            # A detail may quote a source's bytes, and reporting a failure must not fail.
            "detail": self.detail.encode(errors="backslashreplace").decode(),
            **self.members,
            "query_id": query_id,
        }
        return msgspec.json.encode({k: v for k, v in document.items() if v is not None})

    def response(self) -> Response:
        return Response(self.encode(), self.status, self.headers, MEDIA_TYPE)


class Refusal(Exception):
    """A request is past one of the `[server]` settings that the HTTP edge enforces."""

    def __init__(self, status: int, reason: str, setting: str, value: float) -> None:
        super().__init__(f"{reason} ([server] {setting} = {value}).")
        self.status = status


_TRY_AGAIN = {"Retry-After": "1"}

UNAUTHORIZED = Problem(
    401,
    "Send one of this server's tokens in the header 'Authorization: Bearer TOKEN'.",
    headers={"WWW-Authenticate": "Bearer"},
)
FOREIGN_ORIGIN = Problem(
    400,
    "A page on another site may send GET or POST, with Authorization as its only added header, "
    "and only from an origin in --cors or [server] cors_origins.",
)
SHUTTING_DOWN = Problem(
    503,
    "The server is shutting down, and the query did not finish within its grace period "
    "([server] grace_seconds). Ask again.",
    headers=_TRY_AGAIN,
)


def problem_for(error: Exception) -> Problem:
    match error:
        case QueryError():
            return Problem(422, error.detail, {"field": error.field})
        case SourceError():
            return Problem(502, error.detail, {"source": error.source})
        case Refusal(status=503):
            return Problem(503, str(error), headers=_TRY_AGAIN)
        case Refusal():
            return Problem(error.status, str(error))
        case HTTPException(status_code=404):
            return Problem(404, "There is nothing at this path. /docs lists the routes.")
        case HTTPException(status_code=405):
            headers = error.headers or {"Allow": "GET, HEAD"}  # static files name no methods
            return Problem(405, f"This path takes only {headers['Allow']}.", headers=headers)
        case HTTPException():
            return Problem(error.status_code, error.detail, headers=error.headers or {})
        case _:
            return Problem(500, "This is a bug in flexsky. The server's log has the traceback.")
