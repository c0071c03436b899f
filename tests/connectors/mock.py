"""A scriptable HTTP server on a real socket, and ways to read a whole list from it."""

import asyncio
import inspect
import json
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlsplit

from flexsky.coordinator.limits import Limits
from flexsky.coordinator.run import answer
from flexsky.query import parse_query


@dataclass
class Request:
    method: str
    target: str
    headers: dict
    body: bytes
    origin: str
    writer: asyncio.StreamWriter

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.target).query, keep_blank_values=True))

    @property
    def json(self):
        return json.loads(self.body)


class Wire(bytes):
    """Bytes to send as they are, before hanging up."""


def reply(body=b"", status=200, **headers):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    lines = [f"HTTP/1.1 {status} X", f"Content-Length: {len(body)}"]
    lines += [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
    return "\r\n".join([*lines, "", ""]).encode() + body


class MockServer:
    """The handler, plain or async, returns a JSON document, a `reply` or a `Wire`."""

    def __init__(self, handler, tls=None):
        self.handler, self._tls = handler, tls
        self.requests = []
        self.connections = 0
        self._tasks = set()

    async def start(self, port=0):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", port, ssl=self._tls)
        self.port = self._server.sockets[0].getsockname()[1]
        self.url = f"http{'s' if self._tls else ''}://127.0.0.1:{self.port}"
        return self

    async def stop(self):
        self._server.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks)
        self._tasks.clear()

    async def _serve(self, reader, writer):
        self.connections += 1
        self._tasks.add(asyncio.current_task())
        with suppress(asyncio.IncompleteReadError, OSError, asyncio.CancelledError):
            while True:
                first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
                headers = {k.lower(): v for k, v in (line.split(": ", 1) for line in lines)}
                body = await reader.readexactly(int(headers.get("content-length", 0)))
                request = Request(*first.split()[:2], headers, body, self.url, writer)
                self.requests.append(request)
                answer = self.handler(request)
                answer = await answer if inspect.isawaitable(answer) else answer
                writer.write(answer if isinstance(answer, bytes) else reply(answer))
                await writer.drain()
                if isinstance(answer, Wire):
                    break
        writer.close()


def in_turn(*answers):
    """A handler that gives these answers in order, and then the last for ever."""
    queue = list(answers)
    return lambda request: queue.pop(0) if len(queue) > 1 else queue[0]


class Meter:
    def __init__(self, budget=None):
        self.charges, self._budget = [], budget

    def charge(self, *, retry):
        if len(self.charges) == self._budget:
            raise OverBudget
        self.charges.append(retry)


class OverBudget(Exception):
    pass


async def ask(sources, /, **query):
    return await answer(parse_query({"sources": list(sources), **query}), sources, Limits())


async def read_all(source, **query):
    """The result of a query that needs every row of one list, with its rows as {id: value}."""
    result = await ask({source.name: source}, k=10_000, **query)
    return result, {item.id: item.values[source.name] for item in result.items}
