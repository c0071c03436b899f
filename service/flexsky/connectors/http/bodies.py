"""Reads a reply's body within a limit, which holds both before and after decompression."""

import asyncio
import gzip
import io
import zlib

import httpx

from flexsky.connectors.base import TransientError
from flexsky.errors import SourceError

_COMPRESSIONS = {b"gzip", b"x-gzip", b"deflate"}
_INLINE_BYTES = 16 * 1024  # more is inflated in a thread, to keep the event loop turning


class PageTooLarge(SourceError):
    def __init__(self, limit: int) -> None:
        super().__init__(
            f"the page is larger than max_page_bytes ({limit:,}); lower the source's max_limit"
        )


async def read_raw(response: httpx.Response, limit: int) -> bytes:
    """The body as it was sent. The connection is given back, or closed, whatever happens."""
    stream = response.stream
    assert isinstance(stream, httpx.AsyncByteStream)
    chunks, size = [], 0
    try:
        async for chunk in stream:
            if (size := size + len(chunk)) > limit:
                raise PageTooLarge(limit)
            chunks.append(chunk)
    finally:
        await stream.aclose()
    return b"".join(chunks)


async def decompress(raw: bytes, headers: httpx.Headers, limit: int) -> bytes:
    """httpx would inflate without bound, so a few kilobytes could fill the memory."""
    if not raw or not _is_compressed(headers):
        return raw
    if len(raw) > _INLINE_BYTES:
        return await asyncio.to_thread(_inflate, raw, limit)
    return _inflate(raw, limit)


def _is_compressed(headers: httpx.Headers) -> bool:
    """Reads the raw headers, because `get` first decodes them all to guess their encoding."""
    for name, value in headers.raw:
        if name.lower() == b"content-encoding":
            return value.lower() in _COMPRESSIONS
    return False


def _inflate(raw: bytes, limit: int) -> bytes:
    try:
        if raw.startswith(b"\x1f\x8b"):
            inflated = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(limit + 1)
        else:
            inflated = _inflate_deflate(raw, limit + 1)
    except EOFError:
        raise TransientError("the compressed reply broke off") from None
    except (zlib.error, gzip.BadGzipFile):
        raise SourceError("the reply is compressed, but not as valid gzip") from None
    if len(inflated) > limit:
        raise PageTooLarge(limit)
    return inflated


def _inflate_deflate(raw: bytes, most: int) -> bytes:
    try:
        return zlib.decompressobj().decompress(raw, most)
    except zlib.error:  # some servers leave out zlib's header
        return zlib.decompressobj(-zlib.MAX_WBITS).decompress(raw, most)
