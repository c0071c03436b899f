"""Serves the web page's files."""

import mimetypes
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",  # the page keeps its query in the URL
    "Cache-Control": "no-cache",  # so that an upgrade never mixes old modules with new
}


def drop_range(scope: Scope) -> None:
    """The files are small, and Starlette would refuse a bad range in plain text."""
    scope["headers"] = [header for header in scope["headers"] if header[0] != b"range"]


class PageFiles(StaticFiles):
    def __init__(self) -> None:
        super().__init__(directory=Path(__file__).parent.parent / "web")
        mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain

    async def index(self, request: Request) -> Response:
        return await self.get_response("index.html", request.scope)

    async def get_response(self, path: str, scope: Scope) -> Response:
        drop_range(scope)
        response = await super().get_response(path, scope)
        response.headers.update(PAGE_HEADERS)
        return response
