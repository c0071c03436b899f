"""The coordinator's routes."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from functools import cache, partial
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.routing import Mount, Route

from flexsky.api import explorer
from flexsky.api.access import AllowOrigins, RequireToken
from flexsky.api.catalog import describe, encode_catalog, first_query
from flexsky.api.metrics import MEDIA_TYPE, Metrics
from flexsky.api.openapi import PREFIX_HEADER, base_path, openapi_document
from flexsky.api.page import PageFiles
from flexsky.api.problems import problem_for
from flexsky.api.queries import QueryEndpoint
from flexsky.catalog import Catalog, Display, Example, TableInfo
from flexsky.config.server import ServerSettings
from flexsky.fetching.source import Source

_DEFAULTS = ServerSettings()


def create_app(
    sources: Mapping[str, Source],
    settings: ServerSettings = _DEFAULTS,
    *,
    tokens: Sequence[str] = (),
    example: dict[str, Any] | None = None,
    examples: Sequence[Example] = (),
    displays: Mapping[str, Display] | None = None,
    table: TableInfo | None = None,
) -> FastAPI:
    """The app takes over `sources`, and closes them when it stops.

    It reads no source until a query does, so it starts whether or not they are up.
    `example` is the query that the page and the OpenAPI document show. Given `examples`, the
    page offers those, and opens on the first. `displays`, by source, and `table` go into
    the `Catalog` as they are.
    """
    sorted_first = sorted(sources, key=lambda name: sources[name].connector is None)
    catalog = Catalog(
        [describe(source, name, (displays or {}).get(name)) for name, source in sources.items()],
        example or first_query(sorted_first, {}),
        list(examples),
        table,
    )
    metrics = Metrics()
    for name, source in sources.items():
        source.observer = metrics.observer(name)
    queries = QueryEndpoint(sources, settings, metrics)
    page = PageFiles()
    document = cache(partial(openapi_document, catalog, secured=bool(tokens)))

    async def list_sources(request: Request) -> Response:
        return Response(encode_catalog(catalog), media_type="application/json")

    async def health(request: Request) -> Response:
        return JSONResponse({"status": "ok"})

    async def scrape(request: Request) -> Response:
        return Response(metrics.render(), media_type=MEDIA_TYPE)

    async def openapi(request: Request) -> Response:
        servers = [{"url": base_path(request), "description": "This server"}]
        return JSONResponse(document() | {"servers": servers}, headers={"Vary": PREFIX_HEADER})

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with suppress(asyncio.CancelledError):  # a second Ctrl-C, which needs no traceback
            yield
        await queries.drain()
        await asyncio.gather(*(source.aclose() for source in sources.values()))

    app = FastAPI(
        routes=[
            Route("/ndk", queries, methods=["POST"]),
            Route("/sources", list_sources),
            Route("/healthz", health),
            Route("/metrics", scrape),
            Route("/openapi.json", openapi),
            *explorer.ROUTES,
            Route("/", page.index),
            Mount("/static", page),
        ],
        exception_handlers={HTTPException: _report, Exception: _report},
        lifespan=lifespan,
        openapi_url=None,  # FastAPI's own /docs would load scripts from another host
        redirect_slashes=False,
    )
    app.openapi = document  # type: ignore[method-assign]
    if tokens:
        app.add_middleware(RequireToken, tokens=tokens)
    if settings.cors_origins:  # outermost, because a browser's preflight bears no token
        app.add_middleware(AllowOrigins, origins=settings.cors_origins)
    return app


async def _report(request: Request, error: Exception) -> Response:
    return problem_for(error).response()
