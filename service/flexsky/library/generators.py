"""The coordinator inside the caller's own program, over the caller's own page generators."""

import asyncio
import inspect
from collections.abc import AsyncGenerator, AsyncIterator, Mapping
from contextlib import aclosing, asynccontextmanager
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Literal, Unpack, get_args

from flexsky.connectors.generator import GeneratorConnector, Pages
from flexsky.coordinator.limits import LOCAL_LIMITS
from flexsky.coordinator.run import answer, run_query
from flexsky.errors import QueryError
from flexsky.fetching.source import Source, SourceOptions
from flexsky.library.keywords import Amount, Lists, QueryOptions, build_query
from flexsky.results import Event, Result
from flexsky.vocabulary import Order, Scale


@dataclass(frozen=True)
class RankedList:
    """A list that `pages()` yields from the top, best first, as an async generator.

    A page is any iterable of `(id, value)` or `(id, value, fields)` rows. Each query calls `pages`
    anew, with `params` as keyword arguments. The rest mean what they do for a configured source.
    """

    pages: Pages
    _: KW_ONLY
    order: Order
    range: tuple[Amount, Amount] | None = None
    scale: Scale = "raw"
    total: int | None = None
    params: Mapping[str, str] = field(default_factory=dict)
    repeats: Literal["error", "skip"] = "error"

    def __post_init__(self) -> None:
        if not callable(self.pages):
            raise QueryError(
                "'pages' is the generator function, not its result, so that each query can start "
                "from the top. Leave out the parentheses, or use a lambda.",
                field="pages",
            )
        if inspect.isgeneratorfunction(self.pages) or inspect.iscoroutinefunction(self.pages):
            raise QueryError("'pages' must be an `async def` that uses `yield`.", field="pages")
        choices = {"order": get_args(Order), "scale": get_args(Scale), "repeats": ("error", "skip")}
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise QueryError(f"{name!r} is {' or '.join(map(repr, allowed))}.", field=name)
        if self.total is not None and not (isinstance(self.total, int) and self.total >= 0):
            raise QueryError("'total' is a whole number, 0 or more.", field="total")
        _exact_range(self.range)


class Coordinator:
    """Answers as `AsyncClient` does, with no server. It keeps nothing between queries."""

    def __init__(self, sources: Mapping[str, RankedList]) -> None:
        if not isinstance(sources, Mapping):
            raise QueryError('Name each source, as in {"price": RankedList(…)}.', field="sources")
        for name, ranked in sources.items():
            if not isinstance(ranked, RankedList):
                raise QueryError(
                    f'Wrap the source {name!r} as RankedList(pages, order="asc") or order="desc".',
                    field="sources",
                )
        self._lists = dict(sources)

    async def query(self, sources: Lists, **options: Unpack[QueryOptions]) -> Result:
        """The answer over these lists. Check its `status` if it may be partial."""
        query = build_query(sources, options)
        async with self._fresh_sources() as fresh:
            return await answer(query, fresh, LOCAL_LIMITS)

    async def stream(
        self, sources: Lists, **options: Unpack[QueryOptions]
    ) -> AsyncGenerator[Event, None]:
        """`Progress` and `Confirmed` events, and last the `Result`. Closing it stops the query."""
        query = build_query(sources, options)
        async with (
            self._fresh_sources() as fresh,
            aclosing(run_query(query, fresh, LOCAL_LIMITS)) as events,
        ):
            async for event in events:
                yield event

    @asynccontextmanager
    async def _fresh_sources(self) -> AsyncIterator[dict[str, Source]]:
        sources = {name: _source(name, ranked) for name, ranked in self._lists.items()}
        try:
            yield sources
        finally:
            await asyncio.gather(*(source.aclose() for source in sources.values()))


def _source(name: str, ranked: RankedList) -> Source:
    options = SourceOptions(
        order=ranked.order,
        reversible=False,
        range=_exact_range(ranked.range),
        scale=ranked.scale,
        params=ranked.params,
        repeats=ranked.repeats,
        timeout=None,
        retries=0,
    )
    return Source(name, GeneratorConnector(ranked.pages, ranked.total), options)


def _exact_range(ends: tuple[Amount, Amount] | None) -> tuple[Decimal, Decimal] | None:
    if ends is None:
        return None
    try:
        low, high = (Decimal(str(end)) for end in ends)
        if low.is_finite() and high.is_finite() and low <= high:
            return low, high
    except (InvalidOperation, TypeError, ValueError):
        pass
    raise QueryError("'range' is two finite numbers, the lowest first.", field="range")
