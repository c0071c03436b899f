"""The Datasette recipes against the real server."""

import random
import sqlite3
import sys
from contextlib import closing

import pytest

from flexsky.diagnose.probe import probe
from flexsky.errors import SourceError
from tests.connectors.json_api.real.hotels import assert_serves
from tests.connectors.json_api.recipes import VIEW, recipe
from tests.connectors.mock import ask, read_all
from tests.support.servers import free_port, run_process

chance = random.Random(4)
HOTELS = [
    (n, f"Hotel {n}", None if n % 50 == 0 else chance.randint(40, 300) / 2, chance.randint(0, 40))
    for n in range(1, 1201)
]
# Stored against the order of their ids. Row 20 ends no tie, and rows 31 to 40 are one.
INNS = {f"i{99 - n}": 30 if 30 <= n < 40 else n for n in range(50)}


@pytest.fixture(scope="module")
def datasette(tmp_path_factory):
    path = tmp_path_factory.mktemp("datasette") / "travel.db"
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "CREATE TABLE hotels (id INTEGER PRIMARY KEY, name, price REAL, stars INT)"
        )
        database.executemany("INSERT INTO hotels VALUES (?, ?, ?, ?)", HOTELS)
        database.execute("CREATE INDEX by_price ON hotels (price)")
        database.execute("CREATE INDEX stars_index ON hotels (stars)")
        database.execute(VIEW)
        database.execute("CREATE TABLE inns (id TEXT PRIMARY KEY, name, price REAL)")
        database.executemany("INSERT INTO inns VALUES (?, 'Inn', ?)", INNS.items())
    port = free_port()
    command = [sys.executable, "-m", "datasette", path, "--port", str(port)]
    command += ["--setting", "sql_time_limit_ms", "60000"]
    with run_process(command, url := f"http://127.0.0.1:{port}"):
        yield url


@pytest.mark.parametrize(("name", "column"), [("datasette", 2), ("datasette_view", 3)])
async def test_a_recipe_reads_the_whole_list(datasette, configure, name, column):
    expected = {str(row[0]): row[column] for row in HOTELS if row[column] is not None}
    await assert_serves(configure(recipe(name, datasette))[name], expected)


async def test_a_first_page_may_end_in_a_tie_of_text_ids(datasette, configure):
    source = configure(recipe("datasette", datasette, {"hotels": "inns"}))["datasette"]
    for page_size in (31, 35, 39):
        assert (await read_all(source, page_size=page_size))[1] == INNS
    assert (await probe(source, 4)).faults == []


async def test_check_finds_the_loss_where_its_own_pages_would_not(datasette, configure):
    text = recipe("datasette", datasette, {"hotels": "inns", "&_next=$null,0": ""})
    [fault] = (await probe(configure(text)["datasette"], 4)).faults
    assert "with a first page of 35, which ends in a tie" in fault


async def test_a_skyline_over_both_recipes(datasette, configure):
    sources = configure(recipe("datasette", datasette) + recipe("datasette_view", datasette))
    result = await ask(sources, k=1, missing="exclude")
    costs = {str(id_): (price, -stars) for id_, _, price, stars in HOTELS if price is not None}
    distinct = set(costs.values())
    best = {
        c for c in distinct if not any(o != c and o[0] <= c[0] and o[1] <= c[1] for o in distinct)
    }
    assert {item.id for item in result.items} == {id_ for id_ in costs if costs[id_] in best}


async def test_next_links_work_too(datasette, configure):
    lines = recipe("datasette", datasette).splitlines()
    text = "\n".join(line for line in lines if not line.startswith("paginator"))
    _, found = await read_all(configure(text)["datasette"], page_size=500)
    assert len(found) == sum(row[2] is not None for row in HOTELS)


async def test_its_descending_sort_bug_is_an_error_not_a_wrong_answer(datasette, configure):
    text = recipe("datasette", datasette, {"_sort=price": "_sort_desc=stars", "&_next=$null,0": ""})
    source = configure(text.replace('"asc"', '"desc"').replace('"price"', '"stars"'))["datasette"]
    with pytest.raises(SourceError, match=r"'datasette'.*repeats.*tie-breaker"):
        await read_all(source, page_size=20)
    assert "tie-breaker" in (await probe(source, 4)).faults[0]


async def test_a_truncated_sql_query_is_cut(datasette, configure):
    url = f"{datasette}/travel.json?_shape=objects&sql=select+*+from+hotels+order+by+stars,id"
    settings = 'order = "asc"\nitems = "rows"\nvalue = "stars"\npaginator = "single_page"'
    result, _ = await read_all(configure(f'[sources.s]\nurl = "{url}"\n{settings}')["s"])
    assert (result.status, result.stopped_by) == ("partial", "source_cut")
