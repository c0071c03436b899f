"""Reads what a retriever returned: ids or `(id, score)` pairs, in any usual container."""

import math
import reprlib
from collections.abc import Generator, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice, pairwise
from numbers import Real
from typing import Any
from uuid import UUID

import numpy as np

from flexsky.connectors.values import read_ids, read_values
from flexsky.errors import SourceError
from flexsky.library.fusion.ranking import Ranking
from flexsky.vocabulary import Order, Scale, Ties

_LARGEST_WHOLE_FLOAT = {"float16": 2**11, "float32": 2**24, "float64": 2**53}


def first_hits(reply: Any, limit: int) -> list[Any]:
    """Runs a generator or a cursor no further than `limit`, and then closes a generator."""
    if isinstance(reply, Mapping):
        reply = reply.items()
    elif isinstance(reply, set | frozenset | str | bytes) or not isinstance(reply, Iterable):
        raise SourceError(
            f"it returned {reprlib.repr(reply)}, not a list of ids or (id, score) pairs, best first"
        )
    elif isinstance(reply, np.ndarray) and reply.ndim == 2:
        reply = _table_rows(reply[:limit])
    elif hasattr(reply, "itertuples"):  # iterating over a data frame gives its columns
        reply = reply.itertuples(index=False)
    elif hasattr(reply, "iter_rows"):
        reply = reply.iter_rows()
    hits = iter(reply)
    try:
        return list(islice(hits, limit))
    finally:
        if isinstance(hits, Generator):
            hits.close()


def _table_rows(table: Any) -> list[Any]:
    """An array of one type turns integer ids into floats, or scores into text."""
    if table.shape[1] != 2:
        return list(table)
    if table.dtype.kind == "U":
        return [(id_, _number_in(score)) for id_, score in table.tolist()]
    largest = _LARGEST_WHOLE_FLOAT.get(table.dtype.name, 0)
    return [
        (int(id_) if largest and abs(id_) < largest and id_.is_integer() else id_, score)
        for id_, score in table.tolist()
    ]


def _number_in(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def without_padding(hits: Sequence[Any]) -> Sequence[Any]:
    """FAISS fills a reply up to its limit with the id -1. A single one may be a real id."""
    end = len(hits)
    while end and _is_padding(hits[end - 1]):
        end -= 1
    return hits[:end] if len(hits) - end > 1 else hits


def _is_padding(hit: Any) -> bool:
    match _plain(hit):
        case [id_, _] | [id_] | id_:
            return bool(_plain(id_) == -1)


def read_hits(hits: Sequence[Any], scale: Scale, ties: Ties | None, *, whole: bool) -> Ranking:
    """The values are the scores where those only fall or only rise, and otherwise the positions."""
    pairs = [_id_and_score(hit, position) for position, hit in enumerate(hits, 1)]
    ids = read_ids([id_ for id_, _ in pairs])
    scores = [score for _, score in pairs]
    try:
        order = _direction(scores)
        ranking = Ranking(ids, *read_values(ids, scores), order, whole)
    except (ValueError, SourceError) as problem:
        cause = problem.detail if isinstance(problem, SourceError) else problem
        if scale != "rank":
            raise SourceError(f"the scale {scale!r} needs scores in order, but {cause}") from None
        if ties == "shared" and any(score is not None for score in scores):
            raise SourceError(f"shared ties need scores in order, but {cause}") from None
        return Ranking(ids, np.arange(1.0, len(ids) + 1), {}, "asc", whole)
    if scale == "log" and ids and min(scores) <= 0:
        raise SourceError(f"the scale 'log' needs positive scores, but it gave {min(scores)}")
    return ranking


def _id_and_score(hit: Any, position: int) -> tuple[Any, Any]:
    match _plain(hit):
        case [id_, score] if isinstance(_plain(score), Real | Decimal | None):
            return _id(id_), _plain(score)
        case [id_] | (str() | int() | UUID() as id_):
            return _id(id_), None
    raise SourceError(
        f"hit {position:,} is {reprlib.repr(_plain(hit))}, where a hit is an id (a string or an "
        "integer) or a pair (id, score)"
    )


def _id(raw: object) -> object:
    return str(raw) if isinstance(raw, UUID) else _plain(raw)


def _plain(value: Any) -> Any:
    """The scalars and rows of NumPy, PyTorch and database drivers, as Python's own."""
    if hasattr(value, "tolist"):
        return value.tolist()
    is_row = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    return tuple(value) if is_row else value


def _direction(scores: Sequence[Any]) -> Order:
    """Scores that rise are distances. An error says why there is no direction."""
    for position, score in enumerate(scores, 1):
        if score is None or not (isinstance(score, int) or math.isfinite(score)):
            raise ValueError(f"hit {position:,} has no finite score")
    order: Order | None = None
    for position, (above, below) in enumerate(pairwise(scores), 2):
        if above != below:
            step: Order = "asc" if above < below else "desc"
            if order not in (None, step):
                raise ValueError(f"they turn at hit {position:,}, from {above} to {below}")
            order = step
    return order or "desc"
