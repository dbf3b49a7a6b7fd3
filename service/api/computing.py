"""The one handler of every computing route: answer at once if the work is small, else through a job."""

from contextlib import suppress

from starlette.requests import Request
from starlette.responses import Response

from ..operations.operation import Operation
from ..runtime import bodies
from ..runtime.errors import Unavailable
from ..runtime.records import Record
from ..runtime.tasks import Task
from . import headers, responses
from .backend import Backend


class ComputingRoute:
    """`POST /v1/{name}` for one operation."""

    def __init__(self, operation: Operation, backend: Backend) -> None:
        self._name, self._backend, self._settings = operation.name, backend, backend.settings
        self._takes_files = operation.file_input is not None
        fields = operation.file_input.options.model_fields if operation.file_input else {}
        self._options = [field.alias or name for name, field in fields.items()]

    async def handle(self, request: Request) -> Response:
        """Answer one request. Nothing is queued before it has been checked."""
        async with self._backend.intake.body(request) as body:
            return await self._answer(request, body)

    async def _answer(self, request: Request, body: bytes) -> Response:
        backend, settings = self._backend, self._settings
        content_type = request.headers.get("content-type", "")
        task = Task(self._name, body, content_type, headers.options(request, self._options))
        export, idempotency = headers.export(request, self._name), headers.idempotency(request)
        preference = headers.preference(request, settings, settings.wait_seconds)
        wants_job = preference.respond_async or bool(idempotency)
        maybe_file = self._takes_files and not bodies.is_json(content_type)

        first = await backend.attempt(task, maybe_file, wants_job, fingerprinted=bool(idempotency))
        if first.status >= 400 or (first.status == 200 and not wants_job):
            return await backend.present(first, self._name, export)
        try:
            record = await backend.submit(task, request.state.owner, idempotency, first)
        except Unavailable as fault:
            if wants_job:
                raise
            return await backend.present(await backend.without_redis(task, fault), self._name, export)
        return await self._follow(request, record, preference, export)

    async def _follow(
        self, request: Request, record: Record, preference: headers.Preference, export: str
    ) -> Response:
        """The job's answer if it comes within the wait, else the job."""
        backend = self._backend
        record = await backend.wait(request, record, preference.wait_seconds)
        if preference.respond_async and not (record.ended and preference.wait_seconds):
            response = responses.job(request, record, await backend.reply(record), 202)
            response.headers["Preference-Applied"] = "respond-async"
            return response
        response = await backend.result(request, record, export)
        if preference.respond_async or record.idempotency:
            response.headers["Location"] = responses.location(request, record)
        elif record.ended or await request.is_disconnected():
            await self._discard(record)
        return response

    async def _discard(self, record: Record) -> None:
        """Free the worker and the memory of a job whose id nobody will ever learn."""
        with suppress(Unavailable):
            if not record.ended:
                await self._backend.jobs(lambda jobs: jobs.cancel(record.id, record.owner))
            await self._backend.jobs(lambda jobs: jobs.forget(record.id))
