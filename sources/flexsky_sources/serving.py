"""What the source service and the coordinator share as HTTP servers."""

import errno
import hmac
import ipaddress
import os
import socket
from collections.abc import Iterable
from http import HTTPStatus
from typing import Any

import uvicorn
from starlette.responses import Response
from starlette.types import ASGIApp

from flexsky_sources.errors import DataError
from flexsky_sources.wire import encode

# Longer than clients and load balancers keep an idle connection, so that it is they who close it
# and no request is sent down a connection that the server is closing.
KEEP_ALIVE_SECONDS = 120


def read_tokens(variable: str) -> tuple[str, ...]:
    """The bearer tokens in a comma-separated environment variable. Unset or empty, none."""
    text = os.environ.get(variable, "")
    tokens = tuple(filter(None, map(str.strip, text.split(","))))
    if text and not tokens:
        raise DataError(f"{variable} is set but holds no token. Give one, or unset it.")
    if not all(token.isascii() and token.isprintable() for token in tokens):
        raise DataError(f"{variable} holds a token that is not printable ASCII.")
    return tokens


def is_authorized(authorization: str | None, tokens: Iterable[str]) -> bool:
    """Whether an Authorization header bears one of the tokens, compared in constant time."""
    scheme, _, offered = (authorization or "").partition(" ")
    matches = [hmac.compare_digest(offered.strip().encode(), token.encode()) for token in tokens]
    return scheme.lower() == "bearer" and any(matches)


def problem(
    status: int, detail: str, *, headers: dict[str, str] | None = None, **members: object
) -> Response:
    """An RFC 9457 problem document."""
    title = HTTPStatus(status).phrase
    document = {"type": "about:blank", "title": title, "status": status, "detail": detail}
    return Response(encode(document | members), status, headers, "application/problem+json")


def listen(host: str, port: int) -> socket.socket:
    """A listening socket, or a `DataError` that says which option to change."""
    try:
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.create_server(address, family=family, backlog=2048)
    except (socket.gaierror, UnicodeError):
        raise DataError(f"The host {host!r} is not known here. Check --host.") from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise DataError(f"Port {port} is in use. Choose another with --port.") from None
        cause = os.strerror(error.errno or 0).lower()
        raise DataError(
            f"Cannot listen on {host} at port {port}: {cause}. Check --host and --port."
        ) from None
    # Connections inherit this. Without it, a reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def base_url(listener: socket.socket) -> str:
    """Where a client on this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def exposure_warning(listener: socket.socket, tokens: Iterable[str], variable: str) -> str | None:
    """What to tell someone who listens beyond loopback with no token set."""
    host = listener.getsockname()[0]
    if any(tokens) or ipaddress.ip_address(host).is_loopback:
        return None
    return (
        f"Warning: listening on {host} with no token, so anyone who reaches this port can use it. "
        f"Set {variable} to require one."
    )


def create_server(app: ASGIApp, **settings: Any) -> uvicorn.Server:
    """A quiet uvicorn server: start it with `run([listener])` or `await serve([listener])`."""
    defaults: dict[str, Any] = {
        "log_level": "warning",
        "access_log": False,
        "server_header": False,
        "proxy_headers": False,
        "ws": "none",
        "timeout_keep_alive": KEEP_ALIVE_SECONDS,
        "timeout_graceful_shutdown": 5,
    }
    return uvicorn.Server(uvicorn.Config(app, **(defaults | settings)))
