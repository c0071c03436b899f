"""Reads the arguments of `ndk` that name columns."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

from flexsky.errors import QueryError
from flexsky.library.frames.frame import Frame
from flexsky.library.questions.measures import how_to_grade
from flexsky.library.questions.question import Criterion, Shapes, criteria
from flexsky.vocabulary import Order

_ARGUMENT: dict[Order, str] = {"asc": "minimize", "desc": "maximize"}


def read_criteria(
    frame: Frame, directions: Mapping[Order, Any], grades: Any, near: Any, shapes: Shapes
) -> list[Criterion]:
    lists: dict[str, Order] = {}
    for order, given in directions.items():
        for name in names(frame, given):
            if name in lists:
                raise QueryError(f"The column {name!r} is named twice.", field=_ARGUMENT[order])
            lists[frame.resolve(name, _ARGUMENT[order])] = order
    targets = {frame.resolve(name, "near"): to for name, to in by_name(near, "near").items()}
    if None in targets.values():
        raise QueryError("'near' needs a value for each of its columns.", field="near")
    found = criteria(list(lists.items()), _grades(frame, grades), targets, shapes)
    if not found:
        raise QueryError("Name a column to minimize or to maximize.", field="minimize")
    return found


def names(frame: Frame, given: Any) -> list[str]:
    """One name or several. A tuple is one name if a column has it, as under a `MultiIndex`."""
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    if is_one or (isinstance(given, tuple) and given and frame.has(str(given))):
        return [str(given)]
    return [str(name) for name in given]


def one_name(frame: Frame, given: Any, argument: str) -> str | None:
    if given is None:
        return None
    found = names(frame, given) if isinstance(given, list) else [str(given)]
    if len(found) != 1:
        problem = f"{argument!r} takes one column. To use several, join them in a new one."
        raise QueryError(problem, field=argument)
    return frame.resolve(found[0], argument)


def conditions(given: Any) -> list[Any]:
    """One or several. Whatever is not text is refused when it is read."""
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple | Set) else [given]


def by_name(given: Any, argument: str) -> dict[str, Any]:
    """A dict, or a pandas Series, with its keys as text."""
    if given is not None and not hasattr(given, "items"):
        raise QueryError(f"{argument!r} is a dict, by column.", field=argument)
    return {} if given is None else {str(name): value for name, value in given.items()}


def for_each(given: Any, argument: str) -> dict[str | None, Any]:
    """A dict by column, or one value for them all."""
    if given is None or hasattr(given, "items"):
        return dict(by_name(given, argument).items())
    return {None: given}


def read_weights(frame: Frame, weights: Any, lists: Sequence[str], naming: Iterable[Any]) -> Any:
    """By name. `naming` holds the arguments that named the lists."""
    if hasattr(weights, "items"):
        return by_name(weights, "weights")
    if isinstance(weights, str | Set) or not isinstance(weights, Iterable):
        return weights  # which the query refuses, unless it is None
    weights = list(weights)
    example = "{" + ", ".join(f"{name!r}: …" for name in lists) + "}"
    if len(weights) != len(lists):
        problem = f"There are {len(weights)} weights for {len(lists)} columns."
    elif not _has_a_plain_order(frame, lists, naming):
        problem = "The columns are not named in one plain order, so a list of weights is ambiguous."
    else:
        return dict(zip(lists, weights, strict=True))
    raise QueryError(f"{problem} Give them by name, as in weights={example}.", field="weights")


def _has_a_plain_order(frame: Frame, lists: Sequence[str], naming: Iterable[Any]) -> bool:
    """One argument names them all, or else the table has them in the order of the arguments."""
    used = [each for each in naming if each is not None and names(frame, each)]
    if any(isinstance(each, Set) and len(each) > 1 for each in used):
        return False
    return len(used) == 1 or [name for name in frame.names if name in lists] == list(lists)


def _grades(frame: Frame, given: Any) -> dict[str, Sequence[Hashable] | None]:
    if given is None or hasattr(given, "items"):
        listed = by_name(given, "grades")
    else:
        listed = dict.fromkeys(names(frame, given))
    found: dict[str, Sequence[Hashable] | None] = {}
    for name, grades in listed.items():
        frame.resolve(name, "grades")
        if grades is None and frame.has_ordered_type(name):
            found[name] = None
        elif isinstance(grades, Iterable) and not isinstance(grades, str | Set):
            found[name] = list(grades)
        else:
            example = how_to_grade(frame, name)
            raise QueryError(f"List the grades in order, as in {example}.", field="grades")
    return found
