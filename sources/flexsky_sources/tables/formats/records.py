"""Reads JSON and JSON Lines.

The parser hands over each number as the bytes that spell it, so no digit is lost to a float and
a number stays distinct from a string.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import polars as pl

from flexsky_sources.errors import DataError
from flexsky_sources.tables.grid import Grid, quoted

_START = re.compile(rb'\s*(\[\s*[\[{\]]|\{\s*["}])')
_CONTENT = re.compile(r"\S")
_BATCH = 20_000  # records held as Python objects at a time
_Record = tuple[int, Any]  # with its line, or its number in the array


class _RepeatedKey(Exception):
    pass


def is_json(data: bytes) -> bool:
    return _START.match(data) is not None


def read_records(data: bytes, origin: str) -> Grid:
    documents = _documents(data.decode(), origin)
    opening = list(islice(documents, 2))
    if not opening:
        raise DataError(f"{origin} is empty.")
    rows = _rows(opening[0][1], origin) if len(opening) == 1 else None
    unit = "line" if rows is None else "record"
    records = chain(opening, documents) if rows is None else enumerate(rows, 1)
    positions: list[int] = []
    texts, typed = [], []
    while batch := list(islice(records, _BATCH)):
        for position, record in batch:
            if not isinstance(record, dict):
                problem = 'expected an object such as {"id": 1, "price": 9.5}.'
                raise DataError(f"{origin}, {unit} {position}: {problem}")
        positions += [position for position, _ in batch]
        columns = list(_columns([record for _, record in batch], ""))
        if len(dict(columns)) < len(columns):
            name = _repeated(name for name, _ in columns)
            raise DataError(f"{origin}: {quoted(name)} is both a key and the path to a nested key.")
        blank = pl.DataFrame(height=len(batch))  # keeps the rows even if no record has a key
        texts.append(blank.hstack([_texts(values).alias(name) for name, values in columns]))
        typed.append(blank.hstack([_numeric(values).alias(name) for name, values in columns]))
    if not any(frame.width for frame in texts):
        raise DataError(f"{origin} is empty: it has no records.")
    cells, numbers = (pl.concat(frames, how="diagonal", rechunk=True) for frames in (texts, typed))
    return Grid(origin, "json", cells, np.array(positions), unit, typed=numbers)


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


def _rows(document: Any, origin: str) -> list[Any] | None:
    """The records of a file that is one JSON value, or None if that value is itself a record."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else None
    arrays = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = [key for key, array in arrays.items() if array and isinstance(array[0], dict)]
    if len(tables) == 1:
        return arrays[tables[0]]
    if not tables and len(arrays) == len(document) and len(set(map(len, arrays.values()))) == 1:
        return [dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)]
    if tables or all(isinstance(value, dict | list) for value in document.values()):
        raise DataError(
            f"{origin}: cannot tell which part of the JSON is the table. "
            'Save it as an array of objects, such as [{"id": 1, "price": 9.5}].'
        )
    return None


def _columns(records: list[dict[str, Any]], prefix: str) -> Iterator[tuple[str, list[Any]]]:
    """Each key's values. The keys of a nested object become `outer.inner`."""
    for key in dict.fromkeys(chain.from_iterable(records)):
        values = [record.get(key) for record in records]
        if dict in set(map(type, values)):
            inner = [value if isinstance(value, dict) else {} for value in values]
            values = [None if isinstance(value, dict) else value for value in values]
            yield from _columns(inner, f"{prefix}{key}.")
            if any(inner) and values.count(None) == len(values):
                continue
        yield _encodable(prefix + key), values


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
    return _encodable(value)


def _encodable(text: str) -> str:
    """JSON can spell half a surrogate pair, which UTF-8 cannot hold."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _numeric(values: list[Any]) -> pl.Series:
    return pl.Series([type(value) is bytes for value in values], dtype=pl.Boolean)
