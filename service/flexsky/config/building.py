"""From checked settings to the sources that they describe."""

from dataclasses import replace

import httpx

from flexsky.config.loading import Config
from flexsky.config.lookup import LookupSettings
from flexsky.config.sources import SourceSettings
from flexsky.connectors.http.client import HttpClient
from flexsky.connectors.http.template import Slot, Template
from flexsky.connectors.json_api.connector import JsonApiConnector
from flexsky.connectors.json_api.id_requests import IdRequests
from flexsky.connectors.json_api.layout import Layout
from flexsky.connectors.json_api.lookups import JsonApiLookups
from flexsky.connectors.json_api.paginators import Offset, SinglePage
from flexsky.connectors.json_api.spellings import Spellings
from flexsky.connectors.native import NativeConnector
from flexsky.fetching.snapshot import PageCache
from flexsky.fetching.source import Source

_WHOLE_LIST = 10_000  # what a single page asks for, with no max_limit or max_rows to say


def build_sources(config: Config) -> dict[str, Source]:
    """Connects to nothing yet, so a source that is down does not stop the coordinator."""
    cache = PageCache(config.server.cache_bytes)
    return {
        name: build_source(name, settings, config.server.max_page_bytes, cache)
        for name, settings in config.sources.items()
    }


def build_source(
    name: str, settings: SourceSettings, max_page_bytes: int, cache: PageCache | None = None
) -> Source:
    url, lookup, options = settings.url, settings.lookup, settings.options()
    if url and settings.value is None:
        native = NativeConnector(url, headers=settings.headers, max_page_bytes=max_page_bytes)
        return Source(name, native, options, lookups=native, cache=cache)
    layout, spellings = _layout(settings), Spellings()
    pages = _pages(settings, url, layout, spellings, max_page_bytes) if url else None
    lookups = _lookups(settings, lookup, layout, spellings, max_page_bytes) if lookup else None
    return Source(name, pages, options, lookups=lookups, cache=cache)


def _layout(settings: SourceSettings) -> Layout:
    value = settings.value or (settings.lookup.value if settings.lookup else None)
    assert value is not None
    total = settings.total
    if total is None and isinstance(settings.paginator, Offset):
        total = settings.paginator.total_path
    return Layout(settings.items, settings.id, value, settings.fields, total, settings.incomplete)


def _pages(
    settings: SourceSettings, url: str, layout: Layout, spellings: Spellings, max_page_bytes: int
) -> JsonApiConnector:
    whole_list = settings.max_limit or settings.max_rows or _WHOLE_LIST
    return JsonApiConnector(
        Template(url, (settings.body or {}) if settings.posts else None, settings.params),
        layout,
        settings.paginator,
        size=Slot(settings.limit_param, settings.limit_body_path),
        spellings=spellings,
        fixed_size=whole_list if isinstance(settings.paginator, SinglePage) else None,
        max_rows=settings.max_rows,
        headers=settings.headers,
        max_page_bytes=max_page_bytes,
    )


def _lookups(
    settings: SourceSettings,
    lookup: LookupSettings,
    layout: Layout,
    spellings: Spellings,
    max_page_bytes: int,
) -> JsonApiLookups:
    url = lookup.url or settings.url
    assert url is not None
    assert settings.order is not None
    body = {} if lookup.body is None and lookup.method == "POST" else lookup.body
    paths = {
        name: getattr(lookup, name) for name in ("items", "id", "value", "fields", "incomplete")
    }
    return JsonApiLookups(
        _lookup_client(settings, lookup, httpx.URL(url), max_page_bytes),
        IdRequests(Template(url, body, settings.params), lookup.id_type),
        replace(layout, **{name: path for name, path in paths.items() if path is not None}),
        spellings,
        order=settings.order,
        repeats=settings.repeats,
        always_items=lookup.items is not None,
    )


def _lookup_client(
    settings: SourceSettings, lookup: LookupSettings, url: httpx.URL, max_page_bytes: int
) -> HttpClient:
    """The source's headers and login go to its own origin alone."""
    home = httpx.URL(settings.url or url)
    headers = httpx.Headers()
    if (home.scheme, home.raw_host, home.port) == (url.scheme, url.raw_host, url.port):
        headers.update(settings.headers)
        url = url.copy_with(userinfo=url.userinfo or home.userinfo)
    headers.update(lookup.headers)
    return HttpClient(str(url), headers, max_page_bytes)
