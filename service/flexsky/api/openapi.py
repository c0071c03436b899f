"""The OpenAPI document of one server. Its schemas come from the types that the routes use."""

import re
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter
from starlette.requests import Request

from flexsky.api import metrics, problems
from flexsky.api.replies import EVENT_STREAM, QUERY_ID_HEADER
from flexsky.catalog import Catalog
from flexsky.query import Query
from flexsky.results import Confirmed, Progress, Result

Json = dict[str, Any]

PREFIX_HEADER = "X-Forwarded-Prefix"

_PATH = re.compile(r"(/[\w.~%@:+-]+)+", re.ASCII)
_TEXT = {"type": "string"}
_PROBLEM = {
    "description": "An RFC 9457 problem document.",
    "type": "object",
    "required": ["type", "title", "status", "detail"],
    "properties": {
        "type": _TEXT,
        "title": _TEXT,
        "status": {"type": "integer"},
        "detail": _TEXT | {"description": "What went wrong, and what to change."},
        "field": _TEXT | {"description": "The part of the query at fault, such as `weights.hp`."},
        "source": _TEXT | {"description": "The source at fault."},
        "query_id": _TEXT | {"description": "Finds the query in the server's log."},
    },
}
_FAILURES = {
    "408": "The body did not arrive in time.",
    "413": "The body is too large.",
    "422": "The query cannot be answered as written.",
    "502": "A source failed or broke the rules.",
    "503": "The server is full or stopping. `Retry-After` says when to ask again.",
}
_EVENTS = {"progress": "Progress", "confirmed": "Confirmed", "result": "Result", "error": "Problem"}


def base_path(request: Request) -> str:
    """Where a client finds the routes: the sub-path that a proxy names, or beside the document."""
    prefix: str = request.headers.get(PREFIX_HEADER) or request.scope.get("root_path", "")
    prefix = prefix.rstrip("/")
    return prefix if _PATH.fullmatch(prefix) else "."


def openapi_document(catalog: Catalog, *, secured: bool) -> Json:
    health = {"type": "object", "properties": {"status": {"const": "ok"}}, "required": ["status"]}
    paths = {
        "/ndk": {"post": _ndk(catalog.example)},
        "/sources": _get("sources", "List the sources", "application/json", _ref("Catalog")),
        "/metrics": _get("metrics", "Read the Prometheus metrics", metrics.MEDIA_TYPE, _TEXT),
    }
    components: Json = {"schemas": _schemas([source.name for source in catalog.sources])}
    if secured:
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for (operation,) in map(dict.values, paths.values()):
            operation["security"] = [{"token": []}]
            operation["responses"]["401"] = _failure("The token is missing or wrong.")
    paths["/healthz"] = _get("health", "Check that the server is up", "application/json", health)
    summary = "Exact flexible skylines (ND_k) over remote ranked lists."
    info = {"title": "flexsky", "summary": summary, "version": version("flexsky")}
    return {"openapi": "3.1.0", "info": info, "paths": paths, "components": components}


def _ndk(example: Json) -> Json:
    lists = {name: example[name] for name in ("sources", "params") if name in example}
    examples = {
        "Rough weights": example,
        "The top 5 for equal weights": lists | {"k": 5, "spread": 0},
        "The second page of five": lists | {"limit": 5, "offset": 5, "spread": 0},
        "At most six to choose from": lists | {"size": 6},
        "The skyline, within a budget": lists | {"k": 1, "budget": {"seconds": 2}},
        "With explanations": example | {"explain": True},
    }
    query = {
        "schema": _ref("Query"),
        "examples": {name: {"value": value} for name, value in examples.items()},
    }
    answer = {
        "description": f"The result or, with `Accept: {EVENT_STREAM}`, the events that lead to it.",
        "headers": {QUERY_ID_HEADER: {"required": True, "schema": _TEXT}},
        "content": {
            "application/json": {"schema": _ref("Result")},
            EVENT_STREAM: {"schema": _ref("Event")},
        },
    }
    return {
        "operationId": "ndk",
        "summary": "Find the objects that can be among the best k",
        "description": (
            "Name the lists, and say how well you know their weights. The answer holds each object "
            "that fewer than k others beat for all the allowed weights. Only a `status` of `exact` "
            "says that it is complete."
        ),
        "requestBody": {"required": True, "content": {"application/json": query}},
        "responses": {"200": answer} | {code: _failure(why) for code, why in _FAILURES.items()},
    }


def _schemas(source_names: list[str]) -> Json:
    types = [Query, Result, Progress, Confirmed, Catalog]
    _, generated = TypeAdapter.json_schemas(
        [(each, "validation", TypeAdapter(each)) for each in types],
        ref_template=_ref("{model}")["$ref"],
    )
    schemas: Json = generated["$defs"]
    # Not an enum, or a generated client would have to be made again for each new source.
    schemas["ListRef"]["properties"]["name"]["examples"] = source_names
    schemas["Query"]["properties"]["sources"]["items"]["anyOf"][0]["examples"] = source_names
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            _words_as_enums(field.get("anyOf", []))
    events = [_event(name, _ref(schema)) for name, schema in _EVENTS.items()]
    event = {"description": "One server-sent event.", "oneOf": events}
    return schemas | {"Problem": _PROBLEM, "Event": event}


def _words_as_enums(choices: list[Json]) -> None:
    """Given a `const` in a union, openapi-python-client makes code that refuses the others."""
    for choice in choices:
        if "const" in choice:
            choice.update(type="string", enum=[choice.pop("const")])


def _event(name: str, schema: Json) -> Json:
    data = _TEXT | {"contentMediaType": "application/json", "contentSchema": schema}
    properties = {"event": {"const": name}, "data": data}
    return {"type": "object", "properties": properties, "required": ["event", "data"]}


def _get(name: str, summary: str, media_type: str, schema: Json) -> Json:
    reply = {"description": "OK", "content": {media_type: {"schema": schema}}}
    return {"get": {"operationId": name, "summary": summary, "responses": {"200": reply}}}


def _failure(why: str) -> Json:
    return {"description": why, "content": {problems.MEDIA_TYPE: {"schema": _ref("Problem")}}}


def _ref(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}
