"""Servers for the tests of jobs and faults, each on the embedded Redis and on the system's."""

from contextlib import ExitStack

import pytest

from tests.service.live import Service

STORES = ["embedded", "system"]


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
