import pytest

from tests.api.asking import PAPER, coordinator, ids, problem
from tests.api.fakes import HALL, SKYLINE, STATION

ORIGIN = "https://app.example.org"
PREFLIGHT = {
    "Access-Control-Request-Method": "POST",
    "Access-Control-Request-Headers": "authorization, content-type",
}


@pytest.fixture(scope="module")
def guarded(service):
    lists = {"station": service.add(STATION), "hall": service.add(HALL)}
    with coordinator(lists, tokens=["old", "new"], cors_origins=[ORIGIN]) as client:
        yield client


@pytest.mark.parametrize("path", ["/ndk", "/sources", "/metrics", "/openapi.json", "/nothing"])
def test_without_a_token_routes_are_closed(guarded, path):
    response = guarded.request("POST" if path == "/ndk" else "GET", path)
    problem(response, 401)
    assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("path", ["/healthz", "/", "/static/index.html", "/docs", "/docs/start.js"])
def test_health_and_the_page_stay_open(guarded, path):
    assert guarded.get(path).status_code == 200


def test_the_open_paths_lead_nowhere_else(guarded):
    problem(guarded.get("/static/%2e%2e/sources"), 404)
    problem(guarded.get("/docs/%2e%2e/sources"), 404)


@pytest.mark.parametrize("header", [b"Bearer", b"Bearer ol", b"Basic old", b"old", b"Bearer \xe9"])
def test_a_wrong_token_is_refused(guarded, header):
    problem(guarded.post("/ndk", json=PAPER, headers={"Authorization": header}), 401)


@pytest.mark.parametrize("header", ["Bearer old", "bearer new"])
def test_any_of_the_tokens_opens_the_server(guarded, header):
    headers = {"Authorization": header}
    assert ids(guarded.post("/ndk", json=PAPER, headers=headers).json()) == SKYLINE
    document = guarded.get("/openapi.json", headers=headers).json()
    assert document["paths"]["/ndk"]["post"]["security"] == [{"token": []}]


def test_cors_is_off_by_default(paper):
    for response in (
        paper.options("/ndk", headers=PREFLIGHT | {"Origin": ORIGIN}),
        paper.post("/ndk", json=PAPER, headers={"Origin": ORIGIN}),
    ):
        assert "access-control-allow-origin" not in response.headers


def test_a_listed_origin_can_ask_and_can_read_a_refusal(guarded):
    preflight = guarded.options("/ndk", headers=PREFLIGHT | {"Origin": ORIGIN})
    refused = guarded.post("/ndk", json=PAPER, headers={"Origin": ORIGIN})
    assert (preflight.status_code, refused.status_code) == (200, 401)
    for response in preflight, refused:
        assert response.headers["access-control-allow-origin"] == ORIGIN
    assert "X-Query-Id" in refused.headers["access-control-expose-headers"]


def test_another_origin_is_refused(guarded):
    response = guarded.options("/ndk", headers=PREFLIGHT | {"Origin": "https://other.example.org"})
    assert "cors_origins" in problem(response, 400)["detail"]
    assert "access-control-allow-origin" not in response.headers
