"""Each recipe against an imitation of its system's documented replies."""

from pathlib import Path

import pytest

from flexsky.diagnose.probe import probe
from tests.connectors.json_api.recipes import RECIPES, recipe
from tests.connectors.mock import read_all, reply

HOTELS = [{"id": n, "name": f"Hotel {n}", "price": 50 + n // 3 / 4} for n in range(1, 1051)]


def among(rows, ids):
    return [row for row in rows if str(row["id"]) in ids]


def drf(request, rows):
    assert request.headers["authorization"] == "Token hush"
    assert request.query["ordering"] == "price,id"
    page, size = int(request.query.get("page", 1)), min(int(request.query["page_size"]), 200)
    after = f"{request.origin}/api/hotels/?ordering=price%2Cid&page={page + 1}&page_size={size}"
    results = [{**row, "price": f"{row['price']:.2f}"} for row in rows[(page - 1) * size :][:size]]
    return {
        "count": len(rows),
        "next": after if page * size < len(rows) else None,
        "results": results,
    }


def elasticsearch(request, rows):
    body = request.json
    assert body["query"]["bool"]["filter"][0] == {"term": {"city": "Milan"}}
    assert body["track_total_hits"] is True
    hits = [
        {
            "_id": str(row["id"]),
            "_score": None,
            "_source": row,
            "sort": [row["price"], f"{row['id']:05}"],
        }
        for row in rows
    ]
    hits = [hit for hit in hits if hit["sort"] > body.get("search_after", [])][: body["size"]]
    total = {"value": len(rows), "relation": "eq"}
    return {"timed_out": False, "_shards": {"failed": 0}, "hits": {"total": total, "hits": hits}}


def solr(request, rows):
    if ids := request.query.get("fq", "").removeprefix("{!terms f=id}"):
        docs = among(rows, ids.split(","))[: int(request.query["rows"])]
        return {"responseHeader": {"status": 0}, "response": {"numFound": len(docs), "docs": docs}}
    assert (request.query["q"], request.query["sort"]) == ("price:[* TO *]", "price asc,id asc")
    assert request.target.count("cursorMark") == 1
    mark = request.query["cursorMark"]
    start = 0 if mark == "*" else int(mark.removeprefix("Ao+/").removesuffix("=="))
    docs = rows[start : start + int(request.query["rows"])]
    return {
        "responseHeader": {"status": 0},
        "response": {"numFound": len(rows), "start": 0, "docs": docs},
        "nextCursorMark": f"Ao+/{start + len(docs)}==" if docs else mark,
    }


def meilisearch(request, rows):
    body = request.json
    assert body["filter"] == 'city = "Milan"'
    hits = rows[:1000][body["offset"] :][: body["limit"]]
    return {"hits": hits, "estimatedTotalHits": min(len(rows), 1000)}


def qdrant(request, rows):
    body = request.json
    assert (body["query"], body["params"]) == ([0.6, 0.8], {"exact": True})
    if "filter" in body:
        rows = [row for row in rows if row["id"] in body["filter"]["must"][0]["has_id"]]
    points = [
        {"id": row["id"], "version": 0, "score": -row["price"], "payload": {"name": row["name"]}}
        for row in rows[body.get("offset", 0) :][: body["limit"]]
    ]
    return {"result": {"points": points}, "status": "ok"}


def postgrest(request, rows):
    assert request.query["city"] == "eq.Milan"
    if ids := request.query.get("id"):
        return among(rows, ids.removeprefix("in.(").removesuffix(")").split(","))
    return reply(rows[int(request.query["offset"]) :][: min(int(request.query["limit"]), 150)], 206)


def github(request, rows):
    assert request.query["q"] == "language:rust"
    page, size = int(request.query.get("page", 1)), int(request.query["per_page"])
    assert size <= 100
    if page * size > 1000:
        return reply({"message": "Only the first 1000 search results are available"}, 422)
    items = [
        {"full_name": str(row["id"]), "stargazers_count": -row["price"], "description": None}
        for row in rows[(page - 1) * size :][:size]
    ]
    link = (
        f"<{request.origin}/search/repositories?q=language%3Arust&per_page={size}&page={page + 1}>"
    )
    more = {"Link": f'{link}; rel="next"'} if page * size < min(len(rows), 1000) else {}
    return reply({"total_count": len(rows), "incomplete_results": False, "items": items}, **more)


SYSTEMS = [drf, elasticsearch, solr, meilisearch, qdrant, postgrest, github]


@pytest.fixture
def read(serve, configure):
    async def read(system, rows):
        server = await serve(lambda request: system(request, rows))
        text = recipe(system.__name__, server.url).replace("rate = 0.5", "")
        [source] = configure(text).values()
        return await read_all(source)

    return read


def test_every_recipe_is_tested():
    real = "".join(path.read_text() for path in (Path(__file__).parent / "real").glob("*.py"))
    imitated = {each.__name__ for each in SYSTEMS}
    assert [name for name in RECIPES if name not in imitated and f'"{name}"' not in real] == []


@pytest.mark.parametrize("system", SYSTEMS)
async def test_a_recipe_reads_the_whole_list(read, system):
    result, found = await read(system, HOTELS[:700])
    assert result.status == "exact"
    assert {int(id_): abs(value) for id_, value in found.items()} == {
        row["id"]: row["price"] for row in HOTELS[:700]
    }
    assert result.items[0].fields.get("name") == (None if system is github else "Hotel 1")


@pytest.mark.parametrize("system", [solr, qdrant, postgrest])
async def test_a_recipe_s_look_ups_agree_with_its_pages(serve, configure, system):
    server = await serve(lambda request: system(request, HOTELS))
    [source] = configure(recipe(system.__name__, server.url)).values()
    found = await probe(source, 2)
    assert found.faults == []
    assert found.lookups.startswith("60 of the ids read agree")


@pytest.mark.parametrize("system", [meilisearch, github])
async def test_a_silent_cap_gives_a_partial_answer(read, system):
    result, _ = await read(system, HOTELS)
    assert (result.status, result.stopped_by) == ("partial", "source_cut")


async def test_a_total_that_stopped_counting_is_ignored(source):
    def capped(request):
        hits = HOTELS[:30][request.json["from"] :][:10]
        return {"hits": {"total": {"value": 10, "relation": "gte"}, "hits": hits}}

    settings = 'order = "asc"\nitems = "hits.hits"\nvalue = "price"\ntotal = "hits.total.value"\n'
    s = await source(
        capped, settings + 'paginator = { type = "offset", offset_body_path = "from" }'
    )
    assert len((await read_all(s))[1]) == 30
