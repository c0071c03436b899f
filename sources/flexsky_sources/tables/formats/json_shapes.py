"""Finds the records in a file that is one JSON value."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from flexsky_sources.errors import DataError

_DEEPEST = 4  # how many wrappers may stand around a table
_ROW_LABEL = re.compile(r"(?!(?:19|20)\d\d$)\d+")  # a number that is no year


class Records(NamedTuple):
    rows: list[Any]
    id_name: str | None = None  # the member that holds what was each record's key
    skipped: Sequence[str] = ()  # the keys beside the records whose values are no objects
    is_by_column: bool = False


def find_records(document: Any, origin: str) -> Records | None:
    """None if the value is itself one record."""
    if not isinstance(document, dict):
        return _from_array(document) if isinstance(document, list) else None
    found = _tables_in(document, _DEEPEST)
    if len(found) == 1:
        return found[0]
    if found or all(isinstance(value, dict | list) for value in document.values()):
        raise DataError(
            f"{origin}: cannot tell which part of the JSON is the table. "
            'Save it as an array of objects, such as [{"id": 1, "price": 9.5}].'
        )
    return None


def _tables_in(members: dict[str, Any], depth: int) -> list[Records]:
    values = list(members.values())
    arrays = [value for value in values if isinstance(value, list)]
    objects = [value for value in values if isinstance(value, dict)]
    if tables := [Records(array) for array in arrays if array and isinstance(array[0], dict)]:
        return tables
    if _is_matrix(names := members.get("columns"), rows := members.get("data")):
        return [_from_array([names, *rows])]  # type: ignore[misc]
    if len(arrays) == len(values) and len(set(map(len, arrays))) == 1:
        rows = [dict(zip(members, row, strict=True)) for row in zip(*arrays, strict=True)]
        return [Records(rows)] if depth == _DEEPEST or len(arrays) > 1 else []
    is_keyed = bool(objects) and len(objects) + values.count(None) == len(values)
    if is_keyed and len(objects) > 1 and _are_alike(objects):
        return [_from_keyed(members)]
    inner = [table for each in objects for table in _tables_in(each, depth - 1)] if depth else []
    if not inner and is_keyed and depth == _DEEPEST:
        return [_from_keyed(members)]
    if not inner and len(objects) > 1 and _are_alike(objects):
        # Beside the records stand remarks, such as "$schema" or "version".
        records = {key: value for key, value in members.items() if isinstance(value, dict)}
        skipped = [key for key in members if key not in records]
        return [_from_keyed(records)._replace(skipped=skipped)]
    return inner


def _are_alike(objects: list[dict[str, Any]]) -> bool:
    """Whether their keys recur, unlike those of a table and of the remarks beside it."""
    return len(set().union(*objects)) < sum(map(len, objects))


def _is_matrix(names: Any, rows: Any) -> bool:
    return (
        isinstance(names, list)
        and isinstance(rows, list)
        and all(isinstance(name, str) for name in names)
        and len(set(names)) == len(names)
        and {len(row) if isinstance(row, list) else None for row in rows} == {len(names)}
    )


def _from_array(array: list[Any]) -> Records:
    """The array itself, unless it holds arrays of which the first is a header."""
    if array and isinstance(array[0], list) and _is_matrix(array[0], array[1:]):
        return Records([dict(zip(array[0], row, strict=True)) for row in array[1:]])
    return Records(array)


def _from_keyed(members: dict[str, Any]) -> Records:
    by_key = {key: record or {} for key, record in members.items()}
    if is_by_column := _is_by_column(by_key):
        labels = next(iter(by_key.values()))
        by_key = {row: {name: cells[row] for name, cells in by_key.items()} for row in labels}
    taken = {name.casefold() for record in by_key.values() for name in record}
    id_name = "key" if "id" in taken else "id"
    while id_name in taken:
        id_name += "_"
    rows = [{id_name: key, **record} for key, record in by_key.items()]
    return Records(rows, id_name, is_by_column=is_by_column)


def _is_by_column(outer: dict[str, dict[str, Any]]) -> bool:
    """Whether the outer keys name columns and the inner ones rows, as pandas writes by default."""
    first, *others = outer.values()
    if not first or any(other.keys() != first.keys() for other in others):
        return False
    if _are_row_labels(first) != _are_row_labels(outer):
        return _are_row_labels(first)
    # A column keeps to one type, and a row need not.
    return all(_has_one_type(each.values()) for each in outer.values()) and not any(
        _has_one_type(each[key] for each in outer.values()) for key in first
    )


def _are_row_labels(keys: Collection[str]) -> bool:
    return "0" in keys or all(map(_ROW_LABEL.fullmatch, keys))


def _has_one_type(values: Iterable[Any]) -> bool:
    return len({type(value) for value in values if value is not None}) <= 1
