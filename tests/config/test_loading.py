"""flexsky.toml: as people save it, as they mistype it, and as the docs describe it."""

import pickle
import re
from decimal import Decimal
from pathlib import Path

import pytest

from flexsky.config import build_sources, load_config
from flexsky.config.lookup import LookupSettings
from flexsky.config.sources import SourceSettings
from flexsky.connectors.json_api.paginators import PAGINATORS
from flexsky.errors import ConfigError

REFERENCE = Path(__file__).parents[2] / "docs/reference"
SOURCE = '[sources.s]\nurl = "http://127.0.0.1/list"\n'
API = SOURCE + 'order = "asc"\nvalue = "v"\n'


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "flexsky.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(path)

    return load


def test_settings_reach_the_source(load):
    settings = """
        order = "desc"
        range = [0.1, 0.30000000000000000001]
        scale = "rank"
        params = { city = "Milan", stars = 3, open = true, near = [0.5, 1] }
        repeats = "skip"
        timeout = 2
        rate = 0.5
        paginator = { type = "offset", limit = 50 }
        value = "v"
        [server]
        max_seconds = 1.5
    """
    config = pickle.loads(pickle.dumps(load(SOURCE + settings)))  # as `serve --workers` does
    options = build_sources(config)["s"].options
    assert options.range == (Decimal("0.1"), Decimal("0.30000000000000000001"))
    assert options.params == {"city": "Milan", "stars": "3", "open": "true", "near": "[0.5,1]"}
    assert (options.order, options.reversible, options.scale) == ("desc", False, "rank")
    assert (options.repeats, options.timeout, options.rate) == ("skip", 2, 0.5)
    assert (options.max_limit, config.server.max_seconds) == (50, 1.5)


def test_cost_settings_reach_the_source(load):
    settings = "curve = [[80, 0], [200.1, 1]]\npower = 2\nrank_constant = 10\nties = 'shared'"
    options = build_sources(pickle.loads(pickle.dumps(load(API + settings))))["s"].options
    assert options.curve == ((80, 0), (Decimal("200.1"), 1))
    assert (options.power, options.rank_constant, options.ties) == (2, 10, "shared")
    assert build_sources(load(SOURCE + "scale = 'log'"))["s"].options.scale == "log"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_as_windows_editors_save_it(load, encoding, line_end):
    text = f'# “Hôtels”\n{SOURCE}params = {{ city = "Forlì €" }}\n'.replace("\n", line_end)
    assert load(text.encode(encoding)).sources["s"].params == {"city": "Forlì €"}


@pytest.mark.parametrize(
    ("city", "encoding"),
    [("Москва", "cp1251"), ("Яр", "cp1251"), ("Αθήνα", "cp1253"), ("Köln", "cp850")],
)
def test_a_setting_in_another_code_page_is_refused(load, city, encoding):
    with pytest.raises(ConfigError, match=r"sources\.s\.params\.city in doubt: save it as UTF-8"):
        load(f'{SOURCE}params.city = "{city}"'.encode(encoding))
    assert list(load(f"# {city}\n{SOURCE}".encode(encoding)).sources) == ["s"]


def test_one_that_passes_for_windows_1252_gets_a_warning(load, caplog):
    load(f'{SOURCE}params.city = "Plzeň"'.encode("cp1250"))
    assert "sources.s.params.city is read as Windows-1252" in caplog.text
    assert "save it as UTF-8" in caplog.text


