"""Reads JSON and JSON Lines.

The parser hands over each number as the bytes that spell it, so no digit is lost to a float and
a number stays distinct from a string.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import chain, islice
from typing import Any

import numpy as np
import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.file_limits import FileLimits
from flexsky_sources.tables.formats.json_shapes import find_records
from flexsky_sources.tables.grid import Grid, quoted
from flexsky_sources.tables.header import name_columns
from flexsky_sources.tables.store import CellStore

_START = re.compile(rb'\s*(\[\s*[\[{\]]|\{\s*["}])')
_CONTENT = re.compile(r"\S")
_BATCH = 20_000  # records held as Python objects at a time
_Record = tuple[int, Any]  # with its line, or its number in the array


class _RepeatedKey(Exception):
    pass


def is_json(data: bytes) -> bool:
    return _START.match(data) is not None


def read_records(data: bytes, origin: str, limits: FileLimits) -> Grid:
    limits.check(origin, "rows", data.count(b"\n{"))
    documents = _documents(data.decode(), origin)
    opening = list(islice(documents, 2))
    if not opening:
        raise DataError(f"{origin} is empty.")
    found = find_records(opening[0][1], origin) if len(opening) == 1 else None
    unit = "line" if found is None else "record"
    records = chain(opening, documents) if found is None else enumerate(found.rows, 1)
    columns = _Columns(origin, limits)
    positions: list[int] = []
    while batch := list(islice(records, _BATCH)):
        for position, record in batch:
            if not isinstance(record, dict):
                problem = 'expected an object such as {"id": 1, "price": 9.5}.'
                raise DataError(f"{origin}, {unit} {position}: {problem}")
        positions += [position for position, _ in batch]
        columns.add([record for _, record in batch])
    if not columns.names():
        raise DataError(f"{origin} is empty: it has no records.")
    id_name = found.id_name if found else None
    grid = Grid(origin, "json", columns.store(), np.array(positions), unit, id_name=id_name)
    if found and found.skipped:
        grid.note(f"skipped {quoted(', '.join(found.skipped))}, beside the records.")
    if found and found.is_by_column:
        grid.note("the outer keys are read as columns and the inner ones as ids, as in pandas.")
    return name_columns(grid, dict(enumerate(columns.names())))


class _Columns:
    """Gathers records into columns, a batch at a time."""

    def __init__(self, origin: str, limits: FileLimits) -> None:
        self._check = partial(limits.check, origin)
        self._origin = origin
        self._heights: list[int] = []
        # By name, then by batch.
        self._texts: dict[str, dict[int, pl.Series]] = defaultdict(dict)
        self._typed: dict[str, dict[int, pl.Series]] = defaultdict(dict)

    def names(self) -> list[str]:
        return list(self._texts)

    def add(self, records: list[dict[str, Any]]) -> None:
        batch = len(self._heights)
        self._heights.append(len(records))
        height = sum(self._heights)
        self._check("rows", height)

        def check_width(width: int) -> None:
            self._check("columns", width)
            self._check("cells", width * height)

        for name, values in _columns(records, "", check_width):
            if batch in self._texts[name]:
                problem = f"{quoted(name)} is both a key and the path to a nested key."
                raise DataError(f"{self._origin}: {problem}")
            check_width(len(self._texts))
            self._texts[name][batch] = _texts(values)
            self._typed[name][batch] = _numeric(values)

    def store(self) -> CellStore:
        texts, typed = list(self._texts.values()), list(self._typed.values())
        return CellStore(
            sum(self._heights),
            len(texts),
            column=cache(lambda index: self._joined(texts[index])),
            typed=cache(lambda index: self._joined(typed[index])),
        )

    def _joined(self, batches: dict[int, pl.Series]) -> pl.Series:
        some = next(iter(batches.values()))
        parts = [
            batches[batch] if batch in batches else some.clear(height)
            for batch, height in enumerate(self._heights)
        ]
        return pl.concat(parts, rechunk=True)


def _documents(text: str, origin: str) -> Iterator[_Record]:
    """Each JSON value in the text, with the line it starts on."""
    decoder = json.JSONDecoder(
        parse_int=str.encode,
        parse_float=str.encode,
        parse_constant=str.encode,
        object_pairs_hook=_object,
    )
    line, start, end = 1, 0, 0
    while content := _CONTENT.search(text, end):
        line += text.count("\n", start, content.start())
        start = content.start()
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            # A line that breaks off is noticed only where the next one begins.
            broke_off = text[error.pos : error.pos + 1] in ("{", "")
            line = text[: error.pos].rstrip().count("\n") + 1 if broke_off else error.lineno
            problem = error.msg.removesuffix(" at").removesuffix(" starting").lower()
            raise DataError(f"{origin}, line {line}: not valid JSON ({problem}).") from None
        except _RepeatedKey as error:
            raise DataError(f"{origin}, from line {line}: an object has {error} twice.") from None
        except RecursionError:
            raise DataError(f"{origin}, line {line}: the JSON is nested too deeply.") from None
        yield line, document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise _RepeatedKey(quoted(_repeated(key for key, _ in pairs)))
    return members


def _repeated(names: Iterable[str]) -> str:
    return Counter(names).most_common(1)[0][0]


def _columns(
    records: list[dict[str, Any]], prefix: str, check_width: Callable[[int], None]
) -> Iterator[tuple[str, list[Any]]]:
    """Each key's values. The keys of a nested object become `outer.inner`."""
    keys = dict.fromkeys(chain.from_iterable(records))
    check_width(len(keys))
    for key in keys:
        values = [record.get(key) for record in records]
        if dict in set(map(type, values)):
            inner = [value if isinstance(value, dict) else {} for value in values]
            values = [None if isinstance(value, dict) else value for value in values]
            yield from _columns(inner, f"{prefix}{key}.", check_width)
            if any(inner) and values.count(None) == len(values):
                continue
        yield encodable(prefix + key), values


def _texts(values: list[Any]) -> pl.Series:
    if set(map(type, values)) <= {bytes, type(None)}:
        return pl.Series(values, dtype=pl.Binary).cast(pl.String)
    return pl.Series(list(map(_text, values)), dtype=pl.String)


def _text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, bytes):
        return value.decode()
    if not isinstance(value, str):
        value = json.dumps(value, default=json.loads, ensure_ascii=False)
    return encodable(value)


def encodable(text: str) -> str:
    """JSON can spell half a surrogate pair, which UTF-8 cannot hold."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _numeric(values: list[Any]) -> pl.Series:
    return pl.Series([type(value) is bytes for value in values], dtype=pl.Boolean)
