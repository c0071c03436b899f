"""What `flexsky query` does for named sources, whether a server or a config has them."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from flexsky.catalog import SourceInfo
from flexsky.cli.output.sheet import Answer, Cell, field_text, lay_out, value_text
from flexsky.cli.query_columns import ColumnFlags
from flexsky.cli.query_flags import match_name, with_list_names
from flexsky.cli.terminal import plain
from flexsky.errors import QueryError, suggest
from flexsky.library.questions.queries import query_of
from flexsky.library.questions.question import shapes_by_list
from flexsky.presenting import list_names
from flexsky.results import Item, Result


class Offer:
    """The sources that can be named. `owner` starts a sentence about who has them."""

    def __init__(self, sources: Sequence[SourceInfo], owner: str) -> None:
        self._sources, self._owner = {each.name: each for each in sources}, owner

    def query(
        self, flags: ColumnFlags, options: Mapping[str, Any], filters: Mapping[str, str]
    ) -> tuple[list[Any], dict[str, Any]]:
        """The query's lists and its other members, with names spelt as the sources spell them."""
        names = [self._resolve(each.name) for each in flags.lists]
        members = with_list_names(options, names)
        shapes = shapes_by_list(flags.respelt_shapes(self._resolve), names)
        for name, shape in shapes.items():
            if shape and (display := self._sources[name].display):
                from flexsky.cli.query_values import shape_in_numbers  # which loads NumPy

                shapes[name] = shape_in_numbers(shape, name, display)
        lists: list[Any] = [
            {"name": name, **({"order": each.order} if each.order else {}), **shapes[name]}
            for name, each in zip(names, flags.lists, strict=True)
        ]
        conditions = [self._condition(text, at) for at, text in enumerate(options.get("where", ()))]
        if conditions:
            members["where"] = [text for _, texts in conditions for text in texts]
        if filters:
            members["params"] = self._params([*names, *(name for name, _ in conditions)], filters)
        query_of(lists, members)  # for its plainer errors
        return lists, members

    def answer(self, result: Result, options: Mapping[str, Any], fields: Sequence[str]) -> Answer:
        items, lists = [*result.items, *result.possible], list_names(result)
        written = [name for name in lists if self._sources[name].display]
        sent = list(dict.fromkeys(name for item in items for name in item.fields))
        shown = [match_name(name, sent) for name in fields]
        for name in shown:
            if items and name not in sent:
                click.echo(plain(f"Warning: No result has a field {name!r}."), err=True)

        def cell(item: Item, name: str) -> Cell:
            own = field_text(item.fields.get(name)) if name in written else None
            return own or value_text(item, name)

        values = {name: [cell(item, name) for item in items] for name in lists}
        shown = shown or [name for name in sent if name not in written]
        return lay_out(result, options, "id", shown, values)

    def _resolve(self, typed: str) -> str:
        if (name := match_name(typed, list(self._sources))) not in self._sources:
            raise QueryError(
                f"{self._owner} has no source {name!r}. {suggest(name, self._sources)}"
            )
        return name

    def _condition(self, text: str, at: int) -> tuple[str, list[str]]:
        """The source that it is about, and the same in that source's own spelling and numbers."""
        from flexsky.cli.query_values import in_numbers  # which loads NumPy
        from flexsky.conditions import parse_condition

        def is_name(typed: str) -> bool:
            return match_name(typed, list(self._sources)) in self._sources

        condition = parse_condition(text, f"where.{at}", is_name)
        name = self._resolve(condition.name)
        if not (display := self._sources[name].display):
            return name, [text.replace(condition.name, name, 1)]
        if display.near:
            note = f"Note: A condition on {name!r} is about its distance from {display.near}."
            click.echo(plain(note), err=True)
        return name, list(in_numbers(condition, name, display))

    def _params(self, names: Sequence[str], filters: Mapping[str, str]) -> dict[str, str]:
        declared = list(dict.fromkeys(p for name in names for p in self._sources[name].params))
        params = {match_name(name, declared): text for name, text in filters.items()}
        for name in params:
            if name not in declared:
                hint = suggest(name, declared)
                raise QueryError(f"None of these sources has a parameter {name!r}. {hint}")
        return params
