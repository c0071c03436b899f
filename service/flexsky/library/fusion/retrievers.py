"""`fuse` and `afuse`: exact fusion of the caller's own retrievers, with no window to choose."""

import asyncio
from collections.abc import Mapping
from typing import Any, Literal, TypedDict, Unpack, get_args

from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.coordinator.run import answer
from flexsky.errors import QueryError, suggest
from flexsky.library.blocking import wait_for
from flexsky.library.fusion.calling import CallersThread, Retriever, Search, is_async
from flexsky.library.fusion.connector import RetrieverConnector
from flexsky.library.fusion.question import Repeats, as_sources, fusion_query
from flexsky.library.keywords import Amount, BudgetSpec
from flexsky.results import Result
from flexsky.vocabulary import Scale, Ties


class FusionOptions(TypedDict, total=False):
    """The keyword arguments of `fuse` and `afuse`, beside `k`."""

    weights: Mapping[str, Amount] | None
    """Relative weights by retriever. One that is not named weighs 1."""
    spread: Amount | Literal["full"] | None
    """How far each weight may be off. The result then holds all of ND_k, not just the first k."""
    rank_constant: int | None
    """The c in 1 / (c + position). Unset: 60."""
    ties: Ties | None
    """`"shared"` gives a retriever's equal scores one position. Unset, each hit has its own."""
    scale: Scale
    """`"rank"`, the default, fuses positions. The other scales fuse scores."""
    repeats: Repeats
    """With `"skip"` a reply may repeat an id, and its first hit counts."""
    complete: bool
    """Read on until every result's place in every list is known."""
    explain: bool
    """Say for each result which weights suit it best, and how often it makes the top k."""
    budget: BudgetSpec
    """Where to stop with a partial result."""
    allow_partial: bool
    """Give a partial result, not an error, when a retriever raises."""


def fuse(
    retrievers: Mapping[str, Retriever], query: Any, k: int = 10, **options: Unpack[FusionOptions]
) -> Result:
    """The first k of the reciprocal rank fusion of the retrievers' whole lists, in proven order.

    Retrievers run side by side, and each is called again with a larger limit only while the proof
    needs more of it. This also works under a running event loop, such as a notebook's.

    Args:
        retrievers: By name, plain or async functions `(query, limit)` that give ids or
            `(id, score)` pairs, best first. Fewer than `limit` says that there are no more.
        query: Handed to each retriever as it is.
        k: How many results to give. Ties go by id, as text.

    Raises:
        QueryError: An argument is wrong.
        SourceError: A retriever raised, or gave something other than hits.
    """
    _check(retrievers, options)
    plain = [name for name, retriever in retrievers.items() if not is_async(retriever)]
    if not plain:
        return wait_for(_fuse(retrievers, query, None, k=k, **options))
    # A call on this thread cannot be left behind when the time is up.
    caller = CallersThread(guest=None if options.get("budget") else plain[0])
    return caller.serve(_fuse(retrievers, query, caller, k=k, **options))


async def afuse(
    retrievers: Mapping[str, Retriever], query: Any, k: int = 10, **options: Unpack[FusionOptions]
) -> Result:
    """As `fuse`. Async retrievers run on the caller's loop, and each plain one in a thread."""
    _check(retrievers, options)
    return await _fuse(retrievers, query, None, k=k, **options)


async def _fuse(
    retrievers: Mapping[str, Retriever],
    asked: object,
    caller: CallersThread | None,
    *,
    spread: object = None,
    scale: Scale = "rank",
    ties: Ties | None = None,
    repeats: Repeats = "error",
    **options: Any,
) -> Result:
    query = fusion_query(retrievers, spread=spread, scale=scale, ties=ties, **options)
    connectors = {
        name: RetrieverConnector(
            Search(name, retriever, asked, caller), k=query.k, scale=scale, ties=ties
        )
        for name, retriever in retrievers.items()
    }
    try:
        # Each restart follows a longer reply, so they come to an end without a bound.
        return await answer(query, as_sources(connectors, repeats), LOCAL_LIMITS, restarts=None)
    finally:
        await asyncio.gather(*(connector.aclose() for connector in connectors.values()))


def _check(retrievers: object, options: Mapping[str, object]) -> None:
    if not isinstance(retrievers, Mapping) or not retrievers:
        raise QueryError(
            'Name each retriever, as in {"keyword": search, "vector": nearest}.', field="retrievers"
        )
    for name, retriever in retrievers.items():
        if not callable(retriever):
            raise QueryError(
                f"The retriever {name!r} must be a function (query, limit), not its result.",
                field="retrievers",
            )
    known = ["k", *FusionOptions.__annotations__]
    for name in options.keys() - known:
        raise QueryError(f"Unknown argument {name!r}. {suggest(name, known)}", field=name)
    for name, choices in ("repeats", get_args(Repeats)), ("scale", get_args(Scale)):
        if name in options and options[name] not in choices:
            raise QueryError(f"{name!r} is one of {', '.join(map(repr, choices))}.", field=name)
