"""The recipes whose servers come from npm and Debian. `make test-recipes` runs this file."""

import json
import os
import subprocess
from pathlib import Path

import psycopg
import pytest

from tests.connectors.json_api.real.hotels import HOTELS, PRICES, assert_serves
from tests.connectors.json_api.recipes import recipe
from tests.connectors.mock import read_all
from tests.sources.databases import run_postgres
from tests.support.servers import free_port
from tests.support.system import SERVERS, require_program, running

NPM = SERVERS.parent / "npm"
ODATA_PAGINATOR = 'paginator = { type = "offset", offset_param = "$skip", limit_param = "$top" }'


def node(script, *arguments, port):
    """A context in which a script runs that needs the packages of npm/package.json."""
    command = [require_program("node", "nodejs"), script, *map(str, arguments)]
    return running(command, port, cwd=NPM, env=os.environ | {"NODE_PATH": f"{NPM}/node_modules"})


@pytest.fixture(scope="module")
def postgres():
    with run_postgres() as url:
        with psycopg.connect(url) as database:
            database.execute("CREATE TABLE hotels (id int PRIMARY KEY, name text, price float8)")
            insert = "INSERT INTO hotels VALUES (%(id)s, %(name)s, %(price)s)"
            database.cursor().executemany(insert, HOTELS)
            database.execute("CREATE VIEW travel_hotels AS SELECT * FROM hotels")
        yield url


@pytest.fixture(scope="module")
def odata(postgres):
    port = free_port()
    with node(Path(__file__).parent / "npm/odata.js", port, postgres, port=port):
        yield f"http://127.0.0.1:{port}"


async def test_odata(odata, configure):
    await assert_serves(configure(recipe("odata", odata))["odata"], PRICES)


async def test_odata_s_next_links(odata, configure):
    text = recipe("odata", odata, {ODATA_PAGINATOR: "", "&$count=true": "", "total =": "#"})
    await assert_serves(configure(text)["odata"], PRICES)


@pytest.mark.parametrize("page_size", [33, 40, 200])
async def test_odata_s_top_loses_no_row_unnoticed(odata, configure, page_size):
    """CAP applies `$top` to all the pages together, or to each, by how a link spells it."""
    changes = {ODATA_PAGINATOR: 'limit_param = "$top"', "&$count=true": "", "total =": "#"}
    source = configure(recipe("odata", odata, changes))["odata"]
    result, found = await read_all(source, page_size=page_size)
    assert (result.status == "exact") == (found == PRICES)


async def test_postgraphile(postgres, configure):
    port = free_port()
    changes = {
        "hotels(": "hotels: allHotels(",
        "$after: String": "$after: Cursor",
        "($ids: [ID!]!) { hotelsById(ids: $ids)": "($id: Int!) { hotelById(id: $id)",
        'ids = "{ids}"': 'id = "{id}"\nid_type = "integer"',
        "data.hotelsById": "data.hotelById",
    }
    flags = ["--connection", postgres, "--host", "127.0.0.1", "--port", port]
    with node("node_modules/.bin/postgraphile", *flags, "--disable-query-log", port=port):
        source = configure(recipe("graphql", f"http://127.0.0.1:{port}", changes))["graphql"]
        await assert_serves(source, PRICES)


async def test_json_server(tmp_path, configure):
    port, data = free_port(), tmp_path / "travel.json"
    data.write_text(json.dumps({"hotels": HOTELS}))
    flags = ["--host", "127.0.0.1", "--port", port, "--quiet"]
    with node("node_modules/.bin/json-server", data, *flags, port=port):
        source = configure(recipe("json_server", f"http://127.0.0.1:{port}"))["json_server"]
        await assert_serves(source, PRICES)


async def test_groonga(tmp_path, configure):
    program, port, database = (
        require_program("groonga", "groonga-bin"),
        free_port(),
        tmp_path / "db",
    )
    groonga = [program, "--log-path", tmp_path / "log"]
    rows = [
        {"_key": hotel["id"], "name": hotel["name"], "about": hotel["about"]} for hotel in HOTELS
    ]
    commands = [
        "table_create Hotels TABLE_HASH_KEY UInt32",
        "column_create Hotels name COLUMN_SCALAR ShortText",
        "column_create Hotels about COLUMN_SCALAR Text",
        "table_create Words TABLE_PAT_KEY ShortText --default_tokenizer TokenDelimit",
        "column_create Words about COLUMN_INDEX|WITH_POSITION Hotels about",
        f"load --table Hotels\n{json.dumps(rows)}\n",
    ]
    subprocess.run([*groonga, "-n", database], input="\n".join(commands), text=True, check=True)
    flags = ["-s", "--protocol", "http", "--bind-address", "127.0.0.1", "--port", str(port)]
    counts = {str(hotel["id"]): hotel["about"].count("garden") for hotel in HOTELS}
    with running([*groonga, *flags, database], port):
        source = configure(recipe("groonga", f"http://127.0.0.1:{port}"))["groonga"]
        await assert_serves(source, {id_: count for id_, count in counts.items() if count})
