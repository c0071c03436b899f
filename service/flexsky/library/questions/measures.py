"""Makes each criterion a column of numbers: the values themselves, grades, or distances."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from numbers import Real
from typing import Any, TypeGuard, cast

import numpy as np

from flexsky.amounts import read_number
from flexsky.connectors.values import read_values
from flexsky.engine.scales import Bounds
from flexsky.errors import QueryError, SourceError, suggest
from flexsky.library.keywords import ListSpec
from flexsky.library.questions.columns import Columns, Numbers
from flexsky.library.questions.question import Criterion
from flexsky_sources.column import Column
from flexsky_sources.errors import DataError
from flexsky_sources.notation import Kind, read_like
from flexsky_sources.ranking import exact_value

_SHORT = 10**14  # whole numbers this small, and their differences, keep every digit in a float
_MOST_PLACES = 22  # floats hold the powers of ten up to here
_UNROUNDED = Context(prec=MAX_PREC)
_KINDS_OF_DISTANCE: dict[Kind, Kind] = {
    "datetime": "duration",
    "duration": "duration",
    "clock": "clock",
}


@dataclass(frozen=True, slots=True)
class MeasuredColumn:
    """A criterion's numbers over the whole table. Its scale spans `bounds`.

    `grades` are the texts of the numbers from 1.
    """

    criterion: Criterion
    numbers: Numbers
    bounds: Bounds | None
    grades: Sequence[str] | None = None

    @property
    def name(self) -> str:
        return self.criterion.name

    @property
    def is_derived(self) -> bool:
        """Whether the numbers are other than the table's own values."""
        return self.grades is not None or self.criterion.near is not None


def measure(table: Columns, criterion: Criterion) -> MeasuredColumn:
    name = criterion.name
    grades = table.own_grades(name) if criterion.grades is None else criterion.grades
    texts = None if grades is None else [str(grade) for grade in grades]
    numbers = _numbers(table, name) if grades is None else graded(table, name, grades)
    if criterion.near is not None:
        distances = _distances(numbers, _value(table, name, texts, criterion.near, "near"))
        return MeasuredColumn(criterion, distances, distances.bounds)
    if texts:
        return MeasuredColumn(criterion, numbers, (Decimal(1), Decimal(len(texts))), texts)
    return MeasuredColumn(criterion, numbers, numbers.bounds)


def list_spec(table: Columns, measure: MeasuredColumn) -> ListSpec:
    """The query's list object, with numbers in the place of dates, grades and the like."""
    name, shape = measure.name, dict(measure.criterion.shape)

    def read(given: object, field: str) -> Decimal:
        if measure.criterion.near is None:
            return _value(table, name, measure.grades, given, field)
        return _distance(measure.numbers, given, field)

    if _is_sequence(ends := shape.get("range")):
        shape["range"] = [read(end, "range") for end in ends]
    if _is_sequence(points := shape.get("curve")):
        shape["curve"] = [
            [read(point[0], "curve"), *point[1:]] if _is_sequence(point) and len(point) else point
            for point in points
        ]
    return cast(ListSpec, {"name": name, "order": measure.criterion.order, **shape})


def graded(table: Columns, name: str, grades: Sequence[Hashable]) -> Numbers:
    """Each row's place among the grades, from 1."""
    places: dict[Hashable, float] = {}
    for number, grade in enumerate(grades, 1):
        if not isinstance(grade, Hashable):
            raise QueryError(f"The grade {grade!r:.60} of {name!r} is not a value.", field="grades")
        if places.setdefault(grade, number) != number:
            raise QueryError(f"The grades of {name!r} name {grade!r} twice.", field="grades")
    places = {str(grade): place for grade, place in places.items()} | places
    categories = table.categories(name)
    found = [places.get(value) or places.get(str(value), np.nan) for value in categories.values]
    for code, (text, place) in enumerate(zip(categories.texts, found, strict=True)):
        if np.isnan(place) and text.strip().lower() not in table.blanks:
            hint = suggest(text, map(str, grades))
            problem = f"holds {text!r:.60}, which its grades do not name. {hint}"
            raise table.fault(name, int((categories.codes == code).argmax()), problem)
    return Numbers(Column(name, categories.spread(found, np.nan)))


