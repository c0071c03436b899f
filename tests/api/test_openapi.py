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
    return schemathesis.openapi.from_dict(document)


def validate(document, name, value):
    jsonschema.validate(value, document | {"$ref": f"#/components/schemas/{name}"})


def test_the_document_is_valid_openapi(schema):
    schema.validate()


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
