"""The connectors' look-ups, against the source service and against replies that break its rules."""

from contextlib import aclosing
from decimal import Decimal

import numpy as np
import pytest

from flexsky.connectors.base import LookupRequest, PageRequest
from flexsky.connectors.memory import MemoryConnector
from flexsky.connectors.native import NativeConnector, read_lookup_reply
from flexsky.errors import SourceError
from flexsky_sources.backends.table import table_lists
from flexsky_sources.tables import read_table

LONG = "0.10000000000000000001"


@pytest.fixture
def lists(tmp_path):
    path = tmp_path / "rows.csv"
    path.write_text(f"id,v,city\n007,{LONG},Milan\n7,5,Milan\nb,9,Rome\nc,,Milan\n")
    return table_lists(read_table(path), id="id", fields=["city"], filters=["city"])


@pytest.mark.parametrize("kind", ["native", "memory"])
async def test_a_look_up_keeps_the_order_the_parameters_and_every_digit(lists, serve, kind):
    if kind == "native":
        connector = NativeConnector(f"{serve(lists, max_lookup=4).base_url}lists/v")
    else:
        connector = MemoryConnector(lists["v"], max_lookup=4)
    async with aclosing(connector):
        page = await connector.fetch(PageRequest(1))
        request = LookupRequest(["b", "007", "c", "7"], "desc", {"city": "Milan"})
        reply = await connector.look_up(request)
    assert (page.max_lookup, reply.version) == (4, page.version)
    np.testing.assert_array_equal(reply.values, [np.nan, 0.1, np.nan, 5])
    assert reply.long_values == {1: Decimal(LONG)}
    assert reply.positions == [None, 2, None, 1]
    assert reply.fields == {"city": [None, "Milan", None, "Milan"]}


async def test_long_ids_go_in_batches_that_the_source_accepts(lists, serve):
    ids = [f"{number}" + '"é' * 5_000 for number in range(100)]
    async with aclosing(
        NativeConnector(f"{serve(lists, max_lookup=99).base_url}lists/v")
    ) as native:
        count = native.how_many_fit(LookupRequest(ids))
        assert 40 < count < 50
        assert len((await native.look_up(LookupRequest(ids[:count]))).values) == count
        assert native.can_send(ids[0])
        assert not native.can_send("x" * 1_000_000)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b'{"values": [1]}', "2 ids but 1 values"),
        (b'{"values": [1, NaN]}', "id 'b' is NaN"),
        (b'{"values": [1, true]}', "id 'b'"),
        (b'{"values": {"a": 1}}', "not an array"),
        (b'{"values": [1, 2], "positions": [1]}', "2 ids but 1 positions"),
        (b'{"values": [1, 2], "positions": [0, 1]}', "positions"),
        (b'{"values": [1, 2], "fields": {"name": []}}', "'name'"),
        (b"[1, 2]", "does not answer a look-up"),
        (b"<html>", "HTML"),
    ],
)
def test_a_faulty_reply_is_named(body, message):
    with pytest.raises(SourceError, match=message):
        read_lookup_reply(["a", "b"], body)