def how_to_grade(table: Columns, name: str) -> str:
    return table.spell("grades", name, ["worst", "…", "best"])


def grade_number(grades: Sequence[str], text: str) -> Decimal:
    """Raises `ValueError` with a sentence."""
    if text not in grades:
        raise ValueError(f"{text!r} is not one of the grades. {suggest(text, grades)}")
    return Decimal(grades.index(text) + 1)


def _numbers(table: Columns, name: str) -> Numbers:
    try:
        return table.numbers(name)
    except (DataError, SourceError) as error:
        if not table.holds_text(name):
            raise
        detail = f"{error} To rank text, give {how_to_grade(table, name)}."
        if isinstance(error, SourceError):
            raise SourceError(detail, source=name) from None
        raise DataError(detail) from None


def _is_sequence(given: object) -> TypeGuard[Sequence[Any]]:
    return isinstance(given, list | tuple | np.ndarray)


def _value(
    table: Columns, name: str, grades: Sequence[str] | None, given: object, field: str
) -> Decimal:
    """A number stands for itself. Anything else is read as the column's cells are."""
    try:
        if grades is not None:
            return grade_number(grades, str(given))
        return _number(given) if _is_number(given) else table.value(name, _as_text(given))
    except ValueError as problem:
        part = "ideal value" if field == "near" else field
        raise QueryError(f"In the {part} of {name!r}: {problem}", field=field) from None


def _is_number(given: object) -> bool:
    return isinstance(given, Real | Decimal) and not isinstance(given, bool | np.timedelta64)


def _as_text(given: Any) -> str:
    if isinstance(given, np.timedelta64):
        return f"{given / np.timedelta64(1, 's'):.9f} s"
    if hasattr(given, "total_seconds"):
        return f"{given.total_seconds():.6f} s"
    return str(given)


def _number(given: object) -> Decimal:
    try:
        return read_number(given)
    except ValueError as problem:
        raise ValueError(f"{given} {problem}.") from None


def _distance(distances: Numbers, given: object, field: str) -> Decimal:
    try:
        if _is_number(given):
            return read_number(given)
        return read_like(_as_text(given), distances.kind, distances.unit)
    except ValueError as problem:
        where = f"In the {field} of {distances.name!r}, which is about distances"
        raise QueryError(f"{where}: {given!r} {problem}.", field=field) from None


def _distances(numbers: Numbers, target: Decimal) -> Numbers:
    """Exactly: 61.4 and 61.6 are equally far from 61.5, whatever floats say."""
    column = numbers.exact(np.arange(len(numbers.rough)))
    name, values, unit = numbers.name, column.values, numbers.unit
    kind = _KINDS_OF_DISTANCE.get(numbers.kind, "number")
    largest = max(float(np.fmax.reduce(np.abs(values), initial=0)), abs(float(target)))
    if not column.long_values and largest < _SHORT:
        power = 10 ** max(p for p in range(_MOST_PLACES + 1) if largest * 10**p < _SHORT)
        wholes, centre = np.rint(values * float(power)), _UNROUNDED.multiply(target, power)
        if centre == int(centre) and np.array_equal(wholes / float(power), values, equal_nan=True):
            return Numbers(
                Column(name, np.abs(wholes - int(centre)) / float(power), {}, kind, unit)
            )
    exact = [
        None if absent else _UNROUNDED.subtract(exact_value(column, row), target).copy_abs()
        for row, absent in enumerate(np.isnan(values).tolist())
    ]
    try:
        return Numbers(Column(name, *read_values(range(1, len(exact) + 1), exact), kind, unit))
    except SourceError as error:
        raise QueryError(f"Among the distances in {name!r}, {error}.", field="near") from None
