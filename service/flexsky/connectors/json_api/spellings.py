"""Values that an API writes as a file may: "$1,200.50", "2026-04-03", "1h 5m", true, "N/A"."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from flexsky.connectors.base import ListChanged
from flexsky.connectors.values import Values, bad_value, describe, is_number_text, read_values
from flexsky.errors import SourceError
from flexsky_sources.notation import NO_VALUE, Kind, Quantity, read_alone
from flexsky_sources.notation.dates import SECONDS_A_DAY
from flexsky_sources.notation.numbers import is_currency

_MOST_LISTS = 256


@dataclass(frozen=True, slots=True)
class Measure:
    """What a list's values count. `example` is one of them, for messages."""

    kind: Kind
    unit: str = ""
    could_be_time: bool = field(default=False, compare=False)  # as 58m could
    example: str = field(default="a plain number", compare=False)

    def takes_in(self, other: "Measure") -> bool:
        """Whether a file's column of this measure could hold values of the other."""
        if other == _PLAIN:
            return self.kind == "number" and (not self.unit or is_currency(self.unit))
        in_seconds = (self.kind, other.kind) == ("datetime", "date")
        return self == other or in_seconds or (self.kind == "duration" and other.could_be_time)


_PLAIN = Measure("number")


class Spellings:
    """Reads one source's values, and sees that all its pages and look-ups keep to one measure.

    So "2 kg" on one page and "500 g" on the next are refused, as they would be in a file.
    """

    def __init__(self) -> None:
        self._known: OrderedDict[frozenset[tuple[str, str]], Measure] = OrderedDict()
        self._lock = threading.Lock()  # large replies are read in threads

    def read(
        self,
        ids: Sequence[str | int],
        raw: Sequence[Any],
        params: Mapping[str, str],
        earlier: Measure | None = None,
    ) -> tuple[Values, Measure | None]:
        """`earlier` is the measure of the pages before, if this is a page."""
        spelled = _read_spelled(ids, raw)
        plain = [None if at in spelled else x for at, x in enumerate(raw)] if spelled else raw
        values, long_values = read_values(ids, plain)
        found = [_PLAIN] if (abs(values) > 0).any() else []  # a 0 has any unit
        found += dict.fromkeys(
            _measure(each, ids[at], raw[at]) for at, each in spelled.items() if each
        )
        measure = self._agree(params, earlier, found)
        if measure is None or not spelled:
            return (values, long_values), measure
        numbers = list(plain)
        for at, quantity in spelled.items():
            numbers[at] = quantity and _in_measure(quantity, measure)
        return read_values(ids, numbers), measure

    def _agree(
        self, params: Mapping[str, str], earlier: Measure | None, found: list[Measure]
    ) -> Measure | None:
        key = frozenset(params.items())  # another choice may be in another currency
        with self._lock:
            known = self._known.pop(key, None)  # forgotten on an error: the API may yet be mended
            before = [each for each in (earlier, known) if each]
            if (measure := _widest([*before, *found])) is None:
                return None
            self._known[key] = measure
            if len(self._known) > _MOST_LISTS:
                self._known.popitem(last=False)
        if any(each.kind != measure.kind for each in before):
            raise ListChanged(
                f"its value {measure.example} shows that all its values are to be read in "
                "seconds, which the earlier ones were not. Ask again"
            )
        return measure


def _read_spelled(ids: Sequence[str | int], raw: Sequence[Any]) -> dict[int, Quantity | None]:
    """By index, each text that is no plain number, and each boolean. None is for "no value"."""
    spelled: dict[int, Quantity | None] = {}
    if {str, bool}.isdisjoint(map(type, raw)):
        return spelled
    for at, each in enumerate(raw):
        if isinstance(each, bool) or (isinstance(each, str) and not is_number_text(each)):
            try:
                spelled[at] = _read_text(str(each))
            except ValueError as problem:
                raise bad_value(ids[at], f"is {describe(each)}, which {problem}") from None
    return spelled


def _read_text(text: str) -> Quantity | None:
    return None if text.strip().lower() in NO_VALUE else read_alone(text)


def _measure(quantity: Quantity, id_: str | int, written: object) -> Measure:
    kind: Kind = "date" if quantity.kind == "month" else quantity.kind
    example = f"{describe(written)} (id {describe(str(id_))})"
    return Measure(kind, quantity.unit, quantity.seconds is not None, example)


def _widest(measures: Sequence[Measure]) -> Measure | None:
    def wider(one: Measure, other: Measure) -> Measure:
        if not (one.takes_in(other) or other.takes_in(one)):
            raise SourceError(
                f"its values are not all of one kind and unit: it has {one.example} and "
                f"{other.example}"
            )
        return one if one.takes_in(other) else other

    return functools.reduce(wider, measures) if measures else None


def _in_measure(quantity: Quantity, measure: Measure) -> Decimal:
    if measure.kind == "duration" and quantity.seconds is not None:
        return quantity.seconds
    if measure.kind == "datetime" and quantity.kind != "datetime":
        return quantity.value * SECONDS_A_DAY
    return quantity.value
