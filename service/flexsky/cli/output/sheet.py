"""An answer as rows of cells, for the table and for CSV alike."""

import datetime as dt
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from flexsky.results import Interval, Item, Number, Result

Cell = str | None


@dataclass(frozen=True, slots=True)
class Answer:
    """A result, and what to show of it. `values`, by id and list, are a file's own."""

    result: Result
    id_name: str
    fields: Sequence[str]
    values: Mapping[str, Mapping[str, Cell]] | None = None

    @property
    def header(self) -> list[str]:
        return [self.id_name, *self.fields, *self.result.lists]

    @property
    def explained(self) -> bool:
        return any(item.dominated_by is not None for item in self.result.items)

    def cells(self, item: Item) -> list[Cell]:
        fields = [_field(item.fields.get(name)) for name in self.fields]
        if self.values is not None:
            return [item.id, *fields, *(self.values[item.id][name] for name in self.result.lists)]
        return [item.id, *fields, *(_value(item, name) for name in self.result.lists)]


def number(value: Number | Decimal) -> str:
    """Every digit, without an exponent unless the number is huge or tiny."""
    exact = Decimal(str(value))
    if abs(exact.adjusted()) > 20:
        return str(value)
    digits = f"{exact:f}"
    return digits.rstrip("0").removesuffix(".") if "." in digits else digits


def interval(ends: Interval) -> str:
    low, high = ends
    return f"[{'-inf' if low is None else number(low)}, {'inf' if high is None else number(high)}]"


def file_value(value: Decimal, kind: str) -> Cell:
    """A column's number as what it stands for."""
    if value.is_nan():
        return None
    if kind == "boolean":
        return "true" if value else "false"
    try:
        if kind == "date":
            return str(dt.date(1970, 1, 1) + dt.timedelta(days=int(value)))
        if kind == "datetime":
            seconds = math.floor(value)
            moment = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=seconds)
            return f"{moment}{number(value - seconds).removeprefix('0')}"
    except OverflowError:
        pass  # beyond the year 9999
    return number(value)


def _value(item: Item, name: str) -> Cell:
    if (value := item.values.get(name)) is not None:
        return number(value)
    return interval(item.bounds[name]) if name in item.bounds else None


def _field(value: object) -> Cell:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)
