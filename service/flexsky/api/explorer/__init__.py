"""`/docs`: Swagger UI over this server's OpenAPI document, with no file from another host."""

from importlib.resources import files

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, RedirectResponse, Response
from starlette.routing import Route

from flexsky.api.page import PAGE_HEADERS, drop_range

_SWAGGER_UI = "fastapi_swagger.resources"
_FILES = {  # the package that has each, and its media type
    "index.html": (__name__, "text/html"),
    "start.js": (__name__, "text/javascript"),
    "token.css": (__name__, "text/css"),
    "swagger-ui-bundle.js": (_SWAGGER_UI, "text/javascript"),
    "swagger-ui.css": (_SWAGGER_UI, "text/css"),
}
# Swagger UI's style sheet holds its icons as data: URLs.
_POLICY = PAGE_HEADERS["Content-Security-Policy"] + "; img-src 'self' data:"


async def _file(request: Request) -> Response:
    if (name := request.path_params.get("name", "index.html")) not in _FILES:
        raise HTTPException(404)
    package, media_type = _FILES[name]
    drop_range(request.scope)
    headers = PAGE_HEADERS | {"Content-Security-Policy": _POLICY}
    return FileResponse(str(files(package) / name), headers=headers, media_type=media_type)


async def _without_slash(request: Request) -> Response:
    """The page's links are relative, so that they hold behind a proxy's sub-path."""
    return RedirectResponse("../docs")


ROUTES = [Route("/docs", _file), Route("/docs/", _without_slash), Route("/docs/{name}", _file)]
