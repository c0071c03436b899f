"""The recipes for OpenSearch and Meilisearch, against the real servers."""

import json

import httpx
import pytest

from flexsky.errors import SourceError
from tests.connectors.json_api.real.hotels import (
    HOTELS,
    MILAN_PRICES,
    PRICES,
    assert_looks_up,
    assert_serves,
)
from tests.connectors.json_api.recipes import recipe
from tests.connectors.mock import read_all
from tests.support.search_servers import run_meilisearch, run_opensearch
from tests.support.servers import wait_until


@pytest.fixture(scope="module")
def opensearch():
    types = {"code": "keyword", "city": "keyword", "price": "double", "about": "text"}
    index = {
        "settings": {"number_of_shards": 2, "number_of_replicas": 0},
        "mappings": {"properties": {name: {"type": type_} for name, type_ in types.items()}},
    }
    lines = [
        json.dumps(line) + "\n"
        for hotel in HOTELS
        for line in ({"index": {"_id": hotel["id"]}}, hotel | {"code": f"h{hotel['id']}"})
    ]
    with run_opensearch() as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        client.put("/hotels", json=index).raise_for_status()
        headers = {"Content-Type": "application/x-ndjson"}
        loaded = client.post("/hotels/_bulk?refresh=true", content="".join(lines), headers=headers)
        assert not loaded.json()["errors"]
        yield url


@pytest.fixture(scope="module")
def meilisearch():
    """In Milan there are 900 hotels, and in all 1,200: more than a search gives."""
    settings = {"sortableAttributes": ["price", "id"], "filterableAttributes": ["city", "id"]}
    with run_meilisearch() as url, httpx.Client(base_url=url, trust_env=False) as client:
        client.patch("/indexes/hotels/settings", json=settings).raise_for_status()
        task = client.post("/indexes/hotels/documents", json=HOTELS).json()["taskUid"]
        wait_until(lambda: client.get(f"/tasks/{task}").json()["status"] == "succeeded", "an index")
        yield url


async def test_opensearch(opensearch, configure):
    source = configure(recipe("elasticsearch", opensearch))["elasticsearch"]
    await assert_serves(source, MILAN_PRICES)


async def test_opensearch_s_relevance(opensearch, configure):
    search = {"query": {"match": {"about": "quiet garden"}}, "size": len(HOTELS)}
    hits = httpx.post(f"{opensearch}/hotels/_search", json=search, trust_env=False).json()["hits"]
    scores = {hit["_id"]: hit["_score"] for hit in hits["hits"]}
    assert 0 < len(scores) < len(HOTELS)
    await assert_serves(configure(recipe("relevance", opensearch))["relevance"], scores)


async def test_a_sort_without_a_tie_breaker_is_an_error(opensearch, configure):
    changes = {', { code = "asc" }': "", 'total = "hits.total.value"': ""}
    source = configure(recipe("elasticsearch", opensearch, changes))["elasticsearch"]
    for page_size in (None, 1):
        with pytest.raises(SourceError, match="the sort has no tie-breaker"):
            await read_all(source, page_size=page_size)


async def test_meilisearch(meilisearch, configure):
    await assert_serves(configure(recipe("meilisearch", meilisearch))["meilisearch"], MILAN_PRICES)


@pytest.mark.parametrize("instead", ["max_rows = 1000", "", 'total = "estimatedTotalHits"'])
async def test_meilisearch_s_cap_is_no_end(meilisearch, configure, instead):
    changes = {'city = "{city}"': 'city != "{city}"', "Milan": "Paris", "max_rows = 1000": instead}
    source = configure(recipe("meilisearch", meilisearch, changes))["meilisearch"]
    result, _ = await read_all(source)
    assert (result.status, result.stopped_by) == ("partial", "source_cut")
    assert "max_rows" in result.warnings[-1].message
    await assert_looks_up(source, PRICES)
