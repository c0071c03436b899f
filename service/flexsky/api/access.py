"""Who may ask: bearer tokens, and the origins of other sites' pages."""

from collections.abc import Sequence

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from flexsky.api.problems import FOREIGN_ORIGIN, UNAUTHORIZED
from flexsky.api.replies import QUERY_ID_HEADER
from flexsky_sources.serving import is_authorized

TOKENS_VARIABLE = "FLEXSKY_TOKENS"


class RequireToken:
    """Closes every path, known or not, except the health check and the files of the two pages."""

    def __init__(self, app: ASGIApp, tokens: Sequence[str]) -> None:
        self._app = app
        self._tokens = tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        allowed = scope["type"] != "http" or _is_open(scope) or self._bears_token(scope)
        await (self._app if allowed else UNAUTHORIZED.response())(scope, receive, send)

    def _bears_token(self, scope: Scope) -> bool:
        return is_authorized(Headers(scope=scope).get("authorization"), self._tokens)


class AllowOrigins(CORSMiddleware):
    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        super().__init__(
            app,
            allow_origins=origins,
            allow_methods=["GET", "POST"],
            allow_headers=["Authorization"],
            expose_headers=[QUERY_ID_HEADER, "Retry-After"],
        )

    def preflight_response(self, request_headers: Headers) -> Response:
        response = super().preflight_response(request_headers)
        return response if response.status_code == 200 else FOREIGN_ORIGIN.response()


def _is_open(scope: Scope) -> bool:
    path: str = scope["path"].removeprefix(scope.get("root_path", ""))
    return path in ("/", "/healthz", "/docs") or path.startswith(("/static/", "/docs/"))
