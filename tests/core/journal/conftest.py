import pytest

from support import postgres


@pytest.fixture(scope="session")
def server():
    with postgres.running() as running:
        yield running


@pytest.fixture
def url(server):
    return server.new_database()
