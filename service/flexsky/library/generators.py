"""The coordinator inside the caller's own program, over the caller's own page generators."""

import asyncio
import inspect
from collections.abc import AsyncGenerator, AsyncIterator, Mapping
from contextlib import aclosing, asynccontextmanager
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Literal, Unpack, get_args

from flexsky.connectors.function import FunctionLookups, Lookup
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
    anew, with `params` as keyword arguments.

    `lookup(ids, **params)`, a plain or async function, finds up to `max_lookup` ids at once. They
    come as the pages write them, text or integers. It returns a dict of values by id, a list of
    values in the order of `ids`, or rows like a page's. None, or no entry, means absent.
    A list without `pages` can only be looked up, and needs a `range`.

    The rest mean what they do for a configured source.
    """

    pages: Pages | None = None
    _: KW_ONLY
    order: Order
    range: tuple[Amount, Amount] | None = None
    scale: Scale = "raw"
    total: int | None = None
    params: Mapping[str, str] = field(default_factory=dict)
    repeats: Literal["error", "skip"] = "error"
    lookup: Lookup | None = None
    max_lookup: int = 1_000

    def __post_init__(self) -> None:
        if not (self.lookup is None or callable(self.lookup)):
            raise QueryError("'lookup' is a function of a list of ids.", field="lookup")
        if not (isinstance(self.max_lookup, int) and self.max_lookup >= 1):
            raise QueryError("'max_lookup' is a whole number, 1 or more.", field="max_lookup")
        if self.pages is None:
            if self.lookup is None or self.range is None:
                raise QueryError("Give 'pages', or a 'lookup' and a 'range'.", field="pages")
        elif not callable(self.pages):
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
        generators = {
            name: GeneratorConnector(ranked.pages, ranked.total)
            for name, ranked in self._lists.items()
            if ranked.pages
        }
        sources = {name: _source(name, ranked, generators) for name, ranked in self._lists.items()}
        try:
            yield sources
        finally:
            await asyncio.gather(*(source.aclose() for source in sources.values()))


def _source(name: str, ranked: RankedList, generators: Mapping[str, GeneratorConnector]) -> Source:
    def ids_are_integers() -> bool:
        speakers = [generators[name]] if name in generators else generators.values()
        return {each.ids_are_integers for each in speakers} - {None} == {True}

    options = SourceOptions(
        order=ranked.order,
        reversible=False,
        range=_exact_range(ranked.range),
        scale=ranked.scale,
        params=ranked.params,
        repeats=ranked.repeats,
        timeout=None,
        retries=0,
        max_lookup=ranked.max_lookup if ranked.lookup else None,
    )
    lookups = FunctionLookups(ranked.lookup, ids_are_integers) if ranked.lookup else None
    return Source(name, generators.get(name), options, lookups=lookups)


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
