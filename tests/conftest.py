"""Real servers for the tests, on the embedded Redis and on the system's."""

import os

import httpx
import pytest

from tests.support.live import STORES, Service


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """`overhaul serve`, with its embedded Redis and one worker."""
    with Service(tmp_path_factory.mktemp("server"), workers=1) as service:
        yield service.start()


@pytest.fixture(scope="session")
def client(server):
    """An HTTP client for that server. It waits for jobs, so heavy work too is answered with 200."""
    with httpx.Client(
        base_url=server.url, headers={"Prefer": "wait=120"}, timeout=130, trust_env=False
    ) as http:
        yield http


@pytest.fixture(params=STORES)
def shared(request):
    """A service on each kind of Redis, for tests that do it no harm and leave no job running."""
    return request.getfixturevalue("server" if request.param == "embedded" else "on_system_redis")


@pytest.fixture(scope="session")
def on_system_redis(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("shared"), "system", workers=1) as service:
        yield service.start()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of the server spend much of their time waiting."""
    return (os.cpu_count() or 1) + 1
