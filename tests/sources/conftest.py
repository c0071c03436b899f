import itertools
import sqlite3
from contextlib import ExitStack, closing

import psycopg
import pytest
import redis
from starlette.routing import Router

from flexsky_sources.app import create_app
from tests.sources.databases import run_postgres, run_redis
from tests.sources.reading import Reader
from tests.support.servers import serve_app

_names = itertools.count()


@pytest.fixture(scope="session")
def postgres_server():
    # Settings under which a float's or a date's text, taken carelessly, is not the same value.
    with run_postgres("extra_float_digits=-3", "DateStyle=SQL,DMY", "TimeZone=Asia/Kolkata") as url:
        yield url


@pytest.fixture(scope="session")
def redis_server():
    with run_redis() as url:
        yield url


class Sql:
    """A database's URL, and a connection that can write to it."""

    def __init__(self, url, connection, marker):
        self.url, self.execute, self._marker = url, connection.execute, marker

    def insert(self, table, rows):
        for row in rows:
            markers = ", ".join(f"{self._marker}{number + 1}" for number in range(len(row)))
            self.execute(f"INSERT INTO {table} VALUES ({markers})", row)


@pytest.fixture
def postgres(postgres_server):
    schema = f"test{next(_names)}"
    url = f"{postgres_server}?options=-csearch_path%3D{schema}"
    with psycopg.connect(url, autocommit=True, cursor_factory=psycopg.RawCursor) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
        yield Sql(url, connection, "$")
        connection.execute(f"DROP SCHEMA {schema} CASCADE")


@pytest.fixture
def sqlite(tmp_path):
    path = tmp_path / "a shop #1?.db"
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA synchronous = off")
        yield Sql(f"sqlite:///{path}", connection, "?")


@pytest.fixture(params=["sqlite", "postgres"])
def sql(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def redis_client(redis_server):
    with redis.Redis.from_url(redis_server) as client:
        yield client
        client.flushall()


@pytest.fixture(scope="session")
def host():
    """One server for all the tests' apps, since starting one takes longer than most tests."""
    router = Router()
    with serve_app(router) as url:
        yield router, url


@pytest.fixture
def serve(host):
    """Serves lists over a real socket, and returns a `Reader` of them."""
    router, url = host

    def mount(lists, **options):
        prefix = f"/{next(_names)}"
        router.mount(prefix, create_app(lists, **options))
        for backend in lists.values():
            stack.callback(backend.close)
        return stack.enter_context(Reader(url + prefix))

    with ExitStack() as stack:
        yield mount
    router.routes.clear()
