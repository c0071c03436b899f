"""The source service's routes."""

import asyncio
import logging
import random
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import asynccontextmanager
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from flexsky_sources.backends.base import Backend
from flexsky_sources.errors import BadRequest, BadValue, DataError, Unavailable
from flexsky_sources.serving import is_authorized, problem
from flexsky_sources.wire import MAX_LOOKUP_BYTES, encode, parse_lookup, parse_request

_log = logging.getLogger(__name__)

_UNWATCHED_SECONDS = 0.25  # most replies come sooner, and so cost no task to watch their client


def create_app(
    lists: Mapping[str, Backend],
    *,
    latency_ms: float = 0,
    jitter_ms: float = 0,
    max_limit: int = 10_000,
    max_lookup: int | None = None,
    tokens: Collection[str] = (),
) -> Starlette:
    """Serve each list at `/lists/{name}`. Only with `max_lookup` can a row be found by its id.

    A page or a look-up waits `latency_ms`, and up to `jitter_ms` more.
    """

    def authorize(request: Request) -> None:
        if tokens and not is_authorized(request.headers.get("authorization"), tokens):
            detail = "Send one of this source's tokens as `Authorization: Bearer TOKEN`."
            raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})

    async def delay() -> None:
        if latency_ms or jitter_ms:
            await asyncio.sleep((latency_ms + random.uniform(0, jitter_ms)) / 1000)

    async def read_list(request: Request) -> Response:
        authorize(request)
        name = request.path_params["name"]
        if name not in lists:
            known = ", ".join(map(repr, lists))
            raise HTTPException(404, f"There is no list {name!r}. Choose from {known}.")
        answer = look_up if request.method == "POST" else page
        return await answer(request, lists[name])

    async def page(request: Request, backend: Backend) -> Response:
        asked = parse_request(
            request.scope["query_string"],
            order=backend.order,
            filters=backend.filters,
            offsets=backend.offsets,
            max_limit=max_limit,
        )
        async with _while_client_waits(request):
            await delay()
            reply = await backend.page(asked)
        reply.order, reply.max_limit, reply.max_lookup = asked.order, max_limit, max_lookup
        reply.version, reply.offsets = reply.version or backend.version, backend.offsets
        return _json(reply)

    async def look_up(request: Request, backend: Backend) -> Response:
        if max_lookup is None:
            detail = "This source offers no look-ups. Its operator can start it with --lookups."
            raise HTTPException(405, detail, {"Allow": "GET, HEAD"})
        asked = parse_lookup(
            request.scope["query_string"],
            await _bounded_body(request),
            order=backend.order,
            filters=backend.filters,
            max_lookup=max_lookup,
        )
        async with _while_client_waits(request):
            await delay()
            reply = await backend.look_up(asked)
        reply.version = reply.version or backend.version
        return _json(reply)

    async def index(request: Request) -> Response:
        authorize(request)
        entries = [
            {"name": name, "url": list_path(name), "order": each.order, "params": each.filters}
            for name, each in lists.items()
        ]
        return _json({"lists": entries})

    async def health(request: Request) -> Response:
        return _json({"status": "ok"})

    async def elsewhere(request: Request) -> Response:
        authorize(request)
        raise HTTPException(404, "There is no such route. GET /lists names the lists.")

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        yield
        for backend in lists.values():
            backend.close()

    return Starlette(
        routes=[
            Route("/lists/{name:path}", read_list, methods=["GET", "POST"]),
            Route("/lists", index),
            Route("/healthz", health),
            Route("/{path:path}", elsewhere),
        ],
        exception_handlers={HTTPException: _refuse, DataError: _refuse},
        lifespan=lifespan,
    )


def list_path(name: str) -> str:
    return f"/lists/{quote(name, safe='')}"


@asynccontextmanager
async def _while_client_waits(request: Request) -> AsyncIterator[None]:
    """Cancel the block if the client hangs up, or each retry would add to a database's work."""
    watchers: list[asyncio.Task[None]] = []

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        scope.reschedule(0)

    timer = asyncio.get_running_loop().call_later(
        _UNWATCHED_SECONDS, lambda: watchers.append(asyncio.create_task(watch()))
    )
    try:
        async with asyncio.timeout(None) as scope:
            yield
    except TimeoutError:
        raise HTTPException(408, "The client hung up.") from None
    finally:
        timer.cancel()
        for watcher in watchers:
            watcher.cancel()


async def _bounded_body(request: Request) -> bytes:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_LOOKUP_BYTES:
                detail = f"A look-up may have {MAX_LOOKUP_BYTES:,} bytes. Send fewer ids at once."
                raise HTTPException(413, detail)
    except ClientDisconnect:
        raise BadRequest("The look-up's body broke off.") from None
    return bytes(body)


def _json(document: object) -> Response:
    return Response(encode(document), media_type="application/json")


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail, headers=dict(error.headers or {}))
    if isinstance(error, BadValue) and error.parameters:
        return problem(400, str(error), parameters=error.parameters)
    if isinstance(error, BadRequest):
        return problem(400, str(error))
    _log.warning("%a: %a", request.scope["path"], str(error))
    # Clients retry a 5xx. That may cure a lost database, but never a row that cannot be ranked.
    return problem(503 if isinstance(error, Unavailable) else 409, str(error))
