"""Builds a query for someone who wrote flags or keywords, and never saw its document."""

import re
from collections.abc import Mapping, Sequence

from flexsky.errors import QueryError
from flexsky.library.keywords import ListSpec, build_query
from flexsky.query import Query


def query_of(lists: Sequence[ListSpec], options: Mapping[str, object]) -> Query:
    """A fault is placed by its list's name, and not by a path such as `sources.0.range`."""
    try:
        return build_query(lists, options)
    except QueryError as error:
        place = re.fullmatch(r"sources\.(\d+)\.(\w+)", error.field or "")
        if not place:
            raise
        name, reason = lists[int(place[1])]["name"], error.detail.partition(": ")[2]
        raise QueryError(f"The {place[2]} of {name!r} {reason}", field=place[2]) from None
