from copy import deepcopy
from urllib.parse import urljoin

import jsonschema
import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from schemathesis import checks

from tests.api.asking import PAPER, events, stream


@pytest.fixture(scope="module")
def document(paper):
    return paper.get("/openapi.json").json()


@pytest.fixture(scope="module")
def schema(document):
    """With the sources' names as enums, or hardly any generated query would get past them."""
    document = deepcopy(document)
    for name in source_names(document):
        name["enum"] = name["examples"]
    return schemathesis.openapi.from_dict(document)


def source_names(document):
    schemas = document["components"]["schemas"]
    plain = schemas["Query"]["properties"]["sources"]["items"]["anyOf"][0]
    return plain, schemas["ListRef"]["properties"]["name"]


def validate(document, name, value):
    jsonschema.validate(value, document | {"$ref": f"#/components/schemas/{name}"})


def test_the_document_is_valid_openapi(schema):
    schema.validate()


def test_no_union_holds_a_const_on_which_a_generated_client_fails(document):
    unions = [
        field["anyOf"]
        for schema in document["components"]["schemas"].values()
        for field in schema.get("properties", {}).values()
        if "anyOf" in field
    ]
    assert sum({"type": "string", "enum": ["full"]} in union for union in unions) == 2
    assert not [choice for union in unions for choice in union if "const" in choice]


def test_a_source_that_is_added_later_fits_the_document(document):
    assert [name["examples"] for name in source_names(document)] == [["station", "hall"]] * 2
    validate(document, "Query", {"sources": ["new", {"name": "newer"}]})


@pytest.mark.parametrize(
    ("prefix", "base"),
    [
        (None, "https://proxy.test/seen/"),
        ("/api/v1/", "https://proxy.test/api/v1"),
        ("//other.test", "https://proxy.test/seen/"),
        ("https://other.test", "https://proxy.test/seen/"),
    ],
)
def test_the_server_is_where_the_proxy_says_or_else_beside_the_document(paper, prefix, base):
    headers = {"X-Forwarded-Prefix": prefix} if prefix else {}
    [server] = paper.get("/openapi.json", headers=headers).json()["servers"]
    assert urljoin("https://proxy.test/seen/openapi.json", server["url"]) == base


def test_every_example_works_on_this_server(paper, document):
    body = document["paths"]["/ndk"]["post"]["requestBody"]["content"]["application/json"]
    assert len(body["examples"]) > 1
    for example in body["examples"].values():
        validate(document, "Query", example["value"])
        result = paper.post("/ndk", json=example["value"]).json()
        validate(document, "Result", result)
        assert result["items"]


def test_events_match_their_schemas(paper, document):
    with stream(paper, PAPER | {"page_size": 2}) as response:
        seen = dict(events(response))
    assert set(seen) == {"progress", "confirmed", "result"}
    for name, data in seen.items():
        validate(document, name.title(), data)
        assert set(data) == set(document["components"]["schemas"][name.title()]["properties"])


@pytest.mark.parametrize("path", ["/sources", "/healthz", "/metrics"])
def test_the_plain_routes_match_their_schemas(paper, schema, path):
    operation = schema[path]["GET"]
    response = paper.get(path)
    assert response.status_code == 200
    operation.validate_response(response)


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_schemathesis_finds_no_500_and_no_undocumented_reply(paper, schema, mode):
    statuses = set()

    @settings(
        max_examples=50,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(schema["/ndk"]["POST"].as_strategy(generation_mode=mode))
    def ask(case):
        wanted = [
            checks.not_a_server_error,
            checks.status_code_conformance,
            checks.content_type_conformance,
            checks.response_headers_conformance,
            checks.response_schema_conformance,
        ]
        response = case.call(base_url=str(paper.base_url), timeout=30)
        case.validate_response(response, checks=wanted)
        statuses.add(response.status_code)

    ask()
    assert (200 if mode.is_positive else 422) in statuses
