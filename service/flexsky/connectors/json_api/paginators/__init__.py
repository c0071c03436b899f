"""The ways that JSON APIs page their results, under the names that the dlt project gives them."""

from typing import Annotated, get_args

from pydantic import Field

from flexsky.connectors.json_api.paginators.base import Paginator
from flexsky.connectors.json_api.paginators.links import Auto, HeaderLink, JsonLink
from flexsky.connectors.json_api.paginators.offset import Offset
from flexsky.connectors.json_api.paginators.page_number import PageNumber
from flexsky.connectors.json_api.paginators.search_after import SearchAfter
from flexsky.connectors.json_api.paginators.single_page import SinglePage
from flexsky.connectors.json_api.paginators.tokens import Cursor, HeaderCursor

__all__ = ["PAGINATORS", "AnyPaginator", "Auto", "Offset", "SinglePage"]

AnyPaginator = Annotated[
    Auto
    | JsonLink
    | HeaderLink
    | Cursor
    | HeaderCursor
    | SearchAfter
    | Offset
    | PageNumber
    | SinglePage,
    Field(discriminator="type"),
]

PAGINATORS: dict[str, type[Paginator]] = {
    get_args(each.model_fields["type"].annotation)[0]: each
    for each in get_args(get_args(AnyPaginator)[0])
}
