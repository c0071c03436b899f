"""A caller's own function that finds values by id."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any

from flexsky.connectors.base import LookupReply, LookupRequest, SourceUnavailable
from flexsky.connectors.generator import Row, read_rows
from flexsky.errors import SourceError

Lookup = Callable[..., Any]


class FunctionLookups:
    """Calls `lookup(ids, **params)`. `ids_are_integers` says how the query's pages write ids."""

    def __init__(self, lookup: Lookup, ids_are_integers: Callable[[], bool]) -> None:
        self._lookup, self._ids_are_integers = lookup, ids_are_integers

    def can_send(self, id_: str) -> bool:
        return True

    def how_many_fit(self, request: LookupRequest) -> int:
        return len(request.ids)

    async def look_up(self, request: LookupRequest) -> LookupReply:
        ids = [_integer(id_) for id_ in request.ids] if self._ids_are_integers() else request.ids
        try:
            found = self._lookup(list(ids), **request.params)
            if inspect.isawaitable(found):
                found = await found
            if hasattr(found, "items"):  # a pandas Series goes by its index, as a dict does
                found = dict(found.items())
            elif isinstance(found, Iterable) and not isinstance(found, str | Set):
                found = list(found)
        except Exception as error:
            raise SourceUnavailable(f"its lookup raised {error!r}") from error
        by_id = {str(row[0]): row for row in _as_rows(found, request.ids)}
        page = read_rows([by_id.get(id_, (id_, None)) for id_ in request.ids])
        return LookupReply(page.values, page.long_values, page.fields)

    async def aclose(self) -> None:
        pass


def _integer(id_: str) -> int | str:
    """An id such as "007" is not the integer 7, and stays text."""
    digits = id_.removeprefix("-")
    is_whole = digits.isascii() and digits.isdigit() and len(digits) < 40
    return int(id_) if is_whole and str(int(id_)) == id_ else id_


def _as_rows(found: object, ids: Sequence[str]) -> list[Row]:
    if isinstance(found, Mapping):
        return [
            (id_, *entry) if isinstance(entry, tuple) else (id_, entry)
            for id_, entry in found.items()
        ]
    if not isinstance(found, list):
        raise SourceError(
            f"its lookup returned {found!r:.60}, not a dict of values by id, nor a list of values"
        )
    if all(isinstance(row, tuple | list) and row for row in found):
        return found
    if len(found) != len(ids):
        raise SourceError(f"its lookup gave {len(found):,} values for {len(ids):,} ids")
    return list(zip(ids, found, strict=True))
