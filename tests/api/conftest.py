import pytest

from tests.api.asking import coordinator
from tests.api.fakes import HALL, STATION, FakeService
from tests.support.servers import serve_app


@pytest.fixture(scope="session")
def service():
    fake = FakeService()
    with serve_app(fake.app) as fake.url:
        yield fake


@pytest.fixture
def lists(service):
    """The paper's two lists, fresh for one test."""
    return {"station": service.add(STATION), "hall": service.add(HALL)}


@pytest.fixture(scope="session")
def paper(service):
    """A client of a coordinator with default settings over the paper's two lists."""
    with coordinator({"station": service.add(STATION), "hall": service.add(HALL)}) as client:
        yield client
