"""The rows that every real server holds, and what every recipe must do with them."""

import random
from operator import itemgetter

import numpy as np

from flexsky.connectors.base import LookupRequest
from flexsky.diagnose.probe import probe
from tests.connectors.mock import Meter, ask, read_all
from tests.support.fakes import as_sources

_chance = random.Random(4)
_WORDS = ["quiet", "garden", "pool", "central", "old", "view", "family", "spa"]
HOTELS = [
    {
        "id": number,
        "name": f"Hotel {number}",
        "city": "Rome" if number % 4 == 0 else "Milan",
        "price": _chance.randint(160, 260) / 4,
        "about": " ".join(_chance.choices(_WORDS, k=_chance.randint(2, 9))),
    }
    for number in range(1, 1201)
]
PRICES = {str(hotel["id"]): hotel["price"] for hotel in HOTELS}
MILAN_PRICES = {str(hotel["id"]): hotel["price"] for hotel in HOTELS if hotel["city"] == "Milan"}


async def assert_serves(source, expected):
    """Its pages give these values and no others, `flexsky check` agrees, and so do its look-ups."""
    result, found = await read_all(source)
    assert (result.status, result.warnings) == ("exact", [])
    assert found == expected
    assert (await probe(source, 4)).faults == []
    if source.lookups:
        await assert_looks_up(source, expected)
        await assert_joins(source, expected)


async def assert_looks_up(source, expected):
    """Asks for more ids than any server gives by default, with some that the list lacks."""
    ids, look_up = ["99999", "007", "x", *map(str, range(1, 41))], source.open_lookups(Meter())
    size, found = source.options.max_lookup, {}
    for batch in (ids[start : start + size] for start in range(0, len(ids), size)):
        reply = await look_up(LookupRequest(batch, source.options.order, source.options.params))
        found |= {id_: x for id_, x in zip(batch, reply.values, strict=True) if not np.isnan(x)}
    assert found == {id_: expected[id_] for id_ in ids if id_ in expected}


async def assert_joins(source, expected):
    """Beside a list whose best object is this one's worst, look-ups spare most of the reading."""
    sign = 1 if source.options.order == "asc" else -1
    worst = max(expected, key=lambda id_: sign * expected[id_])
    best = min(expected, key=lambda id_: sign * expected[id_])
    other = {id_: 10 + at for at, id_ in enumerate(expected)} | {worst: 0, best: 1}
    sources = {
        source.name: source,
        **as_sources({"other": sorted(other.items(), key=itemgetter(1))}),
    }
    result = await ask(sources, k=1, strategy="fsa", page_size=10, complete=True)
    assert result.status == "exact"
    assert {item.id: item.values[source.name] for item in result.items} == {
        id_: expected[id_] for id_ in (best, worst)
    }
    assert result.stats.sources[source.name].lookups
    assert result.stats.sources[source.name].depth < len(expected)
