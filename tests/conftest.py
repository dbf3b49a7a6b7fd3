"""Real servers for the tests, on the embedded Redis and on the system's."""

from contextlib import ExitStack

import httpx
import pytest

from tests.support.live import Service

STORES = ["embedded", "system"]


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """`overhaul serve`, with its embedded Redis and two workers."""
    with Service(tmp_path_factory.mktemp("server")) as service:
        yield service.start()


@pytest.fixture(scope="session")
def client(server):
    """An HTTP client for that server. It waits for jobs, so heavy work too is answered with 200."""
    with httpx.Client(
        base_url=server.url, headers={"Prefer": "wait=120"}, timeout=130, trust_env=False
    ) as http:
        yield http


@pytest.fixture(params=STORES)
def store(request):
    return request.param


@pytest.fixture
def start(tmp_path):
    """Starts a service of the test's own, with the given settings."""
    with ExitStack() as stack:

        def started(store="embedded", **settings):
            return stack.enter_context(Service(tmp_path, store, **{"workers": 1} | settings)).start()

        yield started


@pytest.fixture(scope="session", params=STORES)
def shared(request, tmp_path_factory):
    """A service with one worker, for tests that do it no harm and leave no job running."""
    with Service(tmp_path_factory.mktemp("shared"), request.param, workers=1) as service:
        yield service.start()
