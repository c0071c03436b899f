"""Answers `flexsky query --server URL`."""

from collections.abc import Mapping, Sequence
from typing import Any

from flexsky.cli.output.progress import progress_bars
from flexsky.cli.output.sheet import Answer
from flexsky.cli.query_columns import ColumnFlags
from flexsky.cli.query_sources import Offer
from flexsky.errors import ServerError
from flexsky.library.client import Client
from flexsky.results import Result


def ask_server(
    url: str,
    token: str | None,
    flags: ColumnFlags,
    options: Mapping[str, Any],
    filters: Mapping[str, str],
    fields: Sequence[str],
) -> Answer:
    with Client(url, token=token) as client:
        offer = _offer(client)
        lists, members = offer.query(flags, options, filters)
        with progress_bars() as show:
            for event in client.stream(lists, **members):
                show(event)
    assert isinstance(event, Result)
    return offer.answer(event, options, fields)


def _offer(client: Client) -> Offer:
    try:
        return Offer(client.sources(), "The server")
    except ServerError as error:
        if error.status != 401:
            raise
        raise ServerError("The server needs a valid token. Put it in FLEXSKY_TOKEN.") from None
