"""The hotels as a Relay connection under Strawberry."""

from enum import Enum

import strawberry
from strawberry import relay
from strawberry.asgi import GraphQL

from tests.connectors.json_api.real.hotels import HOTELS


@strawberry.enum
class Sort(Enum):
    PRICE_ASC = "price"
    ID_ASC = "id"


@strawberry.type
class Hotel:
    id: int
    name: str
    price: float


@strawberry.type
class Hotels(relay.ListConnection[Hotel]):
    total_count: int = len(HOTELS)


_BY_ID = {
    str(row["id"]): Hotel(id=row["id"], name=row["name"], price=row["price"]) for row in HOTELS
}


@strawberry.type
class Query:
    @relay.connection(Hotels)
    def hotels(self, order_by: list[Sort]) -> list[Hotel]:
        return sorted(_BY_ID.values(), key=lambda row: [getattr(row, by.value) for by in order_by])

    @strawberry.field
    def hotels_by_id(self, ids: list[strawberry.ID]) -> list[Hotel | None]:
        return [_BY_ID.get(id_) for id_ in ids]


app = GraphQL(strawberry.Schema(Query))
