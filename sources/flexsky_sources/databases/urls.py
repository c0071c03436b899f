"""Opens the database that a URL names. No message repeats the URL, which may hold a password."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from flexsky_sources.backends.base import Backend
from flexsky_sources.databases.snapshots import SNAPSHOT_SECONDS
from flexsky_sources.databases.sql import sql_lists
from flexsky_sources.databases.sql.schema import Database
from flexsky_sources.databases.sqlite import Sqlite
from flexsky_sources.errors import DataError

Product = Literal["SQLite", "PostgreSQL", "Redis"]

_PRODUCTS: dict[str, Product] = {
    "sqlite": "SQLite",
    "postgresql": "PostgreSQL",
    "postgres": "PostgreSQL",
    "redis": "Redis",
    "rediss": "Redis",
}
# Two letters at least, since C:/ starts a path. SQLAlchemy's "+driver" is allowed and ignored.
_URL = re.compile(r"(?P<scheme>[a-z][a-z0-9]+)(\+\w+)?:(?P<rest>/.*)", re.IGNORECASE | re.DOTALL)


def product_of(location: str) -> Product | None:
    """The kind of database that `location` names, or None if it is a file's path."""
    url = _URL.fullmatch(location)
    if url is None:
        return None
    product = _PRODUCTS.get(url["scheme"].lower())
    if product is None or not url["rest"].startswith("///" if product == "SQLite" else "//"):
        raise DataError("A database's URL starts with sqlite:///, postgresql:// or redis://.")
    return product


def sql_table_lists(
    url: str, table: str | None, *, snapshot_seconds: float = SNAPSHOT_SECONDS, **options: Any
) -> dict[str, Backend]:
    """Lists over a table of SQLite or PostgreSQL. The options are those of `sql_lists`."""
    database = _open_sql(url, snapshot_seconds)
    try:
        return sql_lists(database, table, **options)
    except DataError:
        database.close()
        raise


def sorted_set_lists(
    url: str, keys: Sequence[str], *, snapshot_seconds: float = SNAPSHOT_SECONDS
) -> dict[str, Backend]:
    """Lists over sorted sets of Redis."""
    with _extra("redis"):
        from flexsky_sources.databases.redis import redis_lists
    return redis_lists(_for_driver(url), keys, snapshot_seconds)


def _open_sql(url: str, snapshot_seconds: float) -> Database:
    if product_of(url) == "SQLite":
        return Sqlite(Path(url.partition(":///")[2]).expanduser(), snapshot_seconds)
    with _extra("postgres"):
        from flexsky_sources.databases.postgres import Postgres
    return Postgres(_for_driver(url), snapshot_seconds)


def _for_driver(url: str) -> str:
    scheme, _, rest = url.partition("://")
    credentials = rest.rpartition("@")[0]
    if re.search("[@/?#]", credentials):
        # A driver would take part of the password for the host, and name it in its error.
        raise DataError(
            "The URL is ambiguous. Write @ / ? # in a user, password or parameter "
            "as %40 %2F %3F %23."
        )
    return f"{scheme.partition('+')[0].lower()}://{rest}"


@contextmanager
def _extra(name: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise DataError(
            f'This database needs a driver. In the flexsky checkout, run: pip install ".[{name}]"'
        ) from None
