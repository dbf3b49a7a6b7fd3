"""A real server for the whole session, and a client for it."""

import httpx
import pytest

from tests.service.live import Service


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
