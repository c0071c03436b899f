import random
from urllib.parse import urlsplit

import pytest
import redis

from flexsky_sources.databases.urls import sorted_set_lists
from flexsky_sources.errors import DataError
from tests.sources.databases import PASSWORD, run_redis
from tests.sources.reading import rows_of


@pytest.mark.parametrize("order", ["asc", "desc"])
@pytest.mark.parametrize("seed", range(3))
def test_writes_to_other_rows_neither_skip_nor_repeat_a_row(
    redis_server, redis_client, serve, order, seed
):
    rng = random.Random(seed)
    steady = {f"{number}": rng.randrange(4) for number in range(60)}
    redis_client.zadd("views", steady)
    source = serve(sorted_set_lists(redis_server, ["views"], snapshot_seconds=0))
    rows, passing, paging = [], {}, {}
    while paging.get("cursor", True):
        redis_client.zrem("views", "nothing", *passing)
        size = rng.choice([1, 5, 400])
        passing = {f"{rng.randrange(60)}+{rng.random()}": rng.randrange(4) for _ in range(size)}
        redis_client.zadd("views", passing)
        page = source.page("views", order=order, limit=rng.choice([1, 7, 30]), **paging)
        rows += rows_of(page)
        paging["cursor"] = page["next"]
    assert rows == sorted(set(rows), key=lambda row: row[::-1], reverse=order == "desc")
    assert steady.items() <= set(rows)


def test_the_rest_of_a_set_can_go_between_pages(redis_server, redis_client, serve):
    redis_client.zadd("views", {"a": 1, "b": 2, "c": 3, "d": 4})
    source = serve(sorted_set_lists(redis_server, ["views"], snapshot_seconds=0))
    cursor = source.page("views", limit=3)["next"]
    redis_client.zrem("views", "b", "c", "d")
    assert source.rows("views", cursor=cursor) == []


def test_a_missing_key_is_not_an_empty_list(redis_server, redis_client, serve):
    with pytest.raises(DataError, match="no key 'views'"):
        sorted_set_lists(redis_server, ["views"])
    redis_client.zadd("views", {"a": 1, "b": 2})
    source = serve(sorted_set_lists(redis_server, ["views"], snapshot_seconds=0))
    cursor = source.page("views", limit=1)["next"]
    redis_client.delete("views")
    assert source.refusal("views", cursor=cursor) == (503, "Redis has no key 'views'.")


def test_a_key_of_another_type_is_refused(redis_server, redis_client):
    redis_client.hset("views", "a", 1)
    with pytest.raises(DataError, match="holds a hash"):
        sorted_set_lists(redis_server, ["views"])


@pytest.mark.parametrize(
    ("member", "score", "named"), [("z", "inf", "'z'"), ("z", "-inf", "'z'"), (b"\xff", 2, "UTF-8")]
)
def test_a_row_that_cannot_be_sent_is_named(
    redis_server, redis_client, serve, member, score, named
):
    redis_client.zadd("views", {"a": 1, "b": 3})
    source = serve(sorted_set_lists(redis_server, ["views"]))
    redis_client.zadd("views", {member: score})
    status, detail = source.refusal("views")
    assert status == 409
    assert named in detail


def test_the_password_can_come_from_the_environment(redis_server, redis_client, serve, monkeypatch):
    redis_client.zadd("views:2026/12", {"a": 1})
    monkeypatch.setenv("REDISCLI_AUTH", PASSWORD)
    lists = sorted_set_lists(redis_server.replace(f":{PASSWORD}@", ""), ["views:2026/12"])
    assert serve(lists).rows("views:2026/12") == [("a", 1)]


@pytest.mark.parametrize("may_read", [True, False])
def test_the_documented_rights_are_enough(redis_server, redis_client, serve, may_read):
    redis_client.zadd("views", {"a": 1})
    rights = ["+@read", "+@transaction", "+@connection", "~views" if may_read else "~other"]
    redis_client.execute_command("ACL SETUSER", "reader", "reset", "on", f">{PASSWORD}", *rights)
    url = redis_server.replace("//", "//reader")
    if may_read:
        assert serve(sorted_set_lists(url, ["views"])).rows("views") == [("a", 1)]
    else:
        with pytest.raises(DataError, match=r"[Nn]o permissions"):
            sorted_set_lists(url, ["views"])


def test_a_read_goes_on_after_redis_restarts(serve):
    def fill(url):
        with redis.Redis.from_url(url) as client:
            client.zadd("views", {"a": 1, "b": 2})

    with run_redis() as url:
        fill(url)
        source = serve(sorted_set_lists(url, ["views"], snapshot_seconds=0))
        cursor = source.page("views", limit=1)["next"]
    assert source.refusal("views", cursor=cursor)[0] == 503
    with run_redis(urlsplit(url).port):
        fill(url)
        assert source.rows("views", cursor=cursor) == [("b", 2)]
