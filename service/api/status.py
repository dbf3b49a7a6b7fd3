"""The routes about the service itself."""

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.requests import Request
from starlette.responses import Response

from .. import __version__
from ..runtime.errors import NoWorkers, Unavailable
from ..runtime.jobs import Jobs
from ..schemas.service import Health, Readiness
from . import responses
from .backend import Backend
from .metrics import Metrics


class StatusRoutes:
    """/health, /ready, /metrics and /v1/limits."""

    def __init__(self, backend: Backend, metrics: Metrics) -> None:
        self._backend, self._metrics = backend, metrics

    async def health(self, request: Request) -> Response:
        """The process is alive."""
        return responses.shown(Health(status="ok", version=__version__))

    async def ready(self, request: Request) -> Response:
        """Redis takes writes, and a worker is there."""
        await self._backend.jobs(Jobs.check_writable)
        workers, queued, running, _ = await self._backend.jobs(Jobs.census)
        if not workers:
            raise NoWorkers("Redis answers, but no worker is running yet. Wait, or start `overhaul worker`.")
        return responses.shown(Readiness(status="ready", workers=workers, queued=queued, running=running))

    async def metrics(self, request: Request) -> Response:
        """Prometheus metrics, also while Redis is down."""
        try:
            census = await self._backend.jobs(Jobs.census)
        except Unavailable:
            census = None
        return Response(self._metrics.exposition(census), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    async def limits(self, request: Request) -> Response:
        """The limits in force."""
        return responses.shown(self._backend.settings.shown_limits())