def test_variables(load, monkeypatch):
    monkeypatch.setenv("HOME_URL", "http://127.0.0.1:81/a")
    monkeypatch.setenv("KEY", "a+b&c/d\r\n")
    config = load("""
        [sources.s]
        url = "${HOME_URL}/list?key=${KEY}"
        headers = { X-Key = "Bearer ${KEY}" }
        body = { keys = ["${KEY}", "$${KEY}", "$5"] }
        order = "asc"
        value = "v"
        [sources.t]
        url = "http://me:${KEY}@127.0.0.1/"
    """)
    s, t = config.sources.values()
    assert s.url == "http://127.0.0.1:81/a/list?key=a%2Bb%26c%2Fd"
    assert t.url == "http://me:a%2Bb%26c%2Fd@127.0.0.1/"
    assert (s.headers, s.body) == (
        {"X-Key": "Bearer a+b&c/d"},
        {"keys": ["a+b&c/d", "${KEY}", "$5"]},
    )
    assert "a+b" not in repr(config)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[sources.s\n", "not valid TOML.*line 1"),
        ("[sources.s]\nurl = “hush”\n", "line 2.*curly quotes"),
        ("[source.s]\n", "unknown setting source. Did you mean 'sources'"),
        ("[[sources]]\n", "sources should be a table"),
        ("[sources]\ns = 'hush'", "sources.s should be a table"),
        ("[server]\nmax_kk = 1", "server.max_kk. Did you mean 'max_k'"),
        ("[sources.s]\n", "sources.s.url is required"),
        ("[sources.s]\nURL = 'hush'", "Did you mean 'url'"),
        ("[sources.s]\nurl = 'hush:81/x'", "url: should start with http"),
        ("[sources.s]\nurl = 'http://{h}/hush'\nparams = { h = 'a' }", "a fixed host"),
        ("[sources.s]\nurl = 'http://a:hush/'", "not a valid URL"),
        ("[sources.s]\nurl = 'http://a/{city}'", "has {city}, which params lacks"),
        ("[sources.s]\nurl = 'http://a/${UNSET_HERE}'", "sources.s.url needs .* UNSET_HERE"),
        ("[sources.s]\nurl = 'http://a/${hush'", "write a variable as"),
        (SOURCE + 'headers = { A = "hush\\nB: c" }', "line break"),
        (SOURCE + "headers = { 'A B' = 'hush' }", "not a header's name"),
        (SOURCE + "headers = { Content-Length = '1' }", "is set by flexsky"),
        (SOURCE + "params = { key = '${KEY}' }", "every client sees"),
        (SOURCE + "params = { limit = 1 }", "source protocol uses"),
        (SOURCE + "params = { a = { b = 1 } }", "should be text, a number"),
        (SOURCE + "range = [5, 1]", r"range: .*\[lowest, highest\]"),
        (SOURCE + "range = [0, inf]", "the number inf"),
        (API + "curve = [[1, 1], [5, 0]]", "5 is worse than 1, but the curve"),
        (API + "curve = [[5, 0], [1, 1]]", "curve: must rise in value"),
        (API + "curve = [[1, 0], [5, 1]]\nscale = 'range'", "in place of a scale"),
        (API + "curve = [[1, 0], [5, 9]]\npower = 2", "the curve has others"),
        (API + "power = 2", 'power needs costs from 0 to 1: set scale = "range"'),
        (API + "scale = 'log'\nrange = [0, 5]", "starts above 0"),
        (API + "scale = 'range'\npower = 99", "sources.s.power: must be from 0.1 to 16"),
        (API + "rank_constant = -1", "sources.s.rank_constant: should be greater"),
        (API + "ties = 'share'", "sources.s.ties: should be 'shared' or 'position'"),
        (API + "lookup.url = 'http://{id}.hush/'", "lookup.url: .* a fixed host"),
        (API + "lookup.url = 'http://a/hush'", "lookup: needs {ids} or {id}"),
        (API + "lookup.ur = 'hush'", "sources.s.lookup.ur. Did you mean 'url'"),
        ("[sources.s]\nvalue = 'v'\nlookup.url = 'http://a/{id}'", "needs order and range"),
        (SOURCE + "order = 'up'", "'asc' or 'desc'"),
        (SOURCE + "timeout = '10'", "timeout: should be a valid number"),
        (SOURCE + "rate = 0", "greater than 0"),
        (SOURCE + "items = 'rows'", "also needs a value"),
        (SOURCE + "value = 'v'", "say how the API sorts"),
        (API + "id = 'hotel-id'", "id: 'hotel-id' is not JMESPath"),
        (API + "method = 'get'\nbody = {}", 'needs method = "POST"'),
        (API + "paginator = 'ofset'", "Did you mean 'offset'"),
        (API + "paginator = { limit = 5 }", "needs a known type"),
        (API + "paginator = 'cursor'", "sources.s.paginator.cursor_path is required"),
        (API + "paginator = { type = 'page_number', base_page = 0, page = 1 }", "from its top"),
        (API + "paginator = { type = 'page_number', page = 2 }", "paginator.page: .* equal to 1"),
        (API + "items = 'rows[?open]'", "items: cannot filter rows"),
        (API + "paginator = { type = 'offset', ofset_param = 'o' }", "Did you mean 'offset_param'"),
    ],
)
def test_a_mistake_names_its_place_and_no_secret(load, text, message):
    with pytest.raises(ConfigError, match=f"flexsky.toml: .*{message}") as caught:
        load(text)
    assert "hush" not in caught.value.detail


def test_a_file_that_cannot_be_read(tmp_path, load):
    with pytest.raises(ConfigError, match="cannot be read: No such file"):
        load_config(tmp_path / "absent.toml")
    with pytest.raises(ConfigError, match="Save it as UTF-8"):
        load(b"\x81\x8d")
    with pytest.raises(ConfigError, match="except for a byte on line 2"):
        load("# Forlì\n".encode() + "# Forlì\n".encode("cp1252"))


def table(page, heading):
    """The rows of the table with this first heading, by each name in their first cell."""
    text = (REFERENCE / page).read_text(encoding="utf-8")
    rows = text.partition(f"\n| {heading} |")[2].partition("\n\n")[0].splitlines()[2:]
    return {name: row for row in rows for name in re.findall(r"`(\w+)`", row.split("|")[1])}


def test_every_setting_is_documented():
    settings = table("configuration.md", "Setting") | table("json-apis.md", "Setting")
    assert settings.keys() == SourceSettings.model_fields.keys()
    assert table("json-apis.md", "In `lookup`").keys() == LookupSettings.model_fields.keys()
    types, options = table("json-apis.md", "`type`"), table("json-apis.md", "Option")
    assert types.keys() == PAGINATORS.keys()
    for name, paginator in PAGINATORS.items():
        for option in paginator.model_fields.keys() - {"type", *options}:
            assert f"`{option}`" in types[name], f"{name}.{option}"
