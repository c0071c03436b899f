"""An HTTP client so plain that it leaves the cores to the server that it measures."""

import asyncio
import json
import time
from dataclasses import dataclass
from urllib.parse import urlsplit

import msgspec


class Item(msgspec.Struct):
    id: str


class Answer(msgspec.Struct):
    status: str
    items: list[Item]

    @property
    def ids(self) -> set[str]:
        return {item.id for item in self.items}


@dataclass
class Connection:
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    @classmethod
    async def to(cls, url: str) -> "Connection":
        address = urlsplit(url)
        return cls(*await asyncio.open_connection(address.hostname, address.port))

    async def ask(self, query: dict) -> tuple[Answer, float]:
        """The answer, and the seconds until its last byte."""
        body, seconds = await self._exchange(_post(query, "application/json"))
        return msgspec.json.decode(body, type=Answer), seconds

    async def check_health(self) -> float:
        _, seconds = await self._exchange(b"GET /healthz HTTP/1.1\r\nHost: flexsky\r\n\r\n")
        return seconds

    async def abandon(self, query: dict) -> None:
        """Start a stream, and hang up at its first event."""
        self.writer.write(_post(query, "text/event-stream"))
        await self.reader.readuntil(b"event: progress")
        self.close()

    def close(self) -> None:
        self.writer.close()

    async def _exchange(self, request: bytes) -> tuple[bytes, float]:
        began = time.perf_counter()
        self.writer.write(request)
        head = await self.reader.readuntil(b"\r\n\r\n")
        length = int(head.partition(b"content-length: ")[2].split()[0])
        body = await self.reader.readexactly(length)
        assert head.startswith(b"HTTP/1.1 200"), body
        return body, time.perf_counter() - began


def _post(query: dict, accept: str) -> bytes:
    body = json.dumps(query)
    head = f"POST /ndk HTTP/1.1\r\nHost: flexsky\r\nAccept: {accept}\r\nContent-Length: {len(body)}"
    return f"{head}\r\n\r\n{body}".encode()
