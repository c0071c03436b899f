"""Clients of a running coordinator."""

from collections.abc import AsyncGenerator, Generator
from typing import Any, Self, Unpack

import httpx

from flexsky.catalog import Catalog, SourceInfo
from flexsky.library.client.connection import http_settings, reaching
from flexsky.library.client.replies import (
    EventReader,
    is_event_stream,
    read_reply,
    refusal,
)
from flexsky.library.keywords import Lists, QueryOptions, build_query
from flexsky.results import Event, Result

__all__ = ["AsyncClient", "Client", "SourceInfo"]

_STREAM = {"Accept": "text/event-stream"}


class Client:
    """Asks the coordinator at `url`, with a bearer `token` if it needs one.

    `timeout` is how many seconds the server may stay silent. It is a week by default: to bound a
    query and still get an answer, give it a `budget`.
    """

    def __init__(self, url: str, *, token: str | None = None, timeout: float | None = None) -> None:
        self._http = httpx.Client(**http_settings(url, token, timeout))

    def query(self, sources: Lists, **options: Unpack[QueryOptions]) -> Result:
        """The answer over these lists. Check its `status` if it may be partial."""
        with reaching(self._http.base_url):
            return read_reply(self._http.post("ndk", json=_document(sources, options)), Result)

    def stream(
        self, sources: Lists, **options: Unpack[QueryOptions]
    ) -> Generator[Event, None, None]:
        """`Progress` and `Confirmed` events, and last the `Result`. Closing it stops the query."""
        request = self._http.stream(
            "POST", "ndk", json=_document(sources, options), headers=_STREAM
        )
        with reaching(self._http.base_url), request as response:
            if not is_event_stream(response):
                response.read()
                raise refusal(response)
            reader = EventReader()
            for chunk in response.iter_bytes():
                yield from reader.feed(chunk)
            reader.finish()

    def sources(self) -> list[SourceInfo]:
        """The sources that a query can name."""
        with reaching(self._http.base_url):
            return read_reply(self._http.get("sources"), Catalog).sources

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class AsyncClient:
    """`Client` for asyncio programs."""

    def __init__(self, url: str, *, token: str | None = None, timeout: float | None = None) -> None:
        self._http = httpx.AsyncClient(**http_settings(url, token, timeout))

    async def query(self, sources: Lists, **options: Unpack[QueryOptions]) -> Result:
        """The answer over these lists. Check its `status` if it may be partial."""
        with reaching(self._http.base_url):
            response = await self._http.post("ndk", json=_document(sources, options))
        return read_reply(response, Result)

    async def stream(
        self, sources: Lists, **options: Unpack[QueryOptions]
    ) -> AsyncGenerator[Event, None]:
        """`Progress` and `Confirmed` events, and last the `Result`. Closing it stops the query."""
        request = self._http.stream(
            "POST", "ndk", json=_document(sources, options), headers=_STREAM
        )
        with reaching(self._http.base_url):
            async with request as response:
                if not is_event_stream(response):
                    await response.aread()
                    raise refusal(response)
                reader = EventReader()
                async for chunk in response.aiter_bytes():
                    for event in reader.feed(chunk):
                        yield event
                reader.finish()

    async def sources(self) -> list[SourceInfo]:
        """The sources that a query can name."""
        with reaching(self._http.base_url):
            return read_reply(await self._http.get("sources"), Catalog).sources

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()


def _document(sources: Lists, options: QueryOptions) -> dict[str, Any]:
    """Only what the caller set, so that an older server meets no member that it would refuse."""
    return build_query(sources, options).model_dump(mode="json", exclude_unset=True)
