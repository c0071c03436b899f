"""Answers `flexsky query --server URL`."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from flexsky.cli.output.progress import progress_bars
from flexsky.cli.output.sheet import Answer
from flexsky.cli.query_flags import ListFlag, match_name, with_list_names
from flexsky.cli.terminal import plain
from flexsky.errors import QueryError, ServerError, suggest
from flexsky.library.client import Client, SourceInfo
from flexsky.library.keywords import ListSpec
from flexsky.results import Result


def ask_server(
    url: str,
    token: str | None,
    lists: Sequence[ListFlag],
    options: Mapping[str, Any],
    filters: Mapping[str, str],
    *,
    fields: Sequence[str],
) -> Answer:
    with Client(url, token=token) as client:
        specs = _specs(lists, filters, _offered(client))
        options = with_list_names(options, [spec["name"] for spec in specs])
        with progress_bars() as show:
            for event in client.stream(specs, **options):
                show(event)
    assert isinstance(event, Result)
    return Answer(event, id_name="id", fields=_shown(event, fields))


def _offered(client: Client) -> dict[str, SourceInfo]:
    try:
        return {source.name: source for source in client.sources()}
    except ServerError as error:
        if error.status != 401:
            raise
        raise ServerError("The server needs a valid token. Put it in FLEXSKY_TOKEN.") from None


def _specs(
    lists: Sequence[ListFlag], filters: Mapping[str, str], offered: Mapping[str, SourceInfo]
) -> list[ListSpec]:
    """Each filter goes to those of the sources that declare it as a parameter."""
    specs: list[ListSpec] = []
    for each in lists:
        name = match_name(each.name, list(offered))
        if name not in offered:
            raise QueryError(f"The server has no source {name!r}. {suggest(name, offered)}")
        spec: ListSpec = {"name": name}
        if each.order:
            spec["order"] = each.order
        specs.append(spec)
    declared = list(dict.fromkeys(p for spec in specs for p in offered[spec["name"]].params))
    params = {match_name(name, declared): text for name, text in filters.items()}
    for name in params:
        if name not in declared:
            hint = suggest(name, declared)
            raise QueryError(f"None of these sources has a parameter {name!r}. {hint}")
    for spec in specs:
        spec["params"] = {p: params[p] for p in offered[spec["name"]].params if p in params}
    return specs


def _shown(result: Result, fields: Sequence[str]) -> list[str]:
    items = [*result.items, *result.possible]
    sent = list(dict.fromkeys(name for item in items for name in item.fields))
    shown = [match_name(name, sent) for name in fields]
    for name in shown:
        if items and name not in sent:
            click.echo(plain(f"Warning: No result has a field {name!r}."), err=True)
    return shown or sent
