"""The routes under /v1/jobs."""

import re

from starlette.requests import Request
from starlette.responses import Response

from ..runtime.records import Record
from . import headers, responses
from .backend import Backend


class JobRoutes:
    """Look at a job, fetch its result, or cancel it. A caller sees only the jobs of its own key."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    async def job(self, request: Request) -> Response:
        """GET or DELETE /v1/jobs/{id}."""
        if request.method == "DELETE":
            record = await self._backend.jobs(lambda jobs: jobs.cancel(_id(request), request.state.owner))
        else:
            record = await self._find(request)
        return responses.job(request, record, await self._backend.reply(record))

    async def result(self, request: Request) -> Response:
        """GET /v1/jobs/{id}/result."""
        headers.options(request, known=[])
        record = await self._find(request)
        return await self._backend.result(request, record, headers.export(request, record.route))

    async def _find(self, request: Request) -> Record:
        record = await self._backend.jobs(lambda jobs: jobs.find(_id(request), request.state.owner))
        preference = headers.preference(request, self._backend.settings, default_wait=0)
        return await self._backend.wait(request, record, preference.wait_seconds)


def _id(request: Request) -> str:
    """The id in the path. One of the wrong shape is looked up as none, and never becomes part of a key."""
    job_id: str = request.path_params["id"]
    return job_id if re.fullmatch(r"[0-9a-f]{32}", job_id) else ""
